//! Ants that each build a whole tour.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod kernel;
mod squad;
mod table;

use kernel::Portable;
use squad::{Course, MOST_ANTS, Squad};
use table::Table;

use super::Round;
use crate::Result;
use crate::measure::Links;
use crate::problem::Solution;
use crate::search::LocalSearch;

/// Fewer ant steps than this are done sooner than another thread wakes.
const STEPS_A_THREAD: usize = 8000;

/// The instructions that construction uses. All give the same tours.
#[derive(Clone, Copy)]
pub struct Instructions {
    #[cfg(target_arch = "x86_64")]
    avx2: Option<avx2::Avx2>,
}

impl Instructions {
    pub const PORTABLE: Self = Self {
        #[cfg(target_arch = "x86_64")]
        avx2: None,
    };

    /// The fastest that this processor has.
    pub fn fastest() -> Self {
        Self {
            #[cfg(target_arch = "x86_64")]
            avx2: avx2::Avx2::detect(),
        }
    }

    pub fn name(self) -> &'static str {
        #[cfg(target_arch = "x86_64")]
        if self.avx2.is_some() {
            return "avx2";
        }
        "portable"
    }
}

pub struct Construction {
    instructions: Instructions,
    table: Table,
    crews: Vec<(Squad, LocalSearch)>,
}

impl Construction {
    pub fn new(instructions: Instructions) -> Self {
        Self { instructions, table: Table::default(), crews: Vec::new() }
    }

    /// Fills `ants` with this iteration's tours, and returns the number of moves evaluated.
    pub(super) fn build(&mut self, round: Round, ants: &mut Vec<Solution>) -> Result<u64> {
        let Round { guide, recipe, control, .. } = round;
        let (problem, instructions) = (guide.problem, self.instructions);
        self.table.prepare(guide, control)?;
        let course = Course { guide, table: &self.table, q0: recipe.q0 as f32 };
        ants.resize_with(recipe.ants, Solution::default);
        let effort =
            problem.size() * recipe.ants * if recipe.local_search.is_some() { 20 } else { 1 };
        let share = recipe.ants.div_ceil(control.threads().min(effort.div_ceil(STEPS_A_THREAD)));
        self.crews.resize_with(recipe.ants.div_ceil(share), Default::default);

        // The search has already been over the edges of the best tour.
        let best = round.best.filter(|_| recipe.local_search.is_some());
        let best = best.map(|best| Links::new(problem, &best.tour));
        let settled = |a, b| best.as_ref().is_some_and(|best| best.has(a, b));

        let parts = self.crews.iter_mut().zip(ants.chunks_mut(share)).enumerate();
        let outcomes = control.share(parts, |(part, ((squad, search), ants))| {
            for (index, ants) in ants.chunks_mut(MOST_ANTS).enumerate() {
                let streams = (part * share + index * MOST_ANTS..).map(|ant| round.stream(ant));
                match instructions {
                    #[cfg(target_arch = "x86_64")]
                    Instructions { avx2: Some(avx2) } => avx2.enable(
                        #[inline(always)]
                        || squad.build(avx2, course, streams, ants, control),
                    )?,
                    _ => squad.build(Portable, course, streams, ants, control)?,
                }
            }
            search.evaluated = 0;
            for Solution { tour, length } in ants {
                if let Some(moves) = recipe.local_search {
                    search.improve(
                        problem,
                        (&guide.sight.closest, moves),
                        tour,
                        settled,
                        control,
                    )?;
                }
                *length = problem.distances.length(tour);
            }
            Ok(search.evaluated)
        });
        outcomes.into_iter().sum()
    }
}
