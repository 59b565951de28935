//! The pheromone on every edge, in memory that grows with the number of places.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use crate::NOWHERE;
use crate::problem::Neighbours;

/// An edge that stands above the background.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(from = "(u32, f64)", into = "(u32, f64)")]
pub struct Edge {
    pub to: u32,
    /// Its place in the candidate list of its start, if it has one.
    pub(super) slot: u32,
    pub level: f64,
}

impl From<(u32, f64)> for Edge {
    fn from((to, level): (u32, f64)) -> Self {
        Self { to, slot: NOWHERE, level }
    }
}

impl From<Edge> for (u32, f64) {
    fn from(edge: Edge) -> Self {
        (edge.to, edge.level)
    }
}

/// An edge's *level* is log2 τ minus an offset that all edges share. Evaporation moves the offset
/// and touches no edge, and a trail can fade for ever without underflow.
#[derive(Clone, Serialize, Deserialize)]
pub struct Trails {
    /// The raised edges out of each place.
    pub(super) rows: Vec<Vec<Edge>>,
    /// Whether each row is kept in order, strongest last: that is where most searches end.
    pub(super) ranked: bool,
    /// The same levels, laid out like the candidate lists. None counts as below the background.
    #[serde(skip)]
    pub(super) near: Vec<f64>,
    pub(super) background: f64,
    pub(super) offset: f64,
}

impl Trails {
    pub fn uniform(candidates: &Neighbours, tau: f64) -> Self {
        let (size, background) = (candidates.rows(), libm::log2(tau));
        let near = vec![background; size * candidates.width()];
        Self { near, rows: vec![Vec::new(); size], ranked: true, background, offset: 0.0 }
    }

    /// The levels of a span of the candidate lists, before they are lifted to the background.
    #[inline(always)]
    pub fn near(&self, span: Range<usize>) -> &[f64] {
        &self.near[span]
    }

    /// The edges out of `place` that stand above the background; if ranked, strongest first.
    #[inline(always)]
    pub fn raised(&self, place: u32) -> impl Iterator<Item = &Edge> {
        self.rows[place as usize].iter().rev()
    }

    pub fn is_ranked(&self) -> bool {
        self.ranked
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

    /// Lifts one directed edge to a level that `lift` makes of its present one, and returns that.
    #[inline(always)]
    pub(super) fn raise(
        &mut self,
        candidates: &Neighbours,
        (from, to): (u32, u32),
        lift: impl FnOnce(f64) -> f64,
    ) -> f64 {
        let row = &mut self.rows[from as usize];
        let mut index = row.iter().rposition(|edge| edge.to == to).unwrap_or_else(|| {
            let slot = candidates.of(from).iter().position(|&place| place == to);
            row.push(Edge { to, slot: slot.map_or(NOWHERE, |s| s as u32), level: self.background });
            row.len() - 1
        });
        let edge = Edge { level: lift(row[index].level), ..row[index] };
        while index + 1 < row.len() && row[index + 1].level <= edge.level {
            row[index] = row[index + 1];
            index += 1;
        }
        while index > 0 && row[index - 1].level > edge.level {
            row[index] = row[index - 1];
            index -= 1;
        }
        row[index] = edge;
        if edge.slot != NOWHERE {
            self.near[candidates.span(from).start + edge.slot as usize] = edge.level;
        }
        edge.level
    }

    /// Whether these can be trails among this many places.
    pub fn fit(&self, size: usize) -> bool {
        self.rows.len() == size && self.rows.iter().flatten().all(|edge| (edge.to as usize) < size)
    }

    /// Keeps each trail between the same cities, where `moves` gives each old place's new one.
    pub fn follow(&mut self, moves: &[u32], candidates: &Neighbours) {
        let size = candidates.rows();
        let old_rows = std::mem::replace(&mut self.rows, vec![Vec::new(); size]);
        self.near.clear();
        self.near.resize(size * candidates.width(), self.background);
        let mut slots = vec![NOWHERE; size];
        for (mut row, &place) in old_rows.into_iter().zip(moves).filter(|(_, to)| **to != NOWHERE) {
            row.iter_mut().for_each(|edge| edge.to = moves[edge.to as usize]);
            row.retain(|edge| edge.to != NOWHERE);
            (0..).zip(candidates.of(place)).for_each(|(slot, &to)| slots[to as usize] = slot);
            let (near, mut unlisted) = (&mut self.near[candidates.span(place)], 0.0);
            for edge in &mut row {
                edge.slot = slots[edge.to as usize];
                let listed = (edge.slot as usize).min(near.len() - 1);
                let is_listed = edge.slot != NOWHERE;
                *std::hint::select_unpredictable(is_listed, &mut near[listed], &mut unlisted) =
                    edge.level;
            }
            candidates.of(place).iter().for_each(|&to| slots[to as usize] = NOWHERE);
            self.rows[place as usize] = row;
        }
    }
}
