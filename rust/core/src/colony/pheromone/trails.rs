//! The pheromone on every edge, in memory that grows with the number of places.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::NOWHERE;
use crate::problem::Neighbours;

/// Edges out of one place, with their levels.
pub type Row = Vec<(u32, f64)>;

/// An edge's *level* is log2 τ minus an offset that all edges share. Evaporation moves the offset
/// and touches no edge, and a trail can fade for ever without underflow.
pub struct Trails {
    /// Laid out like the candidate lists. A level below the background counts as the background.
    pub(super) near: Vec<f64>,
    /// For each place, the other edges that stand above the background.
    pub(super) far: Vec<Row>,
    pub(super) background: f64,
    pub(super) offset: f64,
}

/// Trails with no reference to candidate lists, to be saved or moved to another problem.
#[derive(Default, Serialize, Deserialize)]
pub struct LooseTrails {
    rows: Vec<Row>,
    background: f64,
    offset: f64,
}

impl Trails {
    pub fn uniform(candidates: &Neighbours, tau: f64) -> Self {
        let (size, background) = (candidates.rows(), libm::log2(tau));
        let near = vec![background; size * candidates.width()];
        Self { near, far: vec![Row::new(); size], background, offset: 0.0 }
    }

    /// The levels of a span of the candidate lists.
    #[inline(always)]
    pub fn near(&self, span: Range<usize>) -> impl Iterator<Item = f64> {
        let background = self.background;
        self.near[span]
            .iter()
            .map(move |&level| if level > background { level } else { background })
    }

    #[inline(always)]
    pub fn far(&self, place: u32) -> &[(u32, f64)] {
        &self.far[place as usize]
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

    /// The edges out of `place` that stand above the background.
    pub fn raised(&self, candidates: &Neighbours, place: u32) -> impl Iterator<Item = (u32, f64)> {
        let near = candidates.of(place).iter().copied().zip(self.near(candidates.span(place)));
        near.chain(self.far(place).iter().copied()).filter(|edge| edge.1 > self.background)
    }

    /// The level of one directed edge, to be changed.
    pub(super) fn level_mut(&mut self, candidates: &Neighbours, from: u32, to: u32) -> &mut f64 {
        if let Some(slot) = candidates.of(from).iter().position(|&place| place == to) {
            return &mut self.near[candidates.span(from).start + slot];
        }
        let row = &mut self.far[from as usize];
        let slot = row.iter().position(|edge| edge.0 == to).unwrap_or_else(|| {
            row.push((to, self.background));
            row.len() - 1
        });
        &mut row[slot].1
    }

    pub fn to_loose(&self, candidates: &Neighbours) -> LooseTrails {
        let places = 0..self.far.len() as u32;
        let rows = places.map(|place| self.raised(candidates, place).collect()).collect();
        LooseTrails { rows, background: self.background, offset: self.offset }
    }
}

impl LooseTrails {
    /// Whether these can be trails among this many places.
    pub fn fit(&self, size: usize) -> bool {
        self.rows.len() == size && self.rows.iter().flatten().all(|edge| (edge.0 as usize) < size)
    }

    /// The same trails between the same cities, where `moves` gives each old place's new one.
    pub fn fasten(self, moves: &[u32], candidates: &Neighbours) -> Trails {
        let Self { rows, background, offset } = self;
        let mut trails = Trails { background, offset, ..Trails::uniform(candidates, 1.0) };
        let mut levels = vec![background; candidates.rows()];
        trails.near.fill(background);
        for (mut row, &place) in rows.into_iter().zip(moves).filter(|(_, to)| **to != NOWHERE) {
            row.retain_mut(|edge| {
                edge.0 = moves[edge.0 as usize];
                edge.0 != NOWHERE
            });
            row.iter().for_each(|&(other, level)| levels[other as usize] = level);
            let near = &mut trails.near[candidates.span(place)];
            for (level, &other) in near.iter_mut().zip(candidates.of(place)) {
                *level = std::mem::replace(&mut levels[other as usize], background);
            }
            row.retain(|edge| {
                std::mem::replace(&mut levels[edge.0 as usize], background) > background
            });
            row.shrink_to_fit();
            trails.far[place as usize] = row;
        }
        trails
    }
}
