//! Trails that evaporate: Ant System and MAX–MIN Ant System.

use super::{Trails, mean_branching};
use crate::NOWHERE;
use crate::colony::logs::{exp2, log2};
use crate::measure::Tally;
use crate::problem::{Neighbours, Problem, Solution};

/// Edges that may keep a trail, if that is more than the ants need. Up to 2,000 places, all do.
const KEPT_EDGES: usize = 4_000_000;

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
        for (a, b, deposit) in tally.edges() {
            let lift = |level: f64| (log2(exp2(level + offset) + deposit) - offset).max(level);
            let level = trails.raise(candidates, (a, b), lift);
            if symmetric {
                trails.raise(candidates, (b, a), |_| level);
            }
        }
        self.forget_faintest(tours.len());
    }

    /// Candidates never lose their trails.
    fn forget_faintest(&mut self, ants: usize) {
        let room = (KEPT_EDGES / self.problem.size()).max(ants + 2 * self.candidates.width());
        for place in self.problem.stops() {
            let row = &mut self.trails.rows[place as usize];
            if row.len() > room {
                let mut excess = row.len() - room * 3 / 4;
                row.retain(|edge| {
                    let forgotten = excess > 0 && edge.slot == NOWHERE;
                    excess -= usize::from(forgotten);
                    !forgotten
                });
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
        for row in &mut trails.rows {
            row.retain_mut(|edge| {
                edge.level = edge.level.min(top);
                edge.level > background
            });
        }
    }

    /// The mean branching factor, with λ = 0.05.
    pub fn branching(&self) -> f64 {
        let (trails, others) = (&*self.trails, self.problem.size() - 1);
        let edges = self.problem.stops().map(|place| {
            let row = &trails.rows[place as usize];
            let high = row.last().map_or(trails.background, |edge| edge.level);
            let low = if row.len() == others { row[0].level } else { trails.background };
            if high == low {
                return others;
            }
            let threshold = high + log2(0.05 + 0.95 * exp2(low - high));
            trails.raised(place).take_while(|edge| edge.level >= threshold).count()
        });
        mean_branching(self.problem, edges.sum())
    }
}
