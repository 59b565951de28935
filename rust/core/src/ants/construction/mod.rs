//! Ants that each build a whole tour.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
mod batch;
mod chances;
mod edge_uses;
mod fallback;
mod instructions;
mod kernel;
mod row_search;
mod table;

use serde::Deserialize;

use batch::{AntBatch, Inputs};
use fallback::Fallback;
pub use instructions::Instructions;
use kernel::MOST_ANTS;
use table::Table;

use super::candidates::ListSizes;
use super::{Ants, Round, Work};
use crate::measure::{Links, Tally};
use crate::pheromone::{Trails, share_of};
use crate::problem::{Problem, Solution, unvisited};
use crate::search::{self, LocalSearch, Moves};
use crate::{Error, Result};

/// Fewer ant steps than this are done sooner than another thread wakes.
const STEPS_A_THREAD: usize = 8000;

/// Beyond this many places, counting edges as they are taken costs megabytes and saves little.
const COUNTED_PLACES: usize = 3000;

/// How ants build their tours.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Building {
    pub ants: usize,
    pub alpha: f64,
    pub beta: f64,
    /// `None` makes every city a candidate.
    pub candidates: Option<usize>,
    pub q0: f64,
    pub local_search: Option<Moves>,
}

impl Building {
    pub(crate) fn list_sizes(&self) -> ListSizes {
        let searched = if self.local_search.is_some() { search::WIDTH } else { 1 };
        ListSizes { candidates: self.candidates.unwrap_or(usize::MAX), searched, beta: self.beta }
    }

    /// The edges that the local search has already been over: those of the best tour.
    pub(super) fn searched_edges(&self, round: Round) -> Option<Links> {
        let best = round.best.filter(|_| self.local_search.is_some());
        best.map(|best| Links::new(round.problem, &best.tour))
    }

    /// Improves new tours if that is asked for, and measures them. Returns the moves evaluated.
    pub(super) fn finish(
        &self,
        round: Round,
        searched: Option<&Links>,
        search: &mut LocalSearch,
        tours: &mut [Solution],
    ) -> Result<u64> {
        let Round { problem, lists, control, .. } = round;
        let settled = |a, b| searched.is_some_and(|best| best.has(a, b));
        search.evaluated = 0;
        for Solution { tour, length } in tours {
            if let Some(moves) = self.local_search {
                search.improve(problem, &lists.closest, moves, tour, settled, control)?;
            }
            *length = problem.distances.length(tour);
        }
        Ok(search.evaluated)
    }
}

pub struct ConstructingAnts {
    pub building: Building,
    most_tours: usize,
    /// Whether edges are to be counted where that is possible, and whether the last ants' were.
    counts_edges: bool,
    has_counted: bool,
    instructions: Instructions,
    table: Table,
    fallback: Fallback,
    /// Each thread has a workspace of its own.
    workspaces: Vec<(AntBatch, LocalSearch)>,
}

impl ConstructingAnts {
    pub fn new(building: Building, instructions: Instructions) -> Self {
        let (table, fallback, workspaces) = Default::default();
        let (most_tours, counts_edges, has_counted) = (usize::MAX, false, false);
        Self {
            building,
            most_tours,
            counts_edges,
            has_counted,
            instructions,
            table,
            fallback,
            workspaces,
        }
    }

    /// Fills `ants`, which are numbered from `first`, and returns the number of moves evaluated.
    fn build(
        &mut self,
        round: Round,
        trails: &Trails,
        first: usize,
        ants: &mut [Solution],
    ) -> Result<u64> {
        let (building, instructions, control) = (self.building, self.instructions, round.control);
        let choice = round.choice(trails, building.alpha);
        self.table.prepare(choice, instructions, control)?;
        self.fallback.prepare(choice, ants.len(), control)?;
        let inputs =
            Inputs { choice, table: &self.table, fallback: &self.fallback, q0: building.q0 as f32 };
        let effort = round.problem.size()
            * ants.len()
            * if building.local_search.is_some() { 20 } else { 1 };
        let share = ants.len().div_ceil(control.threads().min(effort.div_ceil(STEPS_A_THREAD)));
        let threads = self.workspaces.len().max(ants.len().div_ceil(share));
        self.workspaces.resize_with(threads, Default::default);
        // A tour that is not changed afterwards has been measured, and counted, as it was built.
        let is_final = building.local_search.is_none() && round.problem.fleet.is_none();
        self.has_counted = self.counts_edges && is_final && round.problem.size() <= COUNTED_PLACES;
        for (batch, _) in &mut self.workspaces {
            let is_new = batch.uses.is_none();
            batch.uses = self.has_counted.then(|| batch.uses.take().unwrap_or_default());
            if let Some(uses) = batch.uses.as_mut().filter(|_| first == 0 || is_new) {
                uses.clear(round.problem.size());
            }
        }
        let searched = building.searched_edges(round);

        let parts = self.workspaces.iter_mut().zip(ants.chunks_mut(share)).enumerate();
        let outcomes = control.share(parts, |(part, ((batch, search), ants))| {
            for (index, ants) in ants.chunks_mut(MOST_ANTS).enumerate() {
                let numbers = first + part * share + index * MOST_ANTS..;
                let streams = numbers.map(|ant| round.stream(ant));
                instructions.build(batch, inputs, streams, ants, control)?;
            }
            batch.uses.iter_mut().for_each(|uses| uses.settle(inputs.table));
            if is_final { Ok(0) } else { building.finish(round, searched.as_ref(), search, ants) }
        });
        outcomes.into_iter().sum()
    }
}

impl Ants for ConstructingAnts {
    fn list_sizes(&self, _: &Problem) -> ListSizes {
        self.building.list_sizes()
    }

    fn limit(&mut self, tours: usize) {
        self.most_tours = tours;
    }

    fn tally_edges(&mut self, directed: bool, tally: &mut Tally) -> bool {
        self.counts_edges = true;
        let counted = self.workspaces.iter().filter_map(|(batch, _)| batch.uses.as_ref());
        counted.for_each(|uses| uses.add_to(tally, directed));
        self.has_counted
    }

    fn make_tours(
        &mut self,
        round: Round,
        tables: &mut [Trails],
        tours: &mut Vec<Solution>,
    ) -> Result<Work> {
        if unvisited::words_for(round.problem.size()) > kernel::WINDOW {
            return Err(Error::Invalid("ants construct tours of at most 2,097,152 cities".into()));
        }
        let (ants, mut moves) = (self.building.ants.min(self.most_tours), 0);
        tours.resize_with(ants, Solution::default);
        let count = tables.len();
        for (index, trails) in tables.iter_mut().enumerate() {
            if round.lists.heuristic().is_some() || self.building.alpha == 0.0 {
                // The quick search of a matrix weighs trails against distances.
                trails.make_sparse(&round.lists.candidates);
            }
            let own = share_of(index, count, ants);
            if !own.is_empty() {
                moves += self.build(round, trails, own.start, &mut tours[own])?;
            }
        }
        Ok(Work::of_iteration(ants, moves))
    }
}

/// The positions of the set bits.
#[inline(always)]
fn bits(mut mask: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = (mask != 0).then_some(mask.trailing_zeros() as usize % MOST_ANTS);
        mask &= mask.wrapping_sub(1);
        position
    })
}
