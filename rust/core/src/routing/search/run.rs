//! One cooling from start to end: serving every job, saving vehicles, and then lowering the cost.

use std::time::Instant;

use rand::{Rng, SeedableRng};

use super::annealing::{Annealing, Cooling};
use super::context::Context;
use super::decomposition::{anneal_in_parts, part_count};
use super::repair::broken;
use super::unassigned::Placing;
use crate::control::Control;
use crate::random::Stream;
use crate::routing::segment::Segment;
use crate::{Error, Result};

/// The progress up to which jobs that are left out may displace others.
const DISPLACING: f64 = 0.5;

/// The budget of a cooling, and how much of it is spent.
#[derive(Clone)]
pub struct Run<'a> {
    pub control: Control<'a>,
    pub began: Instant,
    pub iterations: Option<u64>,
    pub done: u64,
    pub heat: f64,
    pub rng: Stream,
}

impl Run<'_> {
    pub fn iterations_left(&self) -> Option<u64> {
        self.iterations.map(|all| all.saturating_sub(self.done))
    }

    /// Where the next iteration stands, unless the budget is spent.
    pub fn next(&self, context: &Context) -> Result<Option<Cooling>> {
        match self.control.check() {
            Err(Error::OutOfTime) => return Ok(None),
            outcome => outcome?,
        }
        let progress = self.control.progress(self.began, self.done + 1, self.iterations);
        let cooling = Cooling::new(context, self.done + 1, progress, self.heat);
        Ok((self.iterations_left() != Some(0)).then_some(cooling))
    }

    /// A random stream of its own for a part of the work.
    pub fn fork(&mut self) -> Stream {
        Stream::seed_from_u64(self.rng.next_u64())
    }

    /// Iterates while the budget lasts and `goes_on` says so.
    pub(super) fn iterate_while<S: Segment>(
        &mut self,
        context: &Context,
        search: &mut Annealing<S>,
        goes_on: &dyn Fn(&Annealing<S>, Cooling) -> bool,
    ) -> Result<()> {
        while let Some(cooling) = self.next(context)?.filter(|&cooling| goes_on(search, cooling)) {
            search.iterate(context, cooling, &mut |_, _, _| None, &mut self.rng);
            self.done += 1;
        }
        Ok(())
    }

    /// Spends the whole budget.
    pub fn cool<S: Segment>(&mut self, context: &Context, search: &mut Annealing<S>) -> Result<()> {
        if search.unassigned.has_servable() {
            search.unassigned.set_placing(context, Placing::Displacing);
            let goes_on = |search: &Annealing<S>, cooling: Cooling| {
                search.unassigned.has_servable() && cooling.progress < DISPLACING
            };
            let outcome = self.iterate_while(context, search, &goes_on);
            search.unassigned.set_placing(context, Placing::WhereItFits);
            outcome?;
            if search.unassigned.has_servable() {
                search.return_to_best(context);
            }
        }
        self.iterate_while(context, search, &|search, _| search.is_focused())?;
        if !self.next(context)?.is_some_and(|cooling| may_be_late(context, search, cooling)) {
            return self.improve(context, search);
        }
        search.allow_time_warp();
        let outcome = self.improve(context, search);
        search.forbid_time_warp(context);
        outcome
    }

    fn improve<S: Segment>(&mut self, context: &Context, search: &mut Annealing<S>) -> Result<()> {
        self.save_vehicles(context, search)?;
        match part_count(search, self) {
            2.. => anneal_in_parts(context, search, part_count(search, self), self),
            _ if self.iterations.is_none() && self.control.threads() > 1 => {
                self.race(context, search)
            }
            _ => self.iterate_while(context, search, &|_, _| true),
        }
    }

    /// A problem that is too small to split is searched once on each thread, and the best is kept.
    fn race<S: Segment>(&mut self, context: &Context, search: &mut Annealing<S>) -> Result<()> {
        let runners = (0..self.control.threads())
            .map(|_| (Self { rng: self.fork(), ..self.clone() }, search.clone()));
        let (runners, before): (Vec<_>, _) = (runners.collect(), self.done);
        let outcomes = self.control.share(runners, |(mut run, mut search)| {
            run.iterate_while(context, &mut search, &|_, _| true).map(|()| (run.done, search))
        });
        for outcome in outcomes {
            let (done, other) = outcome?;
            self.done += done - before;
            if other.best_score.beats(search.best_score) {
                *search = other;
            }
        }
        Ok(())
    }
}

/// Whether routes may be late for a while, or overloaded at their peak, at a price.
///
/// That helps a search from one good plan to another, but only if they can be mended: so not where
/// vehicles count first or run short. The moves for shipments and reloads look only at positions
/// that are on time, and would gain nothing.
fn may_be_late<S: Segment>(context: &Context, search: &mut Annealing<S>, cooling: Cooling) -> bool {
    let problem = &context.problem;
    S::SEQUENCED
        && !(S::GENERAL || problem.fewest_vehicles || search.unassigned.has_servable())
        && problem.shipments.is_empty()
        && search.can_mend(context, cooling)
        && broken(context, &mut search.routes).is_empty()
}
