//! The distance between any two places, from a matrix or from coordinates.

mod detours;
mod growth;

use std::sync::Arc;

use wide::f64x4;

pub use detours::*;

use super::metric::{Metric, Point, rounded};
use super::tree::{LEAF, Query, Tree};
use crate::{Error, NOWHERE, Result};

/// Up to this many places, looking a distance up beats computing it.
const TABULATED: usize = 600;
const TABULATED_ON_SPHERE: usize = 2500;

#[derive(Clone)]
struct Geometry {
    metric: Metric,
    points: Vec<Point>,
    tree: Arc<Tree>,
    /// The places in the tree. Those after them were added later.
    indexed: usize,
}

#[derive(Clone)]
pub struct Distances {
    size: usize,
    /// The distances, row by row. It is empty for a large instance with coordinates or detours.
    matrix: Vec<f64>,
    geometry: Option<Geometry>,
    detours: Option<Detours>,
    symmetric: bool,
    /// This stands in for an infinite distance, and exceeds every tour that avoids one.
    penalty: f64,
    /// No finite distance is longer.
    longest: f64,
    site_at: Vec<u32>,
}

impl Distances {
    /// From a row-major matrix. The diagonal is ignored; an infinite entry forbids its edge.
    pub fn from_matrix(size: usize, mut matrix: Vec<f64>) -> Result<Self> {
        if size < 2 || matrix.len() != size * size {
            return Err(Error::Invalid("a matrix must be square, with 2 rows or more".into()));
        }
        matrix.iter_mut().step_by(size + 1).for_each(|d| *d = 0.0);
        let (longest, forbids) = longest_finite(&matrix)?;
        let penalty = penalty_for(size, longest, forbids);
        if forbids {
            matrix.iter_mut().for_each(|d| *d = d.min(penalty));
        }
        let symmetric =
            (0..size).all(|i| (0..i).all(|j| matrix[i * size + j] == matrix[j * size + i]));
        let site_at = (0..size as u32).collect();
        Ok(Self {
            size,
            matrix,
            geometry: None,
            detours: None,
            symmetric,
            penalty,
            longest,
            site_at,
        })
    }

    /// From coordinates, in memory that grows with their number.
    pub fn from_points(metric: Metric, points: &[Point]) -> Result<Self> {
        let size = points.len();
        if size < 2 || !points.iter().flatten().all(|x| x.is_finite()) {
            return Err(Error::Invalid("2 or more points with finite coordinates needed".into()));
        }
        let embedded: Vec<_> = points.iter().map(|&point| metric.embed(point)).collect();
        Ok(Self::from_embedded(metric, &embedded))
    }

    fn from_embedded(metric: Metric, points: &[Point]) -> Self {
        let mut distances = Self::untabulated(metric, points);
        if points.len() <= if metric.is_spherical() { TABULATED_ON_SPHERE } else { TABULATED } {
            let places: Vec<_> = (0..points.len() as u32).collect();
            distances.matrix = table(&places, |a, b| distances.get(a, b));
        }
        distances
    }

