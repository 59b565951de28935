//! The pheromone on every edge.
//!
//! The trails to candidates are always held in one table. The others have one of three stores: sparse
//! rows, whose memory grows with the number of places, a few tours that they count, or a matrix.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use wide::{i32x4, u32x4};

use super::counted::Counted;
use super::matrix::{self, Near, TrailMatrix};
use super::sparse::{position, put_in_order};
use crate::logs::{exp2, log2};
use crate::problem::{Neighbours, Problem, USUAL_WIDTH};
use crate::{Error, Result};

/// The level that stands for a trail of 0: it is below that of any number.
const NO_TRAIL: f64 = -1100.0;

/// An edge this close to the background is no longer worth keeping apart.
const WORN_OUT: f64 = 1e-10;

/// The place that an edge leads to, and its level.
pub type Edge = (u32, f64);

/// An edge's *level* is log2 τ minus an offset that all edges share. Evaporation moves the offset
/// and touches no edge, and a trail can fade for ever without underflow.
#[derive(Clone, Serialize, Deserialize)]
pub struct Trails {
    /// The levels of the edges to candidates, laid out like their lists. A level below the
    /// background counts as the background.
    pub(super) near: Vec<f64>,
    /// For each place, the other edges above the background, strongest last. An edge that was
    /// revived may also appear earlier, with a level too faint to matter.
    pub(super) far: Vec<Vec<Edge>>,
    pub(super) background: f64,
    pub(super) offset: f64,
    /// The tours that the trails count, if a rule defines them so.
    #[serde(skip)]
    pub(super) counted: Option<Counted>,
    /// All the trails, once many ants have kept depositing on a small problem.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) matrix: Option<TrailMatrix>,
    /// The deposits of many ants since the trails were last used in a way that suits no matrix.
    #[serde(default)]
    pub(super) streak: u32,
}

impl Trails {
    pub fn uniform(candidates: &Neighbours, tau: f64) -> Self {
        let (size, background) = (candidates.rows(), libm::log2(tau).max(NO_TRAIL));
        let near = vec![background; size * candidates.width()];
        let far = vec![Vec::new(); size];
        Self { near, far, background, offset: 0.0, counted: None, matrix: None, streak: 0 }
    }

    /// Trails from each place's edges, as (place, τ) in the order of places. The others have 0.
    pub fn from_rows(candidates: &Neighbours, rows: Vec<Vec<(u32, f64)>>) -> Self {
        let is_full = rows.iter().all(|row| row.len() + 1 == rows.len());
        let least = || rows.iter().flatten().map(|edge| edge.1).fold(f64::MAX, f64::min);
        let mut trails = Self::uniform(candidates, if is_full { least() } else { 0.0 });
        for (from, mut row) in (0..).zip(rows) {
            row.iter_mut().for_each(|edge| edge.1 = libm::log2(edge.1));
            let near = &mut trails.near[candidates.span(from)];
            for (level, to) in near.iter_mut().zip(candidates.of(from)) {
                if let Ok(index) = row.binary_search_by_key(to, |edge| edge.0) {
                    *level = std::mem::replace(&mut row[index].1, trails.background);
                }
            }
            row.retain(|edge| edge.1 > trails.background);
            row.sort_by(|a, b| a.1.total_cmp(&b.1));
            trails.far[from as usize] = row;
        }
        trails
    }

    /// The levels of a span of the candidate lists, before they are lifted to the background.
    #[inline(always)]
    pub fn near(&self, span: Range<usize>) -> &[f64] {
        &self.near[span]
    }

    /// The levels of a place's candidates, without the padding of a short list.
    #[inline(always)]
    pub(super) fn near_of(&self, candidates: &Neighbours, place: u32) -> &[f64] {
        &self.near(candidates.span(place))[..candidates.count(place)]
    }

    /// The stored edges out of `place` that are not to its candidates, strongest first.
    #[inline(always)]
    pub(super) fn far(&self, place: u32) -> impl Iterator<Item = Edge> {
        self.far[place as usize].iter().rev().copied()
    }

    /// The same, strongest last.
    #[inline(always)]
    pub fn far_row(&self, place: u32) -> &[Edge] {
        &self.far[place as usize]
    }

    /// The tours that the trails count, if a rule defines them so. No far edge is stored then.
    #[inline(always)]
    pub(crate) fn counted(&self) -> Option<&Counted> {
        self.counted.as_ref()
    }

    /// The matrix of all the trails, if they are held so. No far edge is stored then.
    #[inline(always)]
    pub(crate) fn matrix(&self) -> Option<&TrailMatrix> {
        self.matrix.as_ref()
    }

    /// Gives up the matrix, if there is one, for sparse rows.
    pub(crate) fn make_sparse(&mut self, candidates: &Neighbours) {
        if self.matrix.is_some() {
            (self.far, self.matrix) = (self.far_rows(candidates), None);
        }
        self.streak = 0;
    }

