//! Focused ants: each keeps most of one shared tour, changes a few edges, and searches only there.
//!
//! The ants of an iteration all start from the same tour, so they can run on any thread. Their
//! changes are then applied best first, as far as they do not collide. A change for the worse is
//! accepted as in simulated annealing.

mod routes;
mod tours;

use std::sync::atomic::{AtomicUsize, Ordering};

use rand::RngExt;

use super::Round;
use super::guide::Guide;
use crate::control::Control;
use crate::problem::{Problem, Solution, edges};
use crate::random::Stream;
use crate::search::{LocalSearch, Moves};
use crate::{Error, NOWHERE, Result};

/// A copy of the shared tour, on which ants try their changes.
trait Bench: Default + Send {
    type Change: Send;

    /// The temperature at the start and at the end of a cooling, in typical edges.
    const HEAT: (f64, f64);

    fn load(&mut self, problem: &Problem, tour: &[u32]);

    /// One ant's change and what it adds to the length, if that is under `allowance`.
    /// The tour is left as it was.
    fn attempt(
        &mut self,
        guide: Guide,
        allowance: f64,
        rng: &mut Stream,
        control: Control,
    ) -> Result<Option<(f64, Self::Change)>>;

    /// Makes a change, unless an earlier one is in its way.
    fn apply(&mut self, problem: &Problem, change: Self::Change);

    fn tour(&self, problem: &Problem) -> Vec<u32>;

    /// The moves evaluated since this was last asked.
    fn take_evaluated(&mut self) -> u64;
}

#[derive(Default)]
pub struct Focused {
    tours: Vec<tours::TourBench>,
    routes: Vec<routes::RouteBench>,
}

impl Focused {
    /// Varies `tour`, and returns the outcome with the number of moves evaluated.
    ///
    /// The first iteration in an environment only searches, wherever the tour is not `settled`.
    pub(super) fn vary(
        &mut self,
        round: Round,
        tour: &[u32],
        settled: &[bool],
    ) -> Result<(Solution, u64)> {
        let problem = round.guide.problem;
        let (tour, evaluated) = if round.best.is_none() {
            settle(round, tour, settled)?
        } else if problem.fleet.is_some() {
            vary_on(&mut self.routes, round, tour)?
        } else {
            vary_on(&mut self.tours, round, tour)?
        };
        Ok((problem.measure(tour), evaluated))
    }
}

/// The places that a change left where they were. Any change can upset any vehicle's route.
pub fn still_settled(old: &Problem, new: &Problem, moves: &[u32]) -> Vec<bool> {
    let mut settled = vec![false; new.size()];
    let stayed = new.distances.unmoved(&old.distances, moves);
    for &place in stayed.iter().filter(|&&place| place != NOWHERE && new.fleet.is_none()) {
        settled[place as usize] = true;
    }
    settled
}

fn settle(round: Round, tour: &[u32], settled: &[bool]) -> Result<(Vec<u32>, u64)> {
    let is_settled =
        |a: u32, b: u32| [a, b].iter().all(|&end| settled.get(end as usize) == Some(&true));
    let (mut search, mut tour) = (LocalSearch::default(), tour.to_vec());
    let moves = (&round.guide.sight.closest, Moves::ThreeOpt);
    match search.improve(round.guide.problem, moves, &mut tour, is_settled, round.control) {
        // On a large problem this is long enough to be worth keeping unfinished.
        Ok(()) | Err(Error::OutOfTime) => Ok((tour, search.evaluated)),
        Err(error) => Err(error),
    }
}

fn vary_on<B: Bench>(benches: &mut Vec<B>, round: Round, tour: &[u32]) -> Result<(Vec<u32>, u64)> {
    let Round { guide, control, .. } = round;
    let heat = B::HEAT.0 * libm::pow(B::HEAT.1 / B::HEAT.0, round.cooling);
    let temperature = heat * typical_edge(guide.problem, tour);
    // On a small problem, an iteration is over sooner than another thread wakes.
    let useful = guide.problem.size().div_ceil(256).min(round.recipe.ants);
    benches.resize_with(control.threads().min(useful), B::default);
    let next_ant = AtomicUsize::new(0);
    let outcomes = control.share(benches.iter_mut(), |bench| {
        bench.load(guide.problem, tour);
        let mut accepted = Vec::new();
        loop {
            let ant = next_ant.fetch_add(1, Ordering::Relaxed);
            if ant >= round.recipe.ants {
                return Ok((accepted, bench.take_evaluated()));
            } else if ant % 16 == 15 {
                control.check()?;
            }
            let rng = &mut round.stream(ant);
            let allowance = -temperature * libm::log(1.0 - rng.random::<f64>());
            let change = bench.attempt(guide, allowance, rng, control)?;
            accepted.extend(change.map(|(added, change)| (added, ant, change)));
        }
    });
    let (changes, evaluated): (Vec<_>, Vec<_>) = outcomes.into_iter().collect::<Result<_>>()?;
    let mut changes: Vec<_> = changes.into_iter().flatten().collect();
    changes.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    changes.into_iter().for_each(|(_, _, change)| benches[0].apply(guide.problem, change));
    Ok((benches[0].tour(guide.problem), evaluated.into_iter().sum()))
}

/// The mean of a sample of the edges between stops, without the few longest: a forbidden edge or a
/// gate says nothing about the scale of a problem.
fn typical_edge(problem: &Problem, tour: &[u32]) -> f64 {
    let (distances, depot) = (&problem.distances, problem.depot());
    let between_stops = edges(tour).filter(|&(a, b)| Some(a) != depot && Some(b) != depot);
    let sample = between_stops.step_by(tour.len().div_ceil(128));
    let lengths = sample.map(|(a, b)| distances.reported(distances.get(a, b)));
    let mut lengths: Vec<_> = lengths.filter(|length| length.is_finite()).collect();
    lengths.sort_unstable_by(f64::total_cmp);
    lengths.truncate(lengths.len().saturating_sub(2));
    lengths.iter().sum::<f64>() / lengths.len().max(1) as f64
}