    fn untabulated(metric: Metric, points: &[Point]) -> Self {
        let size = points.len();
        let (tree, site_at) = Tree::build(points);
        let points = site_at.iter().map(|&site| points[site as usize]).collect();
        Self {
            size,
            matrix: Vec::new(),
            longest: tree.diameter(metric),
            geometry: Some(Geometry { metric, points, tree: tree.into(), indexed: size }),
            detours: None,
            symmetric: true,
            penalty: f64::INFINITY,
            site_at,
        }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    pub fn is_symmetric(&self) -> bool {
        self.symmetric
    }

    pub fn site_at(&self) -> &[u32] {
        &self.site_at
    }

    /// The embedded point of each place, if distances follow from points.
    pub fn points(&self) -> Option<(Metric, &[Point])> {
        self.plain().geometry.as_ref().map(|geometry| (geometry.metric, &geometry.points[..]))
    }

    /// The distance from `a` to another place `b`; a forbidden edge costs a large finite penalty.
    #[inline(always)]
    pub fn get(&self, a: u32, b: u32) -> f64 {
        if let Some(&distance) = self.matrix.get(a as usize * self.size + b as usize) {
            return distance;
        }
        match &self.geometry {
            Some(geometry) => geometry.between(a, b),
            None => self.detours.as_ref().expect("distances have a source").get(a, b),
        }
    }

    /// The same as `get`, for edges that are seldom asked for.
    ///
    /// Those are not in the cache, and a straight line is computed sooner than it is fetched.
    #[inline(always)]
    pub fn get_seldom(&self, a: u32, b: u32) -> f64 {
        match &self.geometry {
            Some(geometry) if matches!(geometry.metric, Metric::Rounded | Metric::Euclidean) => {
                geometry.between(a, b)
            }
            _ => self.get(a, b),
        }
    }

    /// `get`, where there are no detours.
    #[inline(always)]
    fn direct(&self, a: u32, b: u32) -> f64 {
        match &self.geometry {
            Some(geometry) if self.matrix.is_empty() => geometry.between(a, b),
            _ => self.matrix[a as usize * self.size + b as usize],
        }
    }

    /// The length of the closed tour through these places.
    pub fn length(&self, tour: &[u32]) -> f64 {
        // Each common case gets a loop of its own, free of the tests in `get`.
        let (matrix, size) = (&self.matrix[..], self.size);
        match &self.geometry {
            _ if !matrix.is_empty() => {
                sum_edges(tour, |a, b| matrix[a as usize * size + b as usize])
            }
            Some(geometry) => match geometry.metric {
                Metric::Rounded => geometry.straight_length(tour, rounded),
                Metric::Euclidean => geometry.straight_length(tour, |legs| legs),
                _ => sum_edges(tour, |a, b| geometry.between(a, b)),
            },
            _ => sum_edges(tour, |a, b| self.get(a, b)),
        }
    }

    /// A distance or a length as users see it: infinite if it holds a forbidden edge.
    pub fn reported(&self, length: f64) -> f64 {
        if length >= self.penalty { f64::INFINITY } else { length }
    }

    /// The reported distances between these places, row-major.
    pub fn matrix_of(&self, places: &[u32]) -> Vec<f64> {
        table(places, |a, b| self.reported(self.get(a, b)))
    }

    /// The distances among some places. Site `i` of the result is `places[i]`.
    pub fn subset(&self, places: &[u32]) -> Result<Self> {
        match &self.geometry {
            Some(geometry) => {
                let points: Vec<_> = places.iter().map(|&p| geometry.points[p as usize]).collect();
                Ok(Self::from_embedded(geometry.metric, &points))
            }
            None => Self::from_matrix(places.len(), self.matrix_of(places)),
        }
    }

    /// Adds a *gate*, which is a dummy city, as the last site: a closed tour through it is an open
    /// route through the rest.
    ///
    /// The gate is free for the `first` and `last` sites, and dearer than any tour for all others.
    pub fn with_gate(&self, first: Option<u32>, last: Option<u32>) -> Result<Self> {
        let (size, gate) = (self.size + 1, self.size as u32);
        let dearest = if self.penalty.is_finite() { self.penalty } else { self.longest };
        let gate_cost = 2.0 * size as f64 * dearest.max(f64::MIN_POSITIVE);
        let mut free = Vec::new();
        free.extend(first.map(|site| (gate, site, 0.0)));
        free.extend(last.map(|site| (site, gate, 0.0)));
        if self.symmetric {
            free.extend(free.clone().into_iter().map(|(a, b, length)| (b, a, length)));
        }
        let place_of = invert(&self.site_at);
        if let Some(geometry) = &self.geometry {
            let sites = place_of.iter().chain(&place_of[..1]);
            let points: Vec<_> = sites.map(|&place| geometry.points[place as usize]).collect();
            return Arc::new(Self::from_embedded(geometry.metric, &points))
                .amended(&free, Some(gate_cost));
        }
        let mut matrix = table(&[&place_of[..], &[NOWHERE]].concat(), |a, b| {
            if a == NOWHERE || b == NOWHERE { gate_cost } else { self.get(a, b) }
        });
        free.iter().for_each(|&(a, b, length)| matrix[a as usize * size + b as usize] = length);
        Self::from_matrix(size, matrix)
    }

    /// Shows `query` every leaf that may hold a place within its radius of `from`, some twice.
    pub(super) fn search(&self, from: u32, query: &mut impl Query) {
        if let Some(detours) = &self.detours {
            // A detour may be shorter than the box around its end suggests.
            detours.from(from).for_each(|to| query.visit(to as usize / LEAF));
        }
        match &self.plain().geometry {
            Some(Geometry { metric, points, tree, indexed }) => {
                tree.search(*metric, &points[from as usize], query);
                if *indexed < self.size {
                    (indexed / LEAF..self.size.div_ceil(LEAF)).for_each(|leaf| query.visit(leaf));
                }
            }
            None => (0..self.size.div_ceil(LEAF)).for_each(|leaf| query.visit(leaf)),
        }
    }
}

impl Geometry {
    #[inline(always)]
    fn between(&self, a: u32, b: u32) -> f64 {
        self.metric.between(&self.points[a as usize], &self.points[b as usize])
    }

