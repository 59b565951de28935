//! Trails that evaporate: Ant System and MAX–MIN Ant System.

use super::{Trails, mean_branching};
use crate::measure::Tally;
use crate::problem::{Neighbours, Problem, Solution};

/// Edges outside the candidate lists that may keep a trail, if that is more than the ants need.
/// Up to 2,000 places, this is all of them.
const FAR_EDGES: usize = 4_000_000;

const LOG2_LAMBDA: f64 = -1.0 - std::f64::consts::LOG2_10;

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
        tally.clear(self.problem.size());
        tours
            .iter()
            .for_each(|ant| tally.add_tour(&ant.tour, !symmetric, 1.0 / positive(ant.length)));
        for (a, b, deposit) in tally.edges() {
            let (background, offset) = (trails.background, trails.offset);
            let level = trails.level_mut(candidates, a, b);
            let raised = libm::log2(libm::exp2(level.max(background) + offset) + deposit) - offset;
            let raised = raised.max(background);
            *level = raised;
            if symmetric {
                *trails.level_mut(candidates, b, a) = raised;
            }
        }
        self.forget_faintest(tours.len());
    }

    fn forget_faintest(&mut self, ants: usize) {
        let room = (FAR_EDGES / self.problem.size()).max(ants + self.candidates.width());
        let background = self.trails.background;
        for place in self.problem.stops() {
            let row = &mut self.trails.far[place as usize];
            if row.len() > room {
                row.retain(|edge| edge.1 > background);
                row.sort_unstable_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
                row.truncate(room * 3 / 4);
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
        let edges = self.problem.stops().map(|place| {
            let width = self.candidates.width().min(self.problem.stop_count() - 1);
            let near = &trails.near[self.candidates.span(place)][..width];
            let far = trails.far(place);
            let levels = || near.iter().copied().chain(far.iter().map(|edge| edge.1));
            let high = levels().fold(trails.background, |a, b| if b > a { b } else { a });
            let mut low = trails.background;
            if near.len() + far.len() == others {
                low = levels().fold(high, f64::min).max(low);
            }
            if high == low {
                return others;
            }
            // Beyond a ratio of 2^60, the least trail no longer moves the threshold.
            let share = if high - low > 60.0 {
                LOG2_LAMBDA
            } else {
                libm::log2(0.05 + 0.95 * libm::exp2(low - high))
            };
            levels().filter(|&level| level >= high + share).count()
        });
        mean_branching(self.problem, edges.sum())
    }
}
