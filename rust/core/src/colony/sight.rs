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

impl Sight {
    pub fn new(problem: &Problem, recipe: &Recipe, control: Control) -> Result<Self> {
        let width = recipe.candidates.unwrap_or(usize::MAX);
        let searched = if recipe.local_search.is_some() { search::WIDTH } else { 1 };
        let all = Neighbours::new(problem, width.max(searched), control)?;
        let closest = all.narrowed(searched);
        let candidates = if all.width() > width { all.narrowed(width) } else { all };
        let positive = candidates.distances().iter().copied().filter(|&d| d > 0.0 && d.is_finite());
        let least = (positive.reduce(f64::min).unwrap_or(1.0) / 10.0).max(f64::MIN_POSITIVE);
        let mut sight = Self { candidates, closest, appeal: Vec::new(), beta: recipe.beta, least };
        let distances = sight.candidates.distances().iter();
        sight.appeal = distances.map(|&distance| sight.appeal_of(problem, distance)).collect();
        Ok(sight)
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
