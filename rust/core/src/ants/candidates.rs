//! What ants see of a stage: the candidate lists, and the heuristic η of each edge.

use std::sync::Arc;

use crate::Result;
use crate::control::Control;
use crate::logs::log2;
use crate::problem::{Heuristic, Neighbours, Problem, unvisited};

/// The score of a forbidden edge is below that of any other, whatever its trail.
const FORBIDDEN: f64 = -1e12;

/// An edge with η = 0 is scored by its distance, this far below any edge with a positive η.
const ZERO_ETA: f64 = -1e9;

pub struct CandidateLists {
    pub candidates: Neighbours,
    /// The nearest places, which the local search tries.
    pub closest: Neighbours,
    /// log2 of η^β for each candidate.
    pub log_etas: Vec<f64>,
    /// For each place, a bound on log2 of η^β over the edges that are not to its candidates.
    pub bounds_beyond: Vec<f64>,
    /// The user's heuristic, if there is one.
    heuristic: Option<Arc<Heuristic>>,
    sizes: ListSizes,
    /// This stands in for a distance of 0, whose η would be infinite.
    least: f64,
}

/// What a kind of ant asks of its lists.
#[derive(Clone, Copy, PartialEq)]
pub struct ListSizes {
    pub candidates: usize,
    /// The width of the local search's lists.
    pub searched: usize,
    pub beta: f64,
}

impl ListSizes {
    /// The width of the lists of nearest places.
    fn nearest(self, heuristic: Option<&Arc<Heuristic>>) -> usize {
        if heuristic.is_some() { self.searched } else { self.candidates.max(self.searched) }
    }
}

impl CandidateLists {
    /// Lists of the nearest places, with η = 1/d.
    pub fn new(problem: &Problem, sizes: ListSizes, control: Control) -> Result<Self> {
        Self::with_heuristic(problem, None, sizes, control)
    }

    /// Lists that follow the user's heuristic, if there is one.
    pub fn with_heuristic(
        problem: &Problem,
        heuristic: Option<&Arc<Heuristic>>,
        sizes: ListSizes,
        control: Control,
    ) -> Result<Self> {
        let nearest = Neighbours::new(problem, sizes.nearest(heuristic), control)?;
        Self::from_nearest(nearest, problem, heuristic, sizes, control)
    }

    /// The lists of a new stage, given the old problem and where its cities went.
    pub fn following(
        self: &Arc<Self>,
        old: &Problem,
        moves: &[u32],
        problem: &Problem,
        heuristic: Option<&Arc<Heuristic>>,
        control: Control,
    ) -> Result<Arc<Self>> {
        let width = self.sizes.nearest(heuristic);
        let is_same_map =
            Arc::ptr_eq(&problem.distances, &old.distances) && problem.depot() == old.depot();
        let nearest = if is_same_map && self.suit(self.sizes, heuristic) {
            return Ok(self.clone());
        } else if is_same_map && width == self.sizes.nearest(self.heuristic.as_ref()) {
            self.nearest().clone()
        } else {
            self.nearest().following(old, moves, problem, width, control)?
        };
        Self::from_nearest(nearest, problem, heuristic, self.sizes, control).map(Arc::new)
    }

    /// Whether these lists were made for these sizes and this very heuristic.
    pub fn suit(&self, sizes: ListSizes, heuristic: Option<&Arc<Heuristic>>) -> bool {
        self.sizes == sizes
            && self.heuristic.as_ref().map(Arc::as_ptr) == heuristic.map(Arc::as_ptr)
    }

    pub fn beta(&self) -> f64 {
        self.sizes.beta
    }

    /// The distance that stands in for 0.
    pub fn least(&self) -> f64 {
        self.least
    }

    /// The user's heuristic, if these lists follow one.
    pub fn heuristic(&self) -> Option<&Arc<Heuristic>> {
        self.heuristic.as_ref()
    }

    /// These lists with ties in the order of the saved `nearest`, if those have today's width.
    pub fn restored(
        self: &Arc<Self>,
        nearest: &Neighbours,
        problem: &Problem,
    ) -> Result<Arc<Self>> {
        if nearest.width() != self.nearest().width() {
            return Ok(self.clone());
        }
        let (nearest, heuristic) = (nearest.measured(&problem.distances), self.heuristic.as_ref());
        Self::from_nearest(nearest, problem, heuristic, self.sizes, Control::unlimited())
            .map(Arc::new)
    }