    /// Four edges at a time, where `round` makes distances of straight ones.
    #[inline(always)]
    fn straight_length(&self, tour: &[u32], round: impl Fn(f64x4) -> f64x4) -> f64 {
        let Some((&first, rest)) = tour.split_first() else { return 0.0 };
        let (fours, rest) = rest.as_chunks::<4>();
        let (mut sum, mut from) = (0.0, first);
        for &[a, b, c, d] in fours {
            let points = [from, a, b, c, d].map(|place| &self.points[place as usize]);
            let [x, y, z] = [0, 1, 2].map(|axis| {
                let [o, a, b, c, d] = points.map(|point| point[axis]);
                f64x4::new([o, a, b, c]) - f64x4::new([a, b, c, d])
            });
            let legs = round((x * x + y * y + z * z).sqrt()).to_array();
            (sum, from) = (legs.into_iter().fold(sum, |sum, leg| sum + leg), d);
        }
        for &to in rest.iter().chain([&first]) {
            (sum, from) = (sum + self.between(from, to), to);
        }
        sum
    }
}

#[inline(always)]
fn sum_edges(tour: &[u32], distance: impl Fn(u32, u32) -> f64) -> f64 {
    let (Some(&first), Some(&last)) = (tour.first(), tour.last()) else { return 0.0 };
    tour.windows(2).fold(0.0, |sum, edge| sum + distance(edge[0], edge[1])) + distance(last, first)
}

fn table(places: &[u32], distance: impl Fn(u32, u32) -> f64) -> Vec<f64> {
    let mut matrix = Vec::with_capacity(places.len() * places.len());
    for &a in places {
        matrix.extend(places.iter().map(|&b| if a == b { 0.0 } else { distance(a, b) }));
    }
    matrix
}

/// The longest finite distance, and whether any is infinite.
fn longest_finite<'a>(distances: impl IntoIterator<Item = &'a f64>) -> Result<(f64, bool)> {
    let (mut longest, mut forbids) = (0.0, false);
    for &distance in distances {
        if distance.is_nan() || distance < 0.0 {
            return Err(Error::Invalid(format!("{distance} is not a distance")));
        } else if distance.is_infinite() {
            forbids = true;
        } else if distance > longest {
            longest = distance;
        }
    }
    Ok((longest, forbids))
}

/// What a forbidden edge costs; infinite where there is none.
fn penalty_for(size: usize, longest: f64, forbids: bool) -> f64 {
    // A set of routes has up to two edges a customer.
    if forbids {
        4.0 * size as f64 * if longest > 0.0 { longest } else { 1.0 }
    } else {
        f64::INFINITY
    }
}

/// For each of `size` new places, the old one that `moves` takes there, or `NOWHERE`.
pub fn origins(moves: &[u32], size: usize) -> Vec<u32> {
    let mut was = vec![NOWHERE; size];
    for (from, &to) in (0..).zip(moves).filter(|(_, to)| **to != NOWHERE) {
        was[to as usize] = from;
    }
    was
}

/// For each value, its index in `values`; `u32::MAX` for values that do not occur.
pub fn invert(values: &[u32]) -> Vec<u32> {
    let mut inverse = vec![NOWHERE; values.iter().max().map_or(0, |&top| top as usize + 1)];
    for (index, &value) in values.iter().enumerate() {
        inverse[value as usize] = index as u32;
    }
    inverse
}
