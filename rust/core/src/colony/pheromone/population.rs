//! Trails that a few stored tours define, with no evaporation.

use super::{Trails, mean_branching};
use crate::colony::recipe::{Levels, Tau0};
use crate::control::Control;
use crate::measure::Links;
use crate::problem::{Neighbours, Problem};

impl Levels {
    pub(super) fn tau0(&self, size: usize, nearest_neighbour_length: f64) -> f64 {
        match self.tau0 {
            Tau0::Length => (1.0 / nearest_neighbour_length).min(self.tau_max / size as f64),
            Tau0::Cities => (1.0 / (size - 1) as f64).min(self.tau_max),
            Tau0::Fixed(tau0) => tau0,
        }
    }
}

/// Makes `trails` τ0, plus one step for each tour that uses an edge. Returns the branching factor.
pub fn rewrite(
    trails: &mut Trails,
    (problem, candidates): (&Problem, &Neighbours),
    (levels, tau0): (Levels, f64),
    tours: &[Vec<u32>],
    control: Control,
) -> f64 {
    let (size, width) = (problem.size(), candidates.width());
    let step = (levels.tau_max - tau0).max(0.0) / levels.tours as f64;
    let level: Vec<_> = (0..=tours.len()).map(|k| libm::log2(tau0 + k as f64 * step)).collect();
    (trails.background, trails.offset) = (level[0], 0.0);
    let links: Vec<_> = tours.iter().map(|tour| Links::new(problem, tour)).collect();
    let rows = control.rows_each(size);
    let parts = trails.near.chunks_mut(rows * width).zip(trails.far.chunks_mut(rows));
    let edges = control.share(parts.enumerate(), |(part, (near, far))| {
        let (mut uses, mut edges) = (Uses::new(size, tours.len()), 0);
        for (place, (near, far)) in ((part * rows) as u32..).zip(near.chunks_mut(width).zip(far)) {
            if Some(place) == problem.depot() {
                uses.count_depot(problem, place, &links);
            } else {
                uses.count(problem, place, &links);
                edges += uses.branches(size - 1);
            }
            for (slot, &candidate) in near.iter_mut().zip(candidates.of(place)) {
                *slot = level[uses.take(candidate)];
            }
            far.clear();
            for index in 0..uses.distinct {
                let other = uses.others[index];
                let count = uses.take(other);
                if count > 0 && (other as usize) < size {
                    far.push((other, level[count]));
                }
            }
        }
        edges
    });
    mean_branching(problem, edges.into_iter().sum())
}

/// How many of the tours join one place to each other place.
struct Uses {
    /// The extra last entry is the second link of a stop whose two links are one edge.
    counts: Vec<u32>,
    others: Vec<u32>,
    distinct: usize,
}

impl Uses {
    fn new(size: usize, tours: usize) -> Self {
        Self { counts: vec![0; size + 1], others: vec![0; 2 * tours + 1], distinct: 0 }
    }

    #[inline(always)]
    fn add(&mut self, other: u32) {
        self.others[self.distinct] = other;
        self.distinct += usize::from(self.counts[other as usize] == 0);
        self.counts[other as usize] += 1;
    }

    #[inline(always)]
    fn take(&mut self, other: u32) -> usize {
        std::mem::take(&mut self.counts[other as usize]) as usize
    }

    #[inline(always)]
    fn count(&mut self, problem: &Problem, stop: u32, tours: &[Links]) {
        let (symmetric, second_link) = (problem.distances.is_symmetric(), problem.size() as u32);
        self.distinct = 0;
        for [before, after] in tours.iter().map(|links| links.of(stop)) {
            self.add(after);
            if symmetric {
                self.add(if before == after { second_link } else { before });
            }
        }
    }

    fn count_depot(&mut self, problem: &Problem, depot: u32, tours: &[Links]) {
        self.distinct = 0;
        self.others.resize(self.others.len().max(problem.size() + 1), 0);
        for stop in problem.stops() {
            tours.iter().filter(|links| links.has(depot, stop)).for_each(|_| self.add(stop));
        }
    }

    /// How many of a place's `edges` have τ ≥ lo + 0.05 (hi − lo), decided in whole numbers.
    #[inline(always)]
    fn branches(&self, edges: usize) -> usize {
        let counts = || self.others[..self.distinct].iter().map(|&o| self.counts[o as usize]);
        let high = counts().max().unwrap_or(0);
        let low = if self.distinct < edges { 0 } else { counts().min().unwrap_or(0) };
        if high == 0 {
            return edges;
        }
        counts().filter(|count| 20 * (count - low) >= high - low).count()
    }
}
