//! The rule by which an ant chooses, stated plainly.
//!
//! An edge's *score* is log2 of τ^α · η^β. Logarithms keep the ratios between trails that would
//! underflow as numbers.

use rand::Rng;

use super::pheromone::Trails;
use super::sight::Sight;
use crate::NOWHERE;
use crate::problem::{Problem, unvisited};
use crate::random::{Stream, unit};

#[derive(Clone, Copy)]
pub struct Guide<'a> {
    pub problem: &'a Problem,
    pub sight: &'a Sight,
    pub trails: &'a Trails,
    pub alpha: f64,
}

impl Guide<'_> {
    /// The score of the edge to each candidate of `place`.
    #[inline(always)]
    pub fn scores(&self, place: u32) -> impl Iterator<Item = f64> {
        let span = self.sight.candidates.span(place);
        let trails = self.trails.near(span.clone());
        trails.zip(&self.sight.appeal[span]).map(|(trail, appeal)| self.alpha * trail + appeal)
    }

    /// One of the `allowed` candidates: the best if `greedy`, else in proportion to its weight.
    pub fn draw(
        &self,
        place: u32,
        allowed: impl Fn(u32) -> bool,
        greedy: bool,
        rng: &mut Stream,
        options: &mut Vec<(u32, f64)>,
    ) -> Option<u32> {
        let candidates = self.sight.candidates.of(place);
        options.resize(candidates.len(), (NOWHERE, 0.0));
        let mut count = 0;
        for (&candidate, score) in candidates.iter().zip(self.scores(place)) {
            options[count] = (candidate, score);
            count += usize::from(allowed(candidate));
        }
        let options = &mut options[..count];
        let best = options.iter().copied().reduce(|a, b| if b.1 > a.1 { b } else { a })?;
        if greedy || count == 1 {
            return Some(best.0);
        }
        let mut total = 0.0;
        for (_, score) in options.iter_mut() {
            total += f64::from(exp2((*score - best.1) as f32));
            *score = total;
        }
        let target = total * f64::from(unit(rng.next_u32()));
        Some(options[options.iter().filter(|option| option.1 <= target).count()].0)
    }

    /// The unvisited place with the best score, when all the candidates are visited.
    pub fn beyond_candidates(&self, place: u32, open: &[u32]) -> u32 {
        let (sight, distances) = (self.sight, &*self.problem.distances);
        // No unvisited place is nearer than the last candidate.
        let most_appeal = sight.appeal[sight.candidates.span(place).end - 1];
        let mut best = (NOWHERE, f64::NEG_INFINITY);
        for &(other, trail) in self.trails.far(place) {
            if unvisited::contains(open, other) && self.alpha * trail + most_appeal >= best.1 {
                let appeal = sight.appeal_of(self.problem, distances.get(place, other));
                let score = self.alpha * trail + appeal;
                if score > best.1 || (score == best.1 && other < best.0) {
                    best = (other, score);
                }
            }
        }
        // Among the edges with no trail of their own, the shortest is the best.
        let plain = self.alpha * self.trails.background();
        if best.1 > plain + most_appeal {
            return best.0;
        }
        let (nearest, distance) = unvisited::nearest(open, distances, place);
        if best.0 != NOWHERE && best.1 > plain + sight.appeal_of(self.problem, distance) {
            best.0
        } else {
            nearest
        }
    }
}

/// 2^x for x up to 127, and 0 below 2^-80, to single precision.
///
/// Unlike a library's, it vectorises and never yields a denormal.
#[inline(always)]
pub fn exp2(x: f32) -> f32 {
    const ROUNDER: f32 = 12_582_912.0;
    const TAYLOR: [f32; 6] =
        [1.333_355_8e-3, 9.618_129e-3, 5.550_411e-2, 0.240_226_5, std::f32::consts::LN_2, 1.0];
    let bounded = if x > -80.0 { x } else { -80.0 };
    let shifted = bounded + ROUNDER;
    let fraction = bounded - (shifted - ROUNDER);
    let power = TAYLOR.into_iter().fold(1.540_353e-4, |sum, term| sum * fraction + term);
    let scale = f32::from_bits((shifted.to_bits() << 23).wrapping_add(1.0_f32.to_bits()));
    if x > -80.0 { power * scale } else { 0.0 }
}

#[cfg(test)]
mod tests {
    proptest::proptest! {
        #![proptest_config(crate::testing::seeded(2000))]
        #[test]
        fn exp2_is_good_to_single_precision(x in -79.9_f32..120.0) {
            let error = f64::from(super::exp2(x)) / f64::from(x).exp2() - 1.0;
            assert!(error.abs() < 3e-7);
        }
    }
}
