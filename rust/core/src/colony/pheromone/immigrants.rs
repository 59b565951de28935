//! Tours that enter the short-term memory without an ant having built them.

use rand::Rng;

use super::Archive;
use crate::Result;
use crate::colony::recipe::{Immigration, Source};
use crate::environment::Stage;
use crate::problem::Solution;
use crate::random::Stream;

/// The caller's immigrant sources: (source, stage, elite, seed) to a valid tour of places.
pub type Foreign<'a> = &'a (dyn Fn(usize, &Stage, &[u32], u64) -> Result<Vec<u32>> + Sync);

/// What immigrants are made from.
pub struct Origins<'a> {
    pub stage: &'a Stage,
    pub elite: &'a [u32],
    pub archive: &'a Archive,
    pub foreign: Foreign<'a>,
}

impl Immigration {
    pub(super) fn is_stagnant(&self, branching: f64) -> bool {
        !self.on_stagnation.is_empty() && branching <= self.epsilon
    }

    pub(super) fn uses(&self, source: Source) -> bool {
        self.sources.contains(&source) || self.on_stagnation.contains(&source)
    }

    /// The source of each immigrant of an iteration.
    pub(super) fn sources(&self, iteration: u64, stagnant: bool) -> Vec<Source> {
        let sources = if stagnant { &self.on_stagnation } else { &self.sources };
        let first = (iteration * self.count as u64) % sources.len().max(1) as u64;
        sources.iter().copied().cycle().skip(first as usize).take(self.count).collect()
    }

    pub(super) fn make(
        &self,
        source: Source,
        from: &Origins,
        rng: &mut Stream,
    ) -> Result<Vec<u32>> {
        let problem = &from.stage.problem;
        Ok(match source {
            Source::Random => problem.random_tour(rng),
            Source::Elite => problem.mutated(from.elite, self.mutation, rng),
            Source::Memory => {
                let recalled = Solution::shortest(&from.archive.tours);
                problem.mutated(recalled.map_or(from.elite, |kept| &kept.tour), self.mutation, rng)
            }
            Source::Foreign(index) => {
                (from.foreign)(index, from.stage, from.elite, rng.next_u64())?
            }
        })
    }
}