    /// The widest lists of nearest places among these.
    pub fn nearest(&self) -> &Neighbours {
        if self.heuristic().is_some() || self.closest.width() > self.candidates.width() {
            &self.closest
        } else {
            &self.candidates
        }
    }

    fn from_nearest(
        nearest: Neighbours,
        problem: &Problem,
        heuristic: Option<&Arc<Heuristic>>,
        sizes: ListSizes,
        control: Control,
    ) -> Result<Self> {
        let (width, closest) = (sizes.candidates, nearest.narrowed(sizes.searched));
        let candidates = match heuristic {
            Some(heuristic) => heuristic.candidates(problem, width, control)?,
            None if nearest.width() > width => nearest.narrowed(width),
            None => nearest,
        };
        let distances = candidates.distances().iter().chain(closest.distances());
        let positive = distances.copied().filter(|&d| d > 0.0 && d.is_finite());
        let least = (positive.reduce(f64::min).unwrap_or(1.0) / 10.0).max(f64::MIN_POSITIVE);
        let (log_etas, bounds_beyond, heuristic) = (Vec::new(), Vec::new(), heuristic.cloned());
        let mut lists =
            Self { candidates, closest, log_etas, bounds_beyond, heuristic, sizes, least };
        lists.log_etas = lists.candidate_log_etas(problem);
        lists.bounds_beyond = lists.bounds(problem);
        Ok(lists)
    }

    fn candidate_log_etas(&self, problem: &Problem) -> Vec<f64> {
        let mut log_etas = Vec::with_capacity(self.candidates.distances().len());
        for from in 0..problem.size() as u32 {
            let row = self.candidates.with_distances(from);
            log_etas.extend(row.map(|(to, distance)| self.log_eta(problem, (from, to), distance)));
        }
        log_etas
    }

    fn bounds(&self, problem: &Problem) -> Vec<f64> {
        let mut everywhere = vec![0; unvisited::words_for(problem.size())];
        unvisited::fill(&mut everywhere, problem.size());
        let bound = |from: u32| {
            let last = self.log_etas[self.candidates.span(from).end - 1];
            let Some(heuristic) = &self.heuristic else { return last };
            let shortest = self.closest.distances()[self.closest.span(from).start];
            let by_distance = self.log_eta_by_distance(problem, shortest);
            if !heuristic.has_values() {
                return by_distance;
            } else if !heuristic.has_lists() {
                return last.max(ZERO_ETA + by_distance);
            }
            // The user's lists may leave out the heaviest edge.
            let heaviest = heuristic.heaviest_of(&everywhere, from);
            heaviest.map_or(ZERO_ETA + by_distance, |to| self.log_eta_of(problem, (from, to)))
        };
        (0..problem.size() as u32).map(bound).collect()
    }

    /// log2 of η^β for an edge.
    #[inline(always)]
    pub fn log_eta_of(&self, problem: &Problem, (from, to): (u32, u32)) -> f64 {
        self.log_eta(problem, (from, to), problem.distances.get_seldom(from, to))
    }

    /// The same for an edge whose distance is known.
    #[inline(always)]
    pub fn log_eta(&self, problem: &Problem, (from, to): (u32, u32), distance: f64) -> f64 {
        match self.heuristic.as_ref().and_then(|heuristic| heuristic.get(from, to)) {
            None => self.log_eta_by_distance(problem, distance),
            Some(0.0) => ZERO_ETA + self.log_eta_by_distance(problem, distance),
            Some(eta) => self.sizes.beta * log2(eta),
        }
    }

    #[inline(always)]
    fn log_eta_by_distance(&self, problem: &Problem, distance: f64) -> f64 {
        if problem.distances.reported(distance).is_infinite() {
            FORBIDDEN
        } else {
            -self.sizes.beta * log2(distance.max(self.least))
        }
    }

    /// The place in the set `open` with the largest η from `from`, if the user's heuristic has one
    /// above 0. Otherwise the nearest place is the most desirable.
    #[inline(always)]
    pub fn heaviest_of(&self, open: &[u32], from: u32) -> Option<u32> {
        self.heuristic.as_ref()?.heaviest_of(open, from)
    }
}
