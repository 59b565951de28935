//! What a colony remembers, and the schemes that update it.

mod archive;
mod evaporation;
mod immigrants;
mod population;
mod trails;

use serde::{Deserialize, Serialize};

use archive::Archive;
use evaporation::{Evaporation, positive};
pub use immigrants::Foreign;
use immigrants::Origins;
pub use trails::Trails;

use super::recipe::{Scheme, Source};
use crate::Result;
use crate::control::Control;
use crate::environment::Stage;
use crate::measure::Tally;
use crate::problem::{Neighbours, Problem, Solution};
use crate::random::Stream;

/// Everything that a scheme keeps besides the trails.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Memory {
    /// The tours that define the trails, if any do. Immigrants come last.
    pub tours: Vec<Vec<u32>>,
    archive: Archive,
    tau0: f64,
    /// Iterations learned from.
    age: u64,
    /// Of the trails as they stand.
    pub branching: f64,
    /// Whether stagnation chose the last immigrants.
    pub triggered: bool,
    #[serde(skip)]
    pub immigrants: Vec<Source>,
}

/// The setting in which a scheme works.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub scheme: &'a Scheme,
    pub stage: &'a Stage,
    pub candidates: &'a Neighbours,
    pub control: Control<'a>,
}

/// What one iteration found.
pub struct Findings<'a> {
    pub ants: &'a [Solution],
    pub iteration_best: &'a Solution,
    pub best_so_far: &'a Solution,
    pub elite: &'a [u32],
}

impl Memory {
    /// The state before any ant has run, given the length of a nearest-neighbour tour.
    pub fn new(setting: Setting, length: f64, rng: &mut Stream) -> (Self, Trails) {
        let (problem, length) = (&setting.stage.problem, positive(length));
        let tau0 = match setting.scheme {
            Scheme::AntSystem { rho } | Scheme::MaxMin { rho, .. } => 1.0 / (rho * length),
            Scheme::Immigrants { levels, .. } | Scheme::Queue { levels, .. } => {
                levels.tau0(problem.size(), length)
            }
        };
        let branching = mean_branching(problem, problem.stop_count() * (problem.size() - 1));
        let mut memory = Self { tau0, branching, ..Self::default() };
        if let Scheme::Immigrants { immigration, .. } = setting.scheme
            && immigration.uses(Source::Memory)
        {
            memory.archive = Archive::new(immigration.archive, problem, rng);
        }
        (memory, Trails::uniform(setting.candidates, tau0))
    }

    /// Updates the memory and the trails after an iteration. If it fails, neither has changed.
    pub fn learn(
        &mut self,
        setting: Setting,
        found: Findings,
        (trails, tally): (&mut Trails, &mut Tally),
        foreign: Foreign,
        rng: &mut Stream,
    ) -> Result<()> {
        let Setting { stage, candidates, .. } = setting;
        let problem = &stage.problem;
        let mut fading = Evaporation { problem, candidates, trails };
        match *setting.scheme {
            Scheme::AntSystem { rho } => {
                fading.update(rho, found.ants, tally);
                self.branching = fading.branching();
            }
            Scheme::MaxMin { rho, p_best, use_best_so_far } => {
                let ant = if use_best_so_far { found.best_so_far } else { found.iteration_best };
                fading.update(rho, std::slice::from_ref(ant), tally);
                fading.bound(rho, p_best, found.best_so_far.length, self.age == 0);
                self.branching = fading.branching();
            }
            Scheme::Immigrants { levels, ref immigration } => {
                let stagnant = immigration.is_stagnant(self.branching);
                let sources = immigration.sources(self.age, stagnant);
                let from = Origins { stage, elite: found.elite, archive: &self.archive, foreign };
                let immigrants = sources.iter().map(|&source| immigration.make(source, &from, rng));
                let immigrants = immigrants.collect::<Result<Vec<_>>>()?;
                let mut ranked: Vec<_> = found.ants.iter().collect();
                ranked.sort_by(|a, b| a.length.total_cmp(&b.length));
                ranked.truncate(levels.tours.saturating_sub(immigration.count));
                self.tours = ranked.iter().map(|ant| ant.tour.clone()).chain(immigrants).collect();
                (self.triggered, self.immigrants) = (stagnant, sources);
                self.archive.tick(problem, found.best_so_far, rng);
                self.lay(setting, trails);
            }
            Scheme::Queue { levels, period } if self.age.is_multiple_of(period) => {
                self.tours.push(found.iteration_best.tour.clone());
                self.tours.drain(..self.tours.len().saturating_sub(levels.tours));
                self.lay(setting, trails);
            }
            Scheme::Queue { .. } => {}
        }
        self.age += 1;
        Ok(())
    }

    /// Follows a change that moved the cities by `moves`. If it fails, nothing has changed.
    pub fn follow(
        &mut self,
        trails: &mut Trails,
        (old, best): (Setting, Option<&Solution>),
        new: Setting,
        moves: &[u32],
    ) -> Result<()> {
        let (problem, mut memory) = (&new.stage.problem, self.clone());
        if let Some(best) = best {
            memory.archive.offer(&old.stage.problem, best);
        }
        for kept in &mut memory.archive.tours {
            *kept = problem.measure(problem.carried(&kept.tour, moves, new.control)?);
        }
        for tour in &mut memory.tours {
            *tour = problem.carried(tour, moves, new.control)?;
        }
        if memory.tours.is_empty() {
            trails.follow(moves, old.candidates, new.candidates);
        } else {
            *trails = Trails::uniform(new.candidates, memory.tau0);
        }
        memory.lay(new, trails);
        *self = memory;
        Ok(())
    }

    /// Every tour that is kept.
    pub fn all_tours(&self) -> impl Iterator<Item = &Vec<u32>> {
        self.tours.iter().chain(self.archive.tours.iter().map(|kept| &kept.tour))
    }

    fn lay(&mut self, setting: Setting, trails: &mut Trails) {
        if let Scheme::Immigrants { levels, .. } | Scheme::Queue { levels, .. } = *setting.scheme {
            let (map, levels) = ((&setting.stage.problem, setting.candidates), (levels, self.tau0));
            self.branching = population::rewrite(trails, map, levels, &self.tours, setting.control);
        }
    }
}

/// A count of edges over all stops, scaled so that a single tour gives 1.
fn mean_branching(problem: &Problem, edges: usize) -> f64 {
    let links = if problem.distances.is_symmetric() { 2 } else { 1 };
    edges as f64 / (links * problem.stop_count()) as f64
}
