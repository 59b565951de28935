//! Trails that evaporate: Ant System and MAX–MIN Ant System.

use super::trails::keep_current;
use super::{Trails, mean_branching};
use crate::colony::logs::{exp2, log2};
use crate::measure::Tally;
use crate::problem::{Neighbours, Problem, Solution};

/// Edges that may keep a trail, if that is more than the ants need. Up to 1,700 places, all do.
const KEPT_EDGES: usize = 4_000_000;

/// A trail this many levels below a deposit changes their sum only from the eleventh digit.
const NEGLIGIBLE: f64 = 36.0;

/// Beyond this the trails outgrow the cache, and deposits are worth making in order.
const CACHED_PLACES: usize = 2000;

/// A length that can be divided by.
pub fn positive(length: f64) -> f64 {
    length.max(1e-200)
}

pub struct Evaporation<'a> {
    pub problem: &'a Problem,
    pub candidates: &'a Neighbours,
    pub trails: &'a mut Trails,
}

impl Evaporation<'_> {
    /// Multiplies every trail by 1 − ρ, then adds 1 / length to the edges of each tour.
    pub fn update(&mut self, rho: f64, tours: &[Solution], tally: &mut Tally) {
        let (trails, candidates) = (&mut *self.trails, self.candidates);
        let symmetric = self.problem.distances.is_symmetric();
        trails.offset += libm::log2(1.0 - rho);
        let offset = trails.offset;
        tally.clear(self.problem.size());
        for ant in tours {
            tally.add_tour(&ant.tour, !symmetric, 1.0 / positive(ant.length));
        }
        if self.problem.size() > CACHED_PLACES {
            tally.sort();
        }
        let longest = tours.iter().map(|ant| positive(ant.length)).fold(0.0, f64::max);
        let negligible = trails.level_of(1.0 / longest) - NEGLIGIBLE;
        for (a, b, deposit) in tally.edges() {
            let lift = |level: f64| (log2(exp2(level + offset) + deposit) - offset).max(level);
            let level = trails.raise(candidates, (a, b), negligible, lift);
            if symmetric {
                trails.raise(candidates, (b, a), negligible, |_| level);
            }
        }
        self.forget_faintest(tours.len());
    }

    /// Candidates never lose their trails.
    fn forget_faintest(&mut self, ants: usize) {
        let (size, background) = (self.problem.size(), self.trails.background);
        let room = (KEPT_EDGES / size).max(ants + self.candidates.width()).min(2 * size);
        let mut levels = vec![background; size];
        for (place, row) in (0..).zip(&mut self.trails.far) {
            // The depot has an edge for every route of every ant.
            let room = if Some(place) == self.problem.depot() { 2 * size } else { room };
            if row.len() > room {
                row.iter().for_each(|edge| levels[edge.0 as usize] = edge.1);
                keep_current(row, &mut levels, background);
                row.drain(..row.len().saturating_sub(room * 3 / 4));
            }
        }
    }

    /// Holds every trail between the bounds that a best tour of this length implies.
    ///
    /// With `level_all`, every trail is put at the upper bound.
    pub fn bound(&mut self, rho: f64, p_best: f64, best: f64, level_all: bool) {
        let (trails, n) = (&mut *self.trails, self.problem.size() as f64);
        let tau_max = 1.0 / (rho * positive(best));
        let p_step = libm::pow(p_best, 1.0 / n);
        let ratio = (1.0 - p_step) / ((n / 2.0 - 1.0).max(0.5) * p_step);
        let top = trails.level_of(tau_max);
        let bottom = if level_all { top } else { trails.level_of(tau_max * ratio.min(1.0)) };
        let background = trails.background.max(bottom).min(top);
        trails.background = background;
        trails.near.iter_mut().for_each(|level| *level = if *level < top { *level } else { top });
        for row in &mut trails.far {
            row.retain_mut(|edge| {
                edge.1 = edge.1.min(top);
                edge.1 > background
            });
        }
    }

    /// The mean branching factor, with λ = 0.05.
    pub fn branching(&self) -> f64 {
        let (trails, others) = (&*self.trails, self.problem.size() - 1);
        // A list that could hold the depot too ends in padding.
        let width = self.candidates.width().min(self.problem.stop_count() - 1);
        let edges = self.problem.stops().map(|place| {
            let (near, far) =
                (&trails.near(self.candidates.span(place))[..width], &trails.far[place as usize]);
            let strongest = far.last().map_or(trails.background, |edge| edge.1);
            let high = near.iter().fold(strongest, |a, &b| if b > a { b } else { a });
            let mut low = trails.background;
            if near.len() + far.len() >= others {
                let faintest = far.first().map_or(high, |edge| edge.1);
                low = near.iter().copied().fold(faintest, f64::min).max(low);
            }
            if high == low {
                return others;
            }
            let threshold = high + log2(0.05 + 0.95 * exp2(low - high));
            near.iter().filter(|&&level| level >= threshold).count()
                + trails.far(place).take_while(|edge| edge.1 >= threshold).count()
        });
        mean_branching(self.problem, edges.sum())
    }
}