    fn far_rows(&self, candidates: &Neighbours) -> Vec<Vec<Edge>> {
        let row = |place| self.beyond_lists(candidates, place).into_iter().rev().collect();
        (0..candidates.rows() as u32).map(row).collect()
    }

    /// The raised edges out of `place` that are not to its candidates, strongest first.
    pub fn beyond_lists(&self, candidates: &Neighbours, place: u32) -> Vec<Edge> {
        let mut edges = match (&self.counted, &self.matrix) {
            (Some(counted), _) => counted.edges(place),
            (_, Some(matrix)) => {
                matrix.raised(place).map(|(to, entry)| (to, log2(entry))).collect()
            }
            _ => return self.far(place).collect(),
        };
        edges.retain(|edge| edge.1 > self.background && !candidates.of(place).contains(&edge.0));
        edges.sort_by(|a, b| b.1.total_cmp(&a.1));
        edges
    }

    /// A copy that stores all its edges, and so can be saved.
    pub fn stored(&self, candidates: &Neighbours) -> Self {
        let far = if self.counted.is_some() { self.far_rows(candidates) } else { self.far.clone() };
        Self { near: self.near.clone(), far, counted: None, matrix: self.matrix.clone(), ..*self }
    }

    /// All the edges out of `place` that stand above the background, each once.
    pub fn raised(&self, candidates: &Neighbours, place: u32) -> Vec<Edge> {
        let mut edges = self.beyond_lists(candidates, place);
        edges.extend(self.raised_near(candidates, place));
        edges.sort_by_key(|edge| edge.0);
        edges.dedup_by_key(|edge| edge.0);
        edges
    }

    /// The mean τ of most edges over several tables, and the edges that have more, as (from, to, τ).
    pub fn mean_edges(tables: &[Self], candidates: &Neighbours) -> (f64, Vec<(u32, u32, f64)>) {
        let floor = |trails: &Self| trails.tau(trails.background);
        let mean = |sum: f64| sum / tables.len() as f64;
        let mut edges = Vec::new();
        for from in 0..candidates.rows() as u32 {
            let rows: Vec<_> =
                tables.iter().map(|trails| trails.raised(candidates, from)).collect();
            let mut ends: Vec<_> = rows.iter().flatten().map(|edge| edge.0).collect();
            ends.sort_unstable();
            ends.dedup();
            edges.extend(ends.into_iter().map(|to| {
                let tau = |(trails, row): (&Self, &Vec<Edge>)| {
                    let found = row.binary_search_by_key(&to, |edge| edge.0);
                    found.map_or(floor(trails), |index| trails.tau(row[index].1))
                };
                (from, to, mean(tables.iter().zip(&rows).map(tau).sum()))
            }));
        }
        (mean(tables.iter().map(floor).sum()), edges)
    }

    pub(super) fn raised_near(
        &self,
        candidates: &Neighbours,
        place: u32,
    ) -> impl Iterator<Item = Edge> {
        let levels = self.near(candidates.span(place)).iter().copied();
        candidates.of(place).iter().copied().zip(levels).filter(|edge| edge.1 > self.background)
    }

    pub fn level(&self, candidates: &Neighbours, (from, to): (u32, u32)) -> f64 {
        if let Some(counted) = &self.counted {
            return counted.level((from, to));
        } else if let Some(matrix) = &self.matrix {
            return matrix.level((from, to));
        }
        let near = self.near.get(slot_of(candidates, (from, to))).copied();
        let far = || self.far(from).find(|edge| edge.0 == to).map(|edge| edge.1);
        near.or_else(far).unwrap_or(self.background).max(self.background)
    }

    pub fn background(&self) -> f64 {
        self.background
    }

    pub fn tau(&self, level: f64) -> f64 {
        libm::exp2(level + self.offset)
    }

    pub(super) fn level_of(&self, tau: f64) -> f64 {
        libm::log2(tau) - self.offset
    }

    /// Sets one directed edge to the level that `change` makes of its present one, and returns that.
    #[inline(always)]
    fn set(
        &mut self,
        candidates: &Neighbours,
        (from, to): (u32, u32),
        change: impl FnOnce(f64) -> f64,
    ) -> f64 {
        let (background, slot) = (self.background, slot_of(candidates, (from, to)));
        if let Some(level) = self.near.get_mut(slot) {
            *level = change(if *level > background { *level } else { background });
            return *level;
        }
        let row = &mut self.far[from as usize];
        let index = position(row, to, f64::NEG_INFINITY);
        let level = change(index.map_or(background, |index| row[index].1));
        put_in_order(row, index, (to, level));
        level
    }

    /// Takes an edge's τ a `share` of the way to `target`, but not below the background.
    pub fn blend(
        &mut self,
        problem: &Problem,
        candidates: &Neighbours,
        edge: (u32, u32),
        share: f64,
        target: f64,
    ) {
        self.update(problem, candidates, edge, |tau| (1.0 - share) * tau + share * target);
    }

