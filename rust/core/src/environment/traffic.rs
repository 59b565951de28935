//! Traffic: a share of the edges gets longer, and the rest return to their base length.

use rand::RngExt;

use super::{Stage, portion};
use crate::Result;
use crate::problem::{Distances, Problem, invert};
use crate::random::Stream;

pub fn congest(base: &Problem, share: f64, factor: (f64, f64), rng: &mut Stream) -> Result<Stage> {
    let (size, symmetric) = (base.size(), base.distances.is_symmetric());
    let places = invert(base.distances.site_at());
    let mut matrix = base.distances.matrix_of(&places);
    let mut left = size * (size - 1) / if symmetric { 2 } else { 1 };
    let mut wanted = portion(share, left);
    for a in 0..size {
        for b in (if symmetric { a } else { 0 }..size).filter(|&b| b != a) {
            // Selection sampling: exactly `wanted` edges, each set of them equally likely.
            if rng.random_range(0..left) < wanted {
                wanted -= 1;
                matrix[a * size + b] *= rng.random_range(factor.0..=factor.1);
                if symmetric {
                    matrix[b * size + a] = matrix[a * size + b];
                }
            }
            left -= 1;
        }
    }
    Ok(Stage::plain(base.moved_to(Distances::from_matrix(size, matrix)?, &places)))
}
