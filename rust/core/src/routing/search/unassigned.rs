//! The jobs that must be served and are on no route, and when others are left out in their place.
//!
//! While displacing, a job that has often been left out takes the place of those that have not, as
//! in the fleet minimisation of Christiaens and Vanden Berghe (2020).

use rand::RngExt;

use super::context::{Context, Loss, ON_BOARD, PLANNED};
use super::routes::Routes;
use crate::random::Stream;
use crate::routing::segment::Segment;

/// The most jobs that one move tries to place.
const MOST_DRAWN: usize = 3;

/// How the jobs that are left out get a place.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Placing {
    #[default]
    WhereItFits,
    /// They may take the places of others.
    Displacing,
    /// They may make a route overloaded or late.
    Forcing,
}

#[derive(Clone, Default)]
pub struct Unassigned {
    /// Those that some vehicle could serve alone, and the others.
    servable: Vec<u32>,
    unservable: Vec<u32>,
    loss: Loss,
    placing: Placing,
    /// For each job, how often it has been left out. It is empty unless jobs displace each other.
    absences: Vec<u64>,
}

impl Unassigned {
    /// Lists those of `jobs` that are left out.
    pub fn recount<S: Segment>(&mut self, context: &Context, routes: &mut Routes<S>, jobs: &[u32]) {
        self.servable.clear();
        self.unservable.clear();
        self.loss = 0;
        for &job in jobs {
            if !routes.node(job).is_placed() && context.loss(job) > 0 {
                let is_servable = context.is_servable(job, &mut routes.evaluator);
                (if is_servable { &mut self.servable } else { &mut self.unservable }).push(job);
                self.loss += context.loss(job);
            }
        }
    }

    pub fn loss(&self) -> Loss {
        self.loss
    }

    pub fn has_servable(&self) -> bool {
        !self.servable.is_empty()
    }

    pub fn set_placing(&mut self, context: &Context, placing: Placing) {
        self.placing = placing;
        self.absences =
            vec![0; if placing == Placing::Displacing { context.tasks.len() } else { 0 }];
    }

    pub fn is_forcing(&self) -> bool {
        self.placing == Placing::Forcing
    }

    /// The jobs that the next move tries to place, which are often none.
    ///
    /// A job that no vehicle can serve alone is tried too, as the way through another may be quicker.
    pub fn draw(&self, drawn: &mut Vec<u32>, rng: &mut Stream) {
        drawn.clear();
        let share = if self.absences.is_empty() { 2 } else { 7 };
        let jobs = if self.has_servable() && rng.random_ratio(share, 8) {
            &self.servable
        } else if !(self.unservable.is_empty() || self.is_forcing()) && rng.random_ratio(1, 16) {
            &self.unservable
        } else {
            return;
        };
        let (first, count) = (rng.random_range(0..jobs.len()), rng.random_range(1..=MOST_DRAWN));
        drawn.extend((first..first + count.min(jobs.len())).map(|i| jobs[i % jobs.len()]));
    }

    /// Whether to keep a change that had the `drawn` in hand and has `left_out` some jobs.
    pub fn accepts(
        &mut self,
        context: &Context,
        drawn: &[u32],
        left_out: &[u32],
        is_cheap: bool,
    ) -> bool {
        if drawn.is_empty() {
            return is_cheap && left_out.is_empty();
        }
        let loss = |jobs: &[u32]| jobs.iter().map(|&job| context.loss(job)).sum::<Loss>();
        let (before, after) = (loss(drawn), loss(left_out));
        // A new job without a priority displaces only its like.
        let falls_back = before < PLANNED && after >= PLANNED;
        if self.absences.is_empty() || after < before || falls_back || after >= ON_BOARD {
            return after < before || (after == before && is_cheap);
        }
        drawn.iter().for_each(|&job| self.absences[job as usize] += 1);
        let absences =
            |jobs: &[u32]| jobs.iter().map(|&j| self.absences[j as usize] + 1).sum::<u64>();
        let is_same = before == after && left_out.iter().all(|job| drawn.contains(job));
        if is_same { is_cheap } else { absences(left_out) < absences(drawn) }
    }

    /// Notes a change that has been kept.
    pub fn exchange(&mut self, context: &Context, drawn: &[u32], left_out: &[u32]) {
        for &placed in drawn.iter().filter(|job| !left_out.contains(job)) {
            self.servable.retain(|&job| job != placed);
            self.unservable.retain(|&job| job != placed);
            self.loss -= context.loss(placed);
        }
        for &dropped in left_out.iter().filter(|job| !drawn.contains(job)) {
            self.servable.push(dropped);
            self.loss += context.loss(dropped);
        }
    }
}
