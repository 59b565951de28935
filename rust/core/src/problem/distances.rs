//! The distance between any two places, from a matrix or from coordinates.

use std::collections::BTreeMap;

use super::metric::{Metric, Point};
use super::tree::{LEAF, Query, Tree};
use crate::{Error, NOWHERE, Result};

/// Up to this many places, looking a distance up beats computing it.
const TABULATED: usize = 600;
const TABULATED_ON_SPHERE: usize = 2500;

/// A directed edge between sites, with a length that replaces the metric's.
pub type Detour = (u32, u32, f64);

#[derive(Clone)]
struct Geometry {
    metric: Metric,
    points: Vec<Point>,
    tree: Tree,
    detours: BTreeMap<(u32, u32), f64>,
    /// Which places have a detour. Empty when the metric alone decides.
    amended: Vec<bool>,
    /// A place that is equally far from all others, and that distance.
    gate: (u32, f64),
}

#[derive(Clone)]
pub struct Distances {
    size: usize,
    /// Row-major. Empty for a large coordinate instance.
    matrix: Vec<f64>,
    geometry: Option<Geometry>,
    symmetric: bool,
    /// Stands in for an infinite distance, and exceeds every tour that avoids one.
    penalty: f64,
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
        let (penalty, longest) = penalise(matrix.iter_mut(), size, 0.0)?;
        let symmetric =
            (0..size).all(|i| (0..i).all(|j| matrix[i * size + j] == matrix[j * size + i]));
        let site_at = (0..size as u32).collect();
        Ok(Self { size, matrix, geometry: None, symmetric, penalty, longest, site_at })
    }

    /// From coordinates, in memory that grows with their number.
    pub fn from_points(metric: Metric, points: &[Point], detours: &[Detour]) -> Result<Self> {
        let size = points.len();
        if size < 2 || !points.iter().flatten().all(|x| x.is_finite()) {
            return Err(Error::Invalid("2 or more points with finite coordinates needed".into()));
        }
        if detours.iter().any(|&(a, b, _)| a == b || a.max(b) as usize >= size) {
            return Err(Error::Invalid("an edge must join two different cities".into()));
        }
        let embedded: Vec<_> = points.iter().map(|&point| metric.embed(point)).collect();
        Self::from_embedded(metric, &embedded, detours, None)
    }

    /// With a `toll`, the last point is a gate.
    fn from_embedded(
        metric: Metric,
        points: &[Point],
        detours: &[Detour],
        toll: Option<f64>,
    ) -> Result<Self> {
        let size = points.len();
        let (tree, site_at) = Tree::build(points);
        let place_of = invert(&site_at);
        let mut amended = vec![false; if detours.is_empty() && toll.is_none() { 0 } else { size }];
        let mut detours: BTreeMap<_, _> = (detours.iter())
            .map(|&(a, b, length)| ((place_of[a as usize], place_of[b as usize]), length))
            .collect();
        detours.keys().for_each(|&(from, _)| amended[from as usize] = true);
        let reach = tree.diameter(metric).max(toll.unwrap_or(0.0));
        let (penalty, longest) = penalise(detours.values_mut(), size, reach)?;
        let symmetric = detours.iter().all(|(&(a, b), d)| detours.get(&(b, a)) == Some(d));
        let gate = toll.map_or((NOWHERE, 0.0), |toll| (place_of[size - 1], toll));
        let points = site_at.iter().map(|&site| points[site as usize]).collect();
        let geometry = Some(Geometry { metric, points, tree, detours, amended, gate });
        let mut distances =
            Self { size, matrix: Vec::new(), geometry, symmetric, penalty, longest, site_at };
        if size <= if metric.is_spherical() { TABULATED_ON_SPHERE } else { TABULATED } {
            let places: Vec<_> = (0..size as u32).collect();
            distances.matrix = table(&places, |a, b| distances.get(a, b));
        }
        Ok(distances)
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

    /// The distance from `a` to another place `b`; a forbidden edge costs a large finite penalty.
    #[inline(always)]
    pub fn get(&self, a: u32, b: u32) -> f64 {
        if let Some(&distance) = self.matrix.get(a as usize * self.size + b as usize) {
            return distance;
        }
        let geometry = self.geometry.as_ref().expect("places without a matrix have coordinates");
        if !geometry.amended.is_empty()
            && let Some(distance) = geometry.amendment(a, b)
        {
            return distance;
        }
        geometry.metric.between(&geometry.points[a as usize], &geometry.points[b as usize])
    }

    /// The length of the closed tour through these places.
    pub fn length(&self, tour: &[u32]) -> f64 {
        // Each common case gets a loop of its own, free of the tests in `get`.
        let (matrix, size) = (&self.matrix[..], self.size);
        match &self.geometry {
            _ if !matrix.is_empty() => {
                sum_edges(tour, |a, b| matrix[a as usize * size + b as usize])
            }
            Some(Geometry { metric, points, amended, .. }) if amended.is_empty() => {
                let between = |metric: Metric, a: u32, b: u32| {
                    metric.between(&points[a as usize], &points[b as usize])
                };
                match metric {
                    Metric::Rounded => sum_edges(tour, |a, b| between(Metric::Rounded, a, b)),
                    _ => sum_edges(tour, |a, b| between(*metric, a, b)),
                }
            }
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
            Some(geometry) if geometry.amended.is_empty() => {
                let points: Vec<_> = places.iter().map(|&p| geometry.points[p as usize]).collect();
                Self::from_embedded(geometry.metric, &points, &[], None)
            }
            _ => Self::from_matrix(places.len(), self.matrix_of(places)),
        }
    }

    /// Adds a gate as the last site: a closed tour through it is an open route through the rest.
    ///
    /// The gate is free for the `first` and `last` sites, and dearer than any tour for all others.
    pub fn with_gate(&self, first: Option<u32>, last: Option<u32>) -> Result<Self> {
        let (size, gate) = (self.size + 1, self.size as u32);
        let toll = 2.0 * size as f64 * self.longest.max(f64::MIN_POSITIVE);
        let mut free = Vec::new();
        free.extend(first.map(|site| (gate, site, 0.0)));
        free.extend(last.map(|site| (site, gate, 0.0)));
        if self.symmetric {
            free.extend(free.clone().into_iter().map(|(a, b, length)| (b, a, length)));
        }
        let place_of = invert(&self.site_at);
        if let Some(geometry) = self.geometry.as_ref().filter(|g| g.amended.is_empty()) {
            let sites = place_of.iter().chain(&place_of[..1]);
            let points: Vec<_> = sites.map(|&place| geometry.points[place as usize]).collect();
            return Self::from_embedded(geometry.metric, &points, &free, Some(toll));
        }
        let mut matrix = table(&[&place_of[..], &[NOWHERE]].concat(), |a, b| {
            if a == NOWHERE || b == NOWHERE { toll } else { self.get(a, b) }
        });
        free.iter().for_each(|&(a, b, length)| matrix[a as usize * size + b as usize] = length);
        Self::from_matrix(size, matrix)
    }

    /// The `moves` from `old` of the cities whose distances to each other are known to be the same.
    pub fn unmoved(&self, old: &Self, moves: &[u32]) -> Vec<u32> {
        let plain = old.geometry.as_ref().zip(self.geometry.as_ref()).filter(|(old, new)| {
            old.metric == new.metric && old.amended.is_empty() && new.amended.is_empty()
        });
        let stays = |from: usize, to: u32| {
            plain.is_some_and(|(old, new)| new.points.get(to as usize) == Some(&old.points[from]))
        };
        (0..).zip(moves).map(|(from, &to)| if stays(from, to) { to } else { NOWHERE }).collect()
    }

    /// Shows `query` every leaf that may hold a place within its radius of `from`, some twice.
    pub(super) fn search(&self, from: u32, query: &mut impl Query) {
        match &self.geometry {
            Some(geometry) => {
                // A detour may be shorter than the box around its end suggests.
                for (&(_, to), _) in geometry.detours.range((from, 0)..(from, NOWHERE)) {
                    query.visit(to as usize / LEAF);
                }
                geometry.tree.search(geometry.metric, &geometry.points[from as usize], query);
            }
            None => (0..self.size.div_ceil(LEAF)).for_each(|leaf| query.visit(leaf)),
        }
    }
}

