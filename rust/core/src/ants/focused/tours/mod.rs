//! Focused ants on a tour.
//!
//! The first iteration in an environment is a local search. Then ants perturb one shared tour, as
//! in iterated local search. If the cooling turns out slow enough to afford it, they found a
//! population and recombine its tours, and at its end go back to perturbing the best.

mod edge_counts;
mod graph;
mod pace;
mod perturbation;
mod population;

use std::sync::Arc;
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::ants::candidates::{CandidateLists, ListSizes};
use crate::ants::{Ants, Round, Work};
use crate::control::Control;
use crate::environment::Stage;
use crate::pheromone::Trails;
use crate::problem::{Problem, Solution};
use crate::{Error, NOWHERE, Result, search};
use graph::{CandidateGraph, UnfinishedTour};
use pace::Pace;
use perturbation::{Perturbation, ant_count, ant_share};
use population::Population;

/// A tour this many times as long as the greedy one is not worth repairing.
const HOPELESS: f64 = 2.0;

/// With less time than this to the deadline, even the first local search after a large change is a
/// long wait, so a greedy tour is handed over before it.
const HURRY: Duration = Duration::from_millis(10);

/// A change is large if it moves more than one place in this many.
const LARGE_CHANGE: usize = 20;

#[derive(Default)]
pub struct TourAnts {
    /// The weight of the trails.
    alpha: f64,
    state: State,
    graph: Option<CandidateGraph>,
    perturbation: Perturbation,
}

#[derive(Default, Serialize, Deserialize)]
struct State {
    /// The tour that the ants vary.
    shared: Vec<u32>,
    /// Whether the local search has been over it since the last change.
    searched: bool,
    /// The places that the last change left alone, as far as any are known.
    settled: Vec<bool>,
    /// Whether it was most of them that changed, so that a new tour may do better.
    #[serde(default)]
    is_upset: bool,
    /// Whether no iteration has run since a large change.
    #[serde(skip)]
    is_stale: bool,
    #[serde(default)]
    pace: Pace,
    #[serde(default)]
    population: Option<Population>,
}

impl TourAnts {
    pub fn new(alpha: f64) -> Self {
        Self { alpha, ..Self::default() }
    }
}

impl Ants for TourAnts {
    fn list_sizes(&self, _: &Problem) -> ListSizes {
        ListSizes { candidates: search::WIDTH, searched: 1, beta: 1.0 }
    }

    fn starting_tour(
        &mut self,
        stage: &Stage,
        lists: &CandidateLists,
        control: Control,
    ) -> Result<Vec<u32>> {
        let graph = graph_of(&mut self.graph, &stage.problem, lists, control)?;
        Ok(graph.addresses.expand(graph.greedy_tour(lists, || 1.0, control)?))
    }

    fn make_tours(
        &mut self,
        round: Round,
        tables: &mut [Trails],
        tours: &mut Vec<Solution>,
    ) -> Result<Work> {
        let Self { alpha, state, graph, perturbation } = self;
        // A colony that is stepped in short slices must get past this.
        let graph = graph_of(graph, round.problem, round.lists, round.control.until(None))?;
        let mut tour = graph.addresses.contract(&state.shared);
        let pace = if state.searched { state.pace.after(round.cooling) } else { state.pace };
        let mut unsettled = None;
        let moves = if tour.len() < 3 {
            0
        } else if state.is_stale
            && let Some(greedy) = greedy_in_a_hurry(graph, round, &tour)?
        {
            (tour, unsettled) = (greedy, Some(Vec::new()));
            0
        } else if !state.searched {
            let mut draft = UnfinishedTour { tour, settled: state.settled.clone() };
            let (moves, is_finished) = settle(graph, round, &mut draft, state.is_upset)?;
            (tour, unsettled) = (draft.tour, (!is_finished).then_some(draft.settled));
            moves
        } else if let Some((population, left)) =
            state.population.as_mut().zip(pace.left_for_population())
        {
            let moves = if population.wants_founders() && pace.allows_founding() {
                population.found(graph, round)?
            } else {
                population.mix(graph, round, left, *alpha)?
            };
            population.best().store(&mut tour);
            moves
        } else {
            let moves = perturbation.vary(graph, round, &tables[0], *alpha, &mut tour)?;
            if pace.iterations.is_power_of_two() {
                let steps = pace.iterations * ant_count(tour.len()) as u64;
                graph.reroute(&mut tour, steps, &mut round.stream(usize::MAX), round.control);
            }
            let size =
                pace.affordable_tours(ant_share(tour.len())).filter(|_| !graph.lacks_roads(&tour));
            state.population = size.map(|size| {
                let best = round.best.map(|best| graph.addresses.contract(&best.tour));
                let is_shorter =
                    |best: &&Vec<u32>| graph.map.length(best) < graph.map.length(&tour);
                Population::new(size, graph, best.as_ref().filter(is_shorter).unwrap_or(&tour))
            });
            moves
        };
        let ants = ant_count(tour.len());
        (state.shared, state.pace, state.is_upset) = (graph.addresses.expand(tour), pace, false);
        (state.searched, state.settled) = (unsettled.is_none(), unsettled.unwrap_or_default());
        state.is_stale = false;
        *tours = vec![round.problem.measure(state.shared.clone())];
        Ok(Work::of_iteration(ants, moves))
    }

