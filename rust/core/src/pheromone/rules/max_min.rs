//! MAX–MIN Ant System: one ant adds to the trails, which are held between two bounds.

use serde::{Deserialize, Serialize};

use crate::Result;
use crate::pheromone::evaporation::positive;
use crate::pheromone::{Rule, Setting, Trails, Update};
use crate::problem::Solution;
use crate::random::Stream;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct MaxMin {
    pub rho: f64,
    pub p_best: f64,
    /// Once in this many iterations, the best tour so far adds in place of the iteration's best.
    pub best_every: Option<u64>,
    /// Whether the lower bound supposes a choice among the candidates, and not among all cities.
    pub among_candidates: bool,
}

impl MaxMin {
    /// Updates one table from the best tour of its iteration and its best so far.
    pub(super) fn update(
        &self,
        update: &mut Update,
        trails: &mut Trails,
        [iteration_best, best_so_far]: [&Solution; 2],
        also: Option<&Solution>,
    ) {
        let (setting, age) = (update.setting, update.age);
        let is_due = self.best_every.is_some_and(|period| (age + 1).is_multiple_of(period));
        let depositor = if is_due { best_so_far } else { iteration_best };
        let mut trails = setting.evaporation(trails);
        trails.evaporate(self.rho);
        trails.reward(std::iter::once(depositor).chain(also), update.tally);

        let n = setting.problem().size() as f64;
        let rivals = if self.among_candidates {
            (setting.candidates.width() + 1) as f64 / 2.0
        } else {
            (n / 2.0 - 1.0).max(0.5)
        };
        let tau_max = 1.0 / (self.rho * positive(best_so_far.length));
        let p_step = libm::pow(self.p_best, 1.0 / n);
        let ratio = (1.0 - p_step) / (rivals * p_step);
        // The first iteration puts every trail at the upper bound.
        trails.clip(if age == 0 { tau_max } else { tau_max * ratio.min(1.0) }, tau_max);
    }
}

impl Rule for MaxMin {
    fn start(&mut self, _: Setting, length: f64, _: &mut Stream) -> f64 {
        1.0 / (self.rho * length)
    }

    fn learn(&mut self, mut update: Update, tables: &mut [Trails]) -> Result<()> {
        let bests = [update.found.iteration_best, update.found.best_so_far];
        self.update(&mut update, &mut tables[0], bests, None);
        Ok(())
    }
}