    /// Sets an edge's τ to what `change` makes of it, but not below the background.
    pub fn update(
        &mut self,
        problem: &Problem,
        candidates: &Neighbours,
        (a, b): (u32, u32),
        change: impl Fn(f64) -> f64,
    ) {
        self.make_sparse(candidates);
        let (offset, background) = (self.offset, self.background);
        let changed = |level: f64| {
            let tau = change(exp2(level + offset));
            let level = if tau >= f64::MIN_POSITIVE { log2(tau) - offset } else { background };
            if level > background + WORN_OUT { level } else { background }
        };
        let level = self.set(candidates, (a, b), changed);
        if problem.distances.is_symmetric() {
            self.set(candidates, (b, a), |_| level);
        }
        for row in [a, b].map(|end| end as usize) {
            if self.far[row].first().is_some_and(|edge| edge.1 <= background) {
                self.far[row].remove(0);
            }
        }
    }

    /// Takes an edge's τ a `share` of the way to the background.
    pub fn wear(
        &mut self,
        problem: &Problem,
        candidates: &Neighbours,
        edge: (u32, u32),
        share: f64,
    ) {
        self.blend(problem, candidates, edge, share, exp2(self.background + self.offset));
    }

    /// Puts the `chosen` directed edges back at the background.
    pub fn lower(&mut self, candidates: &Neighbours, chosen: impl Fn(u32, u32) -> bool) {
        if let Some(matrix) = &mut self.matrix {
            return matrix.lower(chosen, &mut Near { candidates, levels: &mut self.near });
        }
        for (from, row) in (0..).zip(&mut self.far) {
            row.retain(|edge| !chosen(from, edge.0));
            for (level, &to) in self.near[candidates.span(from)].iter_mut().zip(candidates.of(from))
            {
                if *level > self.background && chosen(from, to) {
                    *level = self.background;
                }
            }
        }
    }

    /// Takes up saved trails that were laid out by the first candidates of the `old` lists.
    /// Each keeps its τ on the `new` lists, which may have another width or order.
    pub fn restored(mut self, old: &Neighbours, new: &Neighbours) -> Result<Self> {
        let size = new.rows();
        let width = self.near.len() / size;
        let fits = old.fit(size)
            && (1..=old.width()).contains(&width)
            && (self.far.len(), self.near.len()) == (size, size * width)
            && self.far.iter().flatten().all(|edge| (edge.0 as usize) < size)
            && self.matrix.as_ref().is_none_or(|matrix| matrix.size() == size);
        if !fits {
            return Err(Error::damaged());
        }
        match &mut self.matrix {
            Some(matrix) => matrix.summarise(&mut Near { candidates: new, levels: &mut self.near }),
            None => self.lay_out(&old.narrowed(width), new),
        }
        Ok(self)
    }

    /// Moves the trails from one set of lists of the same places to another.
    pub fn lay_out(&mut self, old: &Neighbours, new: &Neighbours) {
        if !old.is_like(new) {
            self.follow(&(0..new.rows() as u32).collect::<Vec<_>>(), old, new);
        }
    }

    /// Keeps each trail between the same cities, where `moves` gives each old place's new one.
    pub fn follow(&mut self, moves: &[u32], old: &Neighbours, new: &Neighbours) {
        let size = new.rows();
        if size > matrix::MOST_PLACES {
            self.make_sparse(old);
        } else if let Some(matrix) = &mut self.matrix {
            self.far.resize(size, Vec::new());
            return matrix.follow(moves, &mut Near { candidates: new, levels: &mut self.near });
        }
        self.follow_sparse(moves, old, new);
    }
}

/// Where a directed edge lies in the table of candidates, or `usize::MAX` if it is not there.
#[inline(always)]
pub(super) fn slot_of(candidates: &Neighbours, (from, to): (u32, u32)) -> usize {
    let (list, start) = (candidates.of(from), candidates.span(from).start);
    let found =
        if list.len() == USUAL_WIDTH { find(&list[..USUAL_WIDTH], to) } else { find(list, to) };
    std::hint::select_unpredictable(found > 0, (start + found).wrapping_sub(1), usize::MAX)
}

/// The position of `wanted` among `places`, counted from 1, or 0 if it is not there.
///
/// Looking at all of them is cheaper than mispredicting the end.
#[inline(always)]
fn find(places: &[u32], wanted: u32) -> usize {
    let (vectors, rest) = places.as_chunks::<4>();
    let (mut found, mut numbers) = (i32x4::ZERO, i32x4::new([1, 2, 3, 4]));
    for &vector in vectors {
        let matches = u32x4::new(vector).simd_eq(u32x4::splat(wanted));
        found |= numbers & bytemuck::cast::<_, i32x4>(matches);
        numbers += i32x4::splat(4);
    }
    let in_rest = rest.iter().position(|&place| place == wanted);
    in_rest.map_or(found.reduce_add() as usize, |index| 4 * vectors.len() + index + 1)
}
