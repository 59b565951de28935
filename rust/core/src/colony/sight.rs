//! What ants see of the distances: candidate lists, and how attractive each edge is.

use super::Recipe;
use super::logs::log2;
use crate::control::Control;
use crate::problem::{Neighbours, Problem};
use crate::{Result, search};

/// The score of a forbidden edge: below that of any other, whatever its trail.
const FORBIDDEN: f64 = -1e12;

pub struct Sight {
    pub candidates: Neighbours,
    /// The lists of the local search.
    pub closest: Neighbours,
    /// log2 of η^β for each candidate.
    pub appeal: Vec<f64>,
    beta: f64,
    /// Stands in for a distance of 0, whose η would be infinite.
    least: f64,
}

/// Of the candidate lists, and of the local search's.
fn widths(recipe: &Recipe) -> (usize, usize) {
    let searched = if recipe.local_search.is_some() { search::WIDTH } else { 1 };
    (recipe.candidates.unwrap_or(usize::MAX), searched)
}

impl Sight {
    pub fn new(problem: &Problem, recipe: &Recipe, control: Control) -> Result<Self> {
        let (width, searched) = widths(recipe);
        Ok(Self::through(Neighbours::new(problem, width.max(searched), control)?, problem, recipe))
    }

    /// What is seen of a new problem, given the old one and where its cities went.
    pub fn following(
        &self,
        old: (&Problem, &[u32]),
        problem: &Problem,
        recipe: &Recipe,
        control: Control,
    ) -> Result<Self> {
        let (width, searched) = widths(recipe);
        let lists = self.widest().following(old, problem, width.max(searched), control)?;
        Ok(Self::through(lists, problem, recipe))
    }

    /// The lists that all the rest follows from.
    pub fn widest(&self) -> &Neighbours {
        if self.closest.width() > self.candidates.width() {
            &self.closest
        } else {
            &self.candidates
        }
    }

    pub fn through(all: Neighbours, problem: &Problem, recipe: &Recipe) -> Self {
        let (width, searched) = widths(recipe);
        let closest = all.narrowed(searched);
        let candidates = if all.width() > width { all.narrowed(width) } else { all };
        let positive = candidates.distances().iter().copied().filter(|&d| d > 0.0 && d.is_finite());
        let least = (positive.reduce(f64::min).unwrap_or(1.0) / 10.0).max(f64::MIN_POSITIVE);
        let mut sight = Self { candidates, closest, appeal: Vec::new(), beta: recipe.beta, least };
        let distances = sight.candidates.distances().iter();
        sight.appeal = distances.map(|&distance| sight.appeal_of(problem, distance)).collect();
        sight
    }

    /// log2 of η^β for an edge of this length.
    #[inline(always)]
    pub fn appeal_of(&self, problem: &Problem, distance: f64) -> f64 {
        if problem.distances.reported(distance).is_infinite() {
            FORBIDDEN
        } else {
            -self.beta * log2(distance.max(self.least))
        }
    }
}
