//! The one colony loop: ants make tours, the best is noted, and the pheromone learns.

mod construction;
mod focused;
mod guide;
mod logs;
mod pheromone;
mod recipe;
mod saved;
mod sight;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use construction::Construction;
pub use construction::Instructions;
use focused::Focused;
use guide::Guide;
pub use pheromone::Foreign;
use pheromone::{Findings, Memory, Setting, Trails};
pub use recipe::{Immigration, Levels, Recipe, Scheme, Source, Tau0};
pub use saved::Saved;
use sight::Sight;

use crate::control::Control;
use crate::environment::Stage;
use crate::measure::Tally;
use crate::problem::Solution;
use crate::random::{Purpose, Stream, stream};
use crate::{Error, Result};

/// For recipes with no source of the caller's.
pub const NO_FOREIGN: Foreign =
    &|_, _, _, _| Err(Error::Invalid("the immigrant source was not supplied".into()));

/// The effort spent so far.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Work {
    pub iterations: u64,
    /// Tours that ants made.
    pub evaluations: u64,
    /// Moves that the local search evaluated.
    pub moves: u64,
}

pub struct Colony {
    recipe: Recipe,
    seed: u64,
    stage: Stage,
    sight: Arc<Sight>,
    state: State,
    trails: Trails,
    ants: Vec<Solution>,
    construction: Construction,
    focused: Focused,
    tally: Tally,
}

#[derive(Clone, Serialize, Deserialize)]
struct State {
    memory: Memory,
    /// The shortest tour made in this environment.
    best: Option<Solution>,
    /// The best tour of the previous environment, measured in this one.
    inherited: Option<Solution>,
    /// The tour that focused ants vary; until they have, a nearest-neighbour or inherited tour.
    shared: Vec<u32>,
    /// The places that the last change left alone, as far as focused ants know of any.
    settled: Vec<bool>,
    work: Work,
}

/// What the ants of one iteration share.
#[derive(Clone, Copy)]
struct Round<'a> {
    guide: Guide<'a>,
    recipe: &'a Recipe,
    best: Option<&'a Solution>,
    seed: u64,
    iteration: u64,
    cooling: f64,
    control: Control<'a>,
}

impl Round<'_> {
    fn stream(&self, ant: usize) -> Stream {
        stream(self.seed, Purpose::Ant, self.iteration, ant as u64)
    }
}

impl State {
    fn new(setting: Setting, seed: u64, work: Work) -> (Self, Trails) {
        let (stage, problem) = (setting.stage, &setting.stage.problem);
        let first_city = stage.number_at.iter().position(|&number| number == 0).unwrap_or(0);
        let start = problem.measure(problem.nearest_neighbour_tour(first_city as u32));
        let rng = &mut stream(seed, Purpose::Starters, work.iterations, 0);
        let (memory, trails) = Memory::new(setting, start.length, rng);
        (
            Self {
                memory,
                best: None,
                inherited: None,
                shared: start.tour,
                settled: Vec::new(),
                work,
            },
            trails,
        )
    }
}

impl Colony {
    pub fn new(
        recipe: Recipe,
        stage: Stage,
        seed: u64,
        instructions: Instructions,
        control: Control,
    ) -> Result<Self> {
        let sight = Arc::new(Sight::new(&stage.problem, &recipe, control)?);
        let (scheme, candidates) = (&recipe.scheme, &sight.candidates);
        let setting = Setting { scheme, stage: &stage, candidates, control };
        let (state, trails) = State::new(setting, seed, Work::default());
        let (construction, focused) = (Construction::new(instructions), Focused::default());
        let (ants, tally) = Default::default();
        Ok(Self { recipe, seed, stage, sight, state, trails, ants, construction, focused, tally })
    }

    /// Runs one iteration. If it fails, the colony is as it was.
    ///
    /// `cooling` runs from 0 to 1, as focused ants grow less willing to accept a longer tour.
    pub fn step(&mut self, cooling: f64, foreign: Foreign, control: Control) -> Result<()> {
        let Self { recipe, stage, sight, state, trails, ants, seed, .. } = self;
        let guide = Guide { problem: &stage.problem, sight, trails, alpha: recipe.alpha };
        let (best, iteration, seed) = (state.best.as_ref(), state.work.iterations, *seed);
        let round = Round { guide, recipe, best, seed, iteration, cooling, control };
        let moves = if recipe.focused {
            let (solution, moves) = self.focused.vary(round, &state.shared, &state.settled)?;
            *ants = vec![solution];
            moves
        } else {
            self.construction.build(round, ants)?
        };

        let no_ants = || Error::Invalid("a colony needs an ant".into());
        let iteration_best = Solution::shortest(ants).ok_or_else(no_ants)?;
        let improved = best.is_none_or(|best| iteration_best.length < best.length);
        let best_so_far = best.filter(|_| !improved).unwrap_or(iteration_best);
        let elite = &best.or(state.inherited.as_ref()).unwrap_or(iteration_best).tour;
        let found = Findings { ants, iteration_best, best_so_far, elite };
        let setting =
            Setting { scheme: &recipe.scheme, stage, candidates: &sight.candidates, control };
        let rng = &mut stream(seed, Purpose::Pheromone, iteration, 0);
        state.memory.learn(setting, found, (trails, &mut self.tally), foreign, rng)?;

        if improved {
            state.best = Some(iteration_best.clone());
        }
        if recipe.focused {
            state.shared.clone_from(&iteration_best.tour);
        }
        state.work.iterations += 1;
        state.work.evaluations += recipe.ants as u64;
        state.work.moves += moves;
        Ok(())
    }

