//! What a run asks of an algorithm.

use crate::Result;
use crate::ants::{Work, repeated_cooling};
use crate::colony::Colony;
use crate::control::Control;
use crate::environment::Stage;
use crate::measure::{Tally, diversity};
use crate::pheromone::Foreign;
use crate::problem::{Problem, Solution};

/// Anything that can follow a changing problem.
pub trait Algorithm {
    fn change(&mut self, stage: &Stage, notice: Notice, control: Control) -> Result<()>;

    fn step(&mut self, step: Step, foreign: Foreign, control: Control) -> Result<Report>;

    /// The best tour that it knows in this environment, even before a step.
    fn best(&self) -> Option<&Solution>;

    /// The shortest tour of the last step.
    fn shortest(&self) -> Option<&Solution>;

    /// The tours of the last step, or some of them.
    fn tours(&self) -> &[Solution];

    /// The diversity of those tours. `tally` is working space.
    fn diversity(&mut self, problem: &Problem, tally: &mut Tally) -> f64 {
        diversity(problem, self.tours(), tally)
    }

    /// Its pheromone, if it has any.
    fn colony(&self) -> Option<&Colony> {
        None
    }
}

/// What an algorithm knows of a change.
#[derive(Clone, Copy)]
pub struct Notice {
    /// Whether it knows of it at all. If not, it meets the new distances without reacting.
    pub is_known: bool,
    /// Whether the old best tour counts as the best so far.
    pub count_inherited: bool,
}

/// The circumstances of one iteration.
#[derive(Clone, Copy)]
pub struct Step {
    /// The steps since the algorithm last knew of a change.
    pub age: u64,
    /// The tours that fit before the next change. Any later ones are left out of the record.
    pub most_tours: usize,
}

/// What a step did. A measure that the algorithm does not have is NaN.
pub struct Report {
    pub work: Work,
    /// The length of each tour that it finished, in order. They are its last evaluations.
    pub lengths: Vec<f64>,
    /// The branching factor and the entropy are those of the trails that its ants used.
    pub branching: f64,
    pub entropy: f64,
    pub triggered: bool,
    /// Measures of its own, by name.
    pub own: Vec<(String, f64)>,
}

/// Puts a heuristic on a stage, or leaves it with 1/d.
pub type Guide = Box<dyn Fn(Stage) -> Result<Stage> + Send + Sync>;

/// A colony in a run.
pub struct ColonyRun {
    pub colony: Colony,
    /// It is asked at every change, known or not, as 1/d follows every change too.
    pub guide: Guide,
    pub measures_entropy: bool,
}

impl Algorithm for ColonyRun {
    fn change(&mut self, stage: &Stage, notice: Notice, control: Control) -> Result<()> {
        let stage = (self.guide)(stage.clone())?;
        if !notice.is_known {
            return self.colony.overlook_change(stage, control);
        }
        self.colony.change(stage, None, control)?;
        if notice.count_inherited {
            self.colony.count_inherited();
        }
        Ok(())
    }

    fn step(&mut self, step: Step, foreign: Foreign, control: Control) -> Result<Report> {
        let colony = &mut self.colony;
        let branching = colony.pheromone().branching();
        let entropy = if self.measures_entropy { colony.entropy() } else { f64::NAN };
        let before = colony.work();
        colony.step_at_most(step.most_tours, repeated_cooling(step.age), foreign, control)?;
        let Work { evaluations, moves, .. } = colony.work();
        let (evaluations, moves) = (evaluations - before.evaluations, moves - before.moves);
        let work = Work { iterations: 1, evaluations, moves };
        let lengths = colony.tours().iter().map(|ant| ant.length).collect();
        let triggered = colony.pheromone().rule().triggered();
        Ok(Report { work, lengths, branching, entropy, triggered, own: Vec::new() })
    }

    fn best(&self) -> Option<&Solution> {
        self.colony.best()
    }

    fn shortest(&self) -> Option<&Solution> {
        Solution::shortest(self.colony.tours())
    }

    fn tours(&self) -> &[Solution] {
        self.colony.tours()
    }

    fn diversity(&mut self, _: &Problem, tally: &mut Tally) -> f64 {
        self.colony.diversity(tally)
    }

    fn colony(&self) -> Option<&Colony> {
        Some(&self.colony)
    }
}