impl Geometry {
    #[inline(never)]
    fn amendment(&self, a: u32, b: u32) -> Option<f64> {
        let detour = self.amended[a as usize].then(|| self.detours.get(&(a, b))).flatten();
        let (gate, toll) = self.gate;
        detour.copied().or((a == gate || b == gate).then_some(toll))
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

/// Replaces infinite distances. Returns the penalty (infinite if unused) and the longest distance.
fn penalise<'a>(
    distances: impl Iterator<Item = &'a mut f64>,
    size: usize,
    mut longest: f64,
) -> Result<(f64, f64)> {
    let mut forbidden = Vec::new();
    for distance in distances {
        if distance.is_nan() || *distance < 0.0 {
            return Err(Error::Invalid(format!("{distance} is not a distance")));
        } else if distance.is_infinite() {
            forbidden.push(distance);
        } else if *distance > longest {
            longest = *distance;
        }
    }
    if forbidden.is_empty() {
        return Ok((f64::INFINITY, longest));
    }
    // A set of routes has up to two edges a customer.
    let penalty = 4.0 * size as f64 * if longest > 0.0 { longest } else { 1.0 };
    forbidden.into_iter().for_each(|distance| *distance = penalty);
    Ok((penalty, penalty))
}

/// For each value, its index in `values`; `u32::MAX` for values that do not occur.
pub fn invert(values: &[u32]) -> Vec<u32> {
    let mut inverse = vec![NOWHERE; values.iter().max().map_or(0, |&top| top as usize + 1)];
    for (index, &value) in values.iter().enumerate() {
        inverse[value as usize] = index as u32;
    }
    inverse
}
