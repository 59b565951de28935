//! Evaporating trails, adding to them, and holding them between bounds.

use super::Trails;
use super::matrix::{self, Near, TrailMatrix};
use super::sparse::keep_current;
use crate::measure::Tally;
use crate::problem::{Neighbours, Problem, Solution};

/// This many edges may keep a trail, or more if the ants need them. Up to 1,700 places, all do.
const KEPT_EDGES: usize = 4_000_000;

/// A trail this many levels below a deposit changes their sum only from the eleventh digit.
const NEGLIGIBLE: f64 = 36.0;

/// Beyond this the trails outgrow the cache, and deposits are worth making in order.
const CACHED_PLACES: usize = 2000;

/// Trails move into a matrix after this many deposits of at least this many tours each. A rule that
/// clips or resets them in between would only pay for the move.
const LONG_STREAK: u32 = 8;
const MANY_TOURS: usize = 10;

/// When the level of a deposit on a matrix passes the highest, all are lowered to make it the usual.
const HIGHEST_LEVEL: f64 = 900.0;
const USUAL_LEVEL: f64 = 500.0;

/// A length that can be divided by.
pub fn positive(length: f64) -> f64 {
    length.max(1e-200)
}

/// A tour with the amount that it deposits: `weight` over its length.
pub fn weighted(ant: &Solution, weight: f64) -> (&[u32], f64) {
    (&ant.tour, weight / positive(ant.length))
}

pub struct Evaporation<'a> {
    pub problem: &'a Problem,
    pub candidates: &'a Neighbours,
    pub trails: &'a mut Trails,
}

