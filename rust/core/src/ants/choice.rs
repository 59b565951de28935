//! The rule by which an ant chooses, stated plainly.
//!
//! An edge's *score* is log2 of τ^α · η^β. Logarithms keep the ratios between trails that would
//! underflow as numbers.

use rand::Rng;

use super::candidates::CandidateLists;
use crate::NOWHERE;
use crate::logs::exp2;
use crate::pheromone::Trails;
use crate::problem::{Problem, unvisited};
use crate::random::{Stream, unit};

/// Trails beyond the candidates are searched this many at a time, without a branch.
const CHUNK: usize = 16;

#[derive(Clone, Copy)]
pub struct ChoiceRule<'a> {
    pub problem: &'a Problem,
    pub lists: &'a CandidateLists,
    pub trails: &'a Trails,
    pub alpha: f64,
}

/// Working space for [`ChoiceRule::draw`].
#[derive(Default)]
pub struct ChoiceWorkspace {
    slots: Vec<u32>,
    sums: Vec<f64>,
}

impl ChoiceRule<'_> {
    /// The level and log2 of η^β for the edge to each candidate of `place`.
    #[inline(always)]
    pub fn row(&self, place: u32) -> (&[f64], &[f64]) {
        let span = self.lists.candidates.span(place);
        (self.trails.near(span.clone()), &self.lists.log_etas[span])
    }

    #[inline(always)]
    pub fn score(&self, level: f64, log_eta: f64) -> f64 {
        let background = self.trails.background();
        self.alpha * if level > background { level } else { background } + log_eta
    }

    /// One of the `allowed` candidates: the best if `greedy`, else in proportion to its weight.
    #[inline(always)]
    pub fn draw(
        &self,
        place: u32,
        allowed: impl Fn(u32) -> bool,
        greedy: bool,
        rng: &mut Stream,
        ChoiceWorkspace { slots, sums }: &mut ChoiceWorkspace,
    ) -> Option<u32> {
        let candidates = self.lists.candidates.of(place);
        slots.resize(candidates.len(), 0);
        let (slots, mut count) = (&mut slots[..], 0);
        for (slot, &candidate) in (0..).zip(candidates) {
            slots[count] = slot;
            count += usize::from(allowed(candidate));
        }
        if count < 2 {
            return (count == 1).then(|| candidates[slots[0] as usize]);
        }
        let (levels, log_etas) = self.row(place);
        let score = |&slot: &u32| self.score(levels[slot as usize], log_etas[slot as usize]);
        sums.clear();
        sums.extend(slots[..count].iter().map(score));
        let top = sums.iter().fold(f64::NEG_INFINITY, |a, &b| if b > a { b } else { a });
        let index = if greedy {
            sums.iter().position(|&score| score == top)?
        } else {
            let mut total = 0.0;
            for sum in sums.iter_mut() {
                total += exp2(*sum - top);
                *sum = total;
            }
            let target = total * f64::from(unit(rng.next_u32()));
            sums.iter().filter(|&&sum| sum <= target).count()
        };
        Some(candidates[slots[index] as usize])
    }

    /// An ant's next place: one of its `open` candidates, or if there is none, the best beyond.
    #[inline(always)]
    pub fn next(
        &self,
        here: u32,
        open: &[u32],
        greedy: bool,
        rng: &mut Stream,
        work: &mut ChoiceWorkspace,
    ) -> u32 {
        let is_open = |place| unvisited::contains(open, place);
        self.draw(here, is_open, greedy, rng, work).unwrap_or_else(|| {
            let nearest = || unvisited::nearest(open, &self.problem.distances, here);
            self.beyond_candidates(here, open, is_open, nearest)
        })
    }

    /// The better of `best`, which is a place with its score, and an edge from `place` with its level.
    #[inline(always)]
    pub fn better(&self, place: u32, best: (u32, f64), (to, level): (u32, f64)) -> (u32, f64) {
        let score = self.alpha * level + self.lists.log_eta_of(self.problem, (place, to));
        // A tie goes to the lower number, so that the order of equal trails cannot matter.
        let is_better = (score > best.1) | (score == best.1) & (to < best.0);
        std::hint::select_unpredictable(is_better, (to, score), best)
    }

    /// The unvisited place with the best score, when all the candidates are visited.
    ///
    /// `is_open` looks a place up in `open`, and `nearest` finds the nearest one, with its distance.
    #[inline(always)]
    pub fn beyond_candidates(
        &self,
        place: u32,
        open: &[u32],
        is_open: impl Fn(u32) -> bool,
        nearest: impl FnOnce() -> (u32, f64),
    ) -> u32 {
        let (lists, problem) = (self.lists, self.problem);
        let bound = lists.bounds_beyond[place as usize];
        let mut best = (NOWHERE, f64::NEG_INFINITY);
        if let Some(matrix) = self.trails.matrix() {
            let edges = unvisited::places(open).map(|to| (to, matrix.level((place, to))));
            return edges.fold(best, |best, edge| self.better(place, best, edge)).0;
        } else if let Some(counted) = self.trails.counted() {
            counted.visit_links(
                place,
                &is_open,
                #[inline(always)]
                |to| best = self.better(place, best, (to, counted.level((place, to)))),
            );
        }
        let (faintest, chunks) = self.trails.far_row(place).as_rchunks::<CHUNK>();
        let sift = |open: u32, edge: &(u32, f64)| 2 * open + u32::from(is_open(edge.0));
        let mut chunks = chunks.iter().rev();
        loop {
            let chunk = chunks.next();
            let edges = chunk.map_or(faintest, |chunk| chunk);
            if edges.last().is_none_or(|edge| self.alpha * edge.1 + bound < best.1) {
                break;
            }
            let mut found = match chunk {
                Some(chunk) => chunk.iter().rev().fold(0, sift),
                None => faintest.iter().rev().fold(0, sift),
            };
            while found != 0 {
                best = self.better(place, best, edges[found.trailing_zeros() as usize]);
                found &= found - 1;
            }
            if chunk.is_none() {
                break;
            }
        }
        // Among the edges with no trail of their own, the one with the largest η is the best.
        let plain = self.alpha * self.trails.background();
        if best.1 > plain + bound {
            return best.0;
        }
        let (to, distance) = match lists.heaviest_of(open, place) {
            Some(to) => (to, problem.distances.get(place, to)),
            None => nearest(),
        };
        if best.0 == NOWHERE {
            return to;
        }
        let is_beaten = best.1 > plain + lists.log_eta(problem, (place, to), distance);
        std::hint::select_unpredictable(is_beaten, best.0, to)
    }
}