    fn start_from(&mut self, tour: &[u32]) {
        self.state = State { shared: tour.to_vec(), ..State::default() };
    }

    fn follow(&mut self, old: &Problem, new: &Problem, moves: &[u32], tour: &[u32]) {
        let State { searched, settled: before, is_upset, .. } = &self.state;
        let (mut settled, mut kept) = (vec![false; new.size()], 0);
        let stayed = new.distances.unmoved(&old.distances, moves);
        for (from, &place) in stayed.iter().enumerate().filter(|(_, place)| **place != NOWHERE) {
            settled[place as usize] = *searched || before.get(from) == Some(&true);
            kept += 1;
        }
        let is_upset = *is_upset || 2 * kept < new.size();
        let (shared, is_stale) = (tour.to_vec(), LARGE_CHANGE * (new.size() - kept) > new.size());
        self.state = State { shared, settled, is_upset, is_stale, ..State::default() };
    }

    fn save(&self) -> Value {
        json!(self.state)
    }

    fn restore(&mut self, saved: Value, stage: &Stage) -> Result<()> {
        let mut state: State = serde_json::from_value(saved).map_err(|_| Error::damaged())?;
        stage.verify(&state.shared)?;
        if let Some(population) = &mut state.population {
            let addresses = &self.graph.as_ref().ok_or_else(Error::damaged)?.addresses;
            population.reopen(|tour| stage.verify(&addresses.expand(tour.to_vec())))?;
        }
        // The saved lists may break ties in another way.
        (self.state, self.graph) = (state, None);
        Ok(())
    }
}

/// The graph of this problem, which is `known` unless its distances are new.
fn graph_of<'a>(
    known: &'a mut Option<CandidateGraph>,
    problem: &Problem,
    lists: &CandidateLists,
    control: Control,
) -> Result<&'a CandidateGraph> {
    let kept = known.take().filter(|graph| Arc::ptr_eq(&graph.map, &problem.distances));
    let new = || CandidateGraph::new(problem, lists, control);
    Ok(known.insert(kept.map_or_else(new, Ok)?))
}

/// The greedy tour, if the deadline is close and it is shorter than `tour`.
fn greedy_in_a_hurry(
    graph: &CandidateGraph,
    round: Round,
    tour: &[u32],
) -> Result<Option<Vec<u32>>> {
    if round.control.deadline.is_none_or(|deadline| deadline > Instant::now() + HURRY) {
        return Ok(None);
    }
    let greedy = graph.greedy_tour(round.lists, || 1.0, round.control.until(None))?;
    Ok((graph.map.length(&greedy) < graph.map.length(tour)).then_some(greedy))
}

/// Searches wherever the draft is not settled. One that `is_upset` has a greedy tour for a rival.
fn settle(
    graph: &CandidateGraph,
    round: Round,
    draft: &mut UnfinishedTour,
    is_upset: bool,
) -> Result<(u64, bool)> {
    let (control, length) = (round.control, |draft: &UnfinishedTour| graph.map.length(&draft.tour));
    let greedy =
        || graph.greedy_tour(round.lists, || 1.0, control.until(None)).map(UnfinishedTour::of);
    let mut rival =
        is_upset.then(greedy).transpose()?.filter(|rival| length(rival) < length(draft));
    if let Some(better) = rival.take_if(|rival| HOPELESS * length(rival) < length(draft)) {
        *draft = better;
    }
    let (mut moves, mut is_finished) = graph.descend(draft, control)?;
    if let Some(mut rival) = rival {
        let outcome = graph.descend(&mut rival, control)?;
        moves += outcome.0;
        if length(&rival) < length(draft) {
            (*draft, is_finished) = (rival, outcome.1);
        }
    }
    graph.reroute(&mut draft.tour, 0, &mut round.stream(0), control);
    Ok((moves, is_finished))
}