impl Evaporation<'_> {
    /// Multiplies every trail by 1 − ρ.
    pub fn evaporate(&mut self, rho: f64) {
        self.trails.offset += libm::log2(1.0 - rho);
    }

    /// Adds 1 / length to the edges of each tour.
    pub fn reward<'t>(&mut self, tours: impl Iterator<Item = &'t Solution>, tally: &mut Tally) {
        self.deposit(tours.map(|ant| weighted(ant, 1.0)), tally);
    }

    /// Adds an amount to the edges of each tour. Amounts too small for a normal number are 0.
    pub fn deposit<'t>(
        &mut self,
        tours: impl Iterator<Item = (&'t [u32], f64)>,
        tally: &mut Tally,
    ) {
        let tours: Vec<_> = tours.filter(|(_, amount)| amount.is_normal()).collect();
        let (size, directed) = (self.problem.size(), !self.problem.distances.is_symmetric());
        if tours.len() >= MANY_TOURS && size <= matrix::MOST_PLACES {
            self.trails.streak = self.trails.streak.saturating_add(1);
        }
        if tours.is_empty() {
            return;
        } else if self.trails.matrix.is_some()
            || self.trails.streak >= LONG_STREAK && size <= matrix::MOST_PLACES
        {
            return self.deposit_on_matrix(&tours);
        }
        tally.clear(size);
        tours.iter().for_each(|&(tour, amount)| tally.add_tour(tour, directed, amount));
        self.deposit_tally(tally, tours.iter().map(|tour| tour.1).fold(f64::INFINITY, f64::min));
        self.forget_faintest(tours.len());
    }

    /// Adds a positive amount to each edge, which is given as (from, to, amount).
    pub fn deposit_on_edges(
        &mut self,
        edges: impl Iterator<Item = (u32, u32, f64)>,
        tally: &mut Tally,
    ) {
        let (size, directed) = (self.problem.size(), !self.problem.distances.is_symmetric());
        self.trails.make_sparse(self.candidates);
        let (mut degrees, mut least) = (vec![0; size], f64::INFINITY);
        tally.clear(size);
        for (from, to, amount) in edges {
            tally.add_edges(std::iter::once((from, to, amount)), directed);
            degrees[from as usize] += 1;
            degrees[to as usize] += 1;
            least = least.min(amount);
        }
        self.deposit_tally(tally, least);
        // A row must have room for all that it has just been given.
        self.forget_faintest(2 * degrees.into_iter().max().unwrap_or(0));
    }

    /// Adds the sums of a tally, none of which is below `least`.
    fn deposit_tally(&mut self, tally: &mut Tally, least: f64) {
        let (trails, candidates) = (&mut *self.trails, self.candidates);
        let symmetric = self.problem.distances.is_symmetric();
        if self.problem.size() > CACHED_PLACES {
            tally.sort();
        }
        let negligible = trails.level_of(least) - NEGLIGIBLE;
        trails.deposit_sparse(tally, candidates, symmetric, negligible);
    }

    /// Deposits on the matrix, which is made if there is none.
    fn deposit_on_matrix(&mut self, tours: &[(&[u32], f64)]) {
        let (trails, candidates) = (&mut *self.trails, self.candidates);
        let symmetric = self.problem.distances.is_symmetric();
        let most = tours.iter().map(|tour| tour.1).fold(0.0, f64::max);
        let top = trails.level_of(most);
        let mut matrix = trails.matrix.take().unwrap_or_else(|| {
            let levels = trails.near.iter().chain(trails.far.iter().flatten().map(|edge| &edge.1));
            let shift = levels.fold(top.max(trails.background), |a, &b| a.max(b)) - USUAL_LEVEL;
            let entry = |level: f64| libm::exp2(level - shift).max(matrix::LEAST);
            let row = |place| trails.raised(candidates, place).into_iter();
            let edges = |place| row(place).map(|(to, level)| (to, entry(level))).collect();
            let mut matrix =
                TrailMatrix::new(candidates.rows(), symmetric, entry(trails.background), edges);
            (trails.far, trails.offset) =
                (vec![Vec::new(); candidates.rows()], trails.offset + shift);
            matrix.summarise(&mut Near { candidates, levels: &mut trails.near });
            matrix
        });
        let top = trails.level_of(most);
        let near = &mut Near { candidates, levels: &mut trails.near };
        if top > HIGHEST_LEVEL {
            let shift = 2.0 * ((top - USUAL_LEVEL) / 2.0).floor();
            matrix.rescale(shift.min(2000.0) as i32, near);
            trails.offset += shift;
        }
        let largest = libm::exp2(libm::log2(most) - trails.offset);
        let scaled = |&(tour, amount)| (tour, amount / most * largest);
        matrix.deposit(tours.iter().map(scaled), symmetric, near);
        (trails.background, trails.matrix) = (matrix.background(), Some(matrix));
    }

    /// Drops the faintest trails of rows that have outgrown their room. Candidates never lose theirs.
    fn forget_faintest(&mut self, ants: usize) {
        let (size, background) = (self.problem.size(), self.trails.background);
        let room = (KEPT_EDGES / size).max(ants + self.candidates.width()).min(2 * size);
        let mut levels = vec![background; size];
        for (place, row) in (0..).zip(&mut self.trails.far) {
            // The depot has an edge for every route of every ant.
            let room = if Some(place) == self.problem.depot() { 2 * size } else { room };
            if row.len() > room {
                row.iter().for_each(|edge| levels[edge.0 as usize] = edge.1);
                keep_current(row, &mut levels, background);
                row.drain(..row.len().saturating_sub(room * 3 / 4));
            }
        }
    }

    /// Holds every trail between two values of τ.
    pub fn clip(&mut self, least: f64, most: f64) {
        let trails = &mut *self.trails;
        trails.make_sparse(self.candidates);
        let (bottom, top) = (trails.level_of(least), trails.level_of(most));
        let background = trails.background.max(bottom).min(top);
        trails.background = background;
        trails.near.iter_mut().for_each(|level| *level = if *level < top { *level } else { top });
        for row in &mut trails.far {
            row.retain_mut(|edge| {
                edge.1 = edge.1.min(top);
                edge.1 > background
            });
        }
    }
}