    /// Moves to a new environment. If it fails, the colony is as it was.
    ///
    /// `keep` is the tour to go on from, if not the best of the environment that ends.
    pub fn change(&mut self, stage: Stage, keep: Option<&[u32]>, control: Control) -> Result<()> {
        let problem = &stage.problem;
        let (old_problem, moves) = (&self.stage.problem, stage.moves_from(&self.stage.city_at));
        let same_map = Arc::ptr_eq(&problem.distances, &old_problem.distances);
        let sight = if same_map {
            self.sight.clone()
        } else {
            Arc::new(self.sight.following((old_problem, &moves), problem, &self.recipe, control)?)
        };
        let scheme = &self.recipe.scheme;
        let new = Setting { scheme, stage: &stage, candidates: &sight.candidates, control };
        if self.recipe.restart {
            (self.state, self.trails) = State::new(new, self.seed, self.state.work);
        } else {
            let elite = keep.or(self.best().map(|best| &best.tour[..]));
            let shared = problem.carried(elite.unwrap_or(&self.state.shared), &moves, control)?;
            let inherited = elite.map(|_| problem.measure(shared.clone()));
            let searched = self.state.best.is_some() && self.recipe.focused;
            let settled = if searched {
                focused::still_settled(old_problem, problem, &moves)
            } else {
                Vec::new()
            };
            let State { memory, best, .. } = &mut self.state;
            let old = Setting { stage: &self.stage, candidates: &self.sight.candidates, ..new };
            memory.follow(&mut self.trails, (old, best.as_ref()), new, &moves)?;
            (self.state.best, self.state.inherited, self.state.shared) = (None, inherited, shared);
            self.state.settled = settled;
        }
        if self.recipe.focused {
            self.recipe = Recipe::focused(problem.size(), problem.fleet.is_some());
        }
        (self.stage, self.sight) = (stage, sight);
        self.ants.iter_mut().for_each(|ant| ant.tour.clear());
        Ok(())
    }

    pub fn stage(&self) -> &Stage {
        &self.stage
    }

    /// The shortest tour made since the last change, or until there is one, the best before it.
    pub fn best(&self) -> Option<&Solution> {
        self.state.best.as_ref().or(self.state.inherited.as_ref())
    }

    /// A valid tour, even before any ant has run.
    pub fn starting_tour(&self) -> &[u32] {
        &self.state.shared
    }

    /// Makes focused ants go on from this tour.
    pub fn start_from(&mut self, tour: Vec<u32>) {
        self.state.shared = tour;
    }

    /// The tours of the iteration that has just run.
    pub fn ants(&self) -> &[Solution] {
        &self.ants
    }

    /// The immigrants of the iteration that has just run.
    pub fn immigrants(&self) -> impl Iterator<Item = (Source, &[u32])> {
        let Memory { tours, immigrants, .. } = &self.state.memory;
        let entered = tours[tours.len() - immigrants.len()..].iter().map(Vec::as_slice);
        immigrants.iter().copied().zip(entered)
    }

    /// The mean branching factor of the trails as they stand.
    pub fn branching(&self) -> f64 {
        self.state.memory.branching
    }

    /// Whether stagnation chose the last immigrants.
    pub fn triggered(&self) -> bool {
        self.state.memory.triggered
    }

    pub fn work(&self) -> Work {
        self.state.work
    }

    /// The τ of most edges, and the directed edges that have more, as (from, to, τ).
    pub fn pheromone(&self) -> (f64, Vec<(u32, u32, f64)>) {
        let trails = &self.trails;
        let raised = (0..self.stage.problem.size() as u32).flat_map(|from| {
            let row = trails.raised(&self.sight.candidates, from).into_iter();
            row.map(move |(to, level)| (from, to, trails.tau(level)))
        });
        (trails.tau(trails.background()), raised.collect())
    }
}
