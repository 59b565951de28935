//! Lower bounds on the first profile's distances, which are quicker to get than the distances.

use std::sync::OnceLock;

use crate::problem::{Distances, Metric};

/// Up to this many places are kept in rows, at 8 bytes a pair.
const TABULATED: usize = 2048;

pub enum Bounds {
    /// The straight line between points of a plane, less what rounding may take off.
    Straight { points: Vec<[f32; 2]>, rounding: f32 },
    /// For each place, the distances from it and then, if they differ, those to it. A row is made
    /// when it is first asked for.
    Rows(Vec<OnceLock<Box<[f32]>>>),
    /// Nothing is quicker.
    None,
}

impl Bounds {
    pub fn new(distances: &Distances) -> Self {
        Self::straight(distances).unwrap_or_else(|| match distances.size() {
            size @ ..=TABULATED => Self::Rows(vec![OnceLock::new(); size]),
            _ => Self::None,
        })
    }

    fn straight(distances: &Distances) -> Option<Self> {
        let (metric, points) = distances.points()?;
        let rounding = match metric {
            Metric::Euclidean | Metric::Ceiling => 0.0,
            Metric::Tenths => 0.1,
            Metric::Rounded => 0.5,
            _ => return None,
        };
        let origin = points[0];
        let is_flat = points.iter().all(|point| point[2] == origin[2]);
        let shifted = |point: &[f64; 3]| [0, 1].map(|axis| (point[axis] - origin[axis]) as f32);
        let points: Vec<_> = points.iter().map(shifted).collect();
        let extent = points.iter().flatten().fold(0.0, |most, x| x.abs().max(most));
        // Beyond this range, squares do not fit in single precision.
        let is_usable =
            is_flat && (1e-9..1e15).contains(&extent) && distances.amended_places().is_empty();
        is_usable
            .then(|| Self::Straight { points, rounding: rounding + 16.0 * f32::EPSILON * extent })
    }
}

/// The entry of [`Bounds::Rows`] for a place.
#[cold]
pub fn rows(distances: &Distances, place: u32) -> Box<[f32]> {
    let size = distances.size() as u32;
    let leg = |from, to| if from == to { 0.0 } else { rounded_down(distances.get(from, to)) };
    let back = (0..if distances.is_symmetric() { 0 } else { size }).map(|from| leg(from, place));
    (0..size).map(|to| leg(place, to)).chain(back).collect()
}

/// A distance in single precision that is no longer than the exact one.
#[inline(always)]
pub fn rounded_down(distance: f64) -> f32 {
    (distance as f32).min(f32::MAX) * (1.0 - f32::EPSILON)
}

#[inline(always)]
pub fn straight_line(from: [f32; 2], to: [f32; 2]) -> f32 {
    let [x, y] = [to[0] - from[0], to[1] - from[1]];
    (x * x + y * y).sqrt()
}
