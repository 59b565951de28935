//! Trails as a plain matrix, for rules in which many ants deposit.
//!
//! There, nearly every edge soon has a trail of its own. A deposit is one addition, and evaporation
//! only enlarges the unit of later deposits. So no entry ever falls, and an edge that is too weak to
//! count as a branch stays so until it gets a deposit. Everything else that is known of the matrix
//! is therefore kept up to date from a short list of *active* edges: the strong and the fresh ones.

mod saved;

use serde::{Deserialize, Serialize};

use super::branching::threshold;
use super::trails::{Edge, slot_of};
use crate::NOWHERE;
use crate::logs::log2;
use crate::problem::{Neighbours, Problem, origins};

/// A matrix for more places would outweigh the sparse store at its largest.
pub const MOST_PLACES: usize = 2048;

/// The coarse levels have this many steps to a level.
pub const STEPS: f64 = 16.0;

/// No entry is lower, so none is denormal. Deposits are at least 10^450 times as large.
pub const LEAST: f64 = 1e-300;

#[derive(Clone, Serialize, Deserialize)]
#[serde(into = "saved::Saved", try_from = "saved::Saved")]
pub struct TrailMatrix {
    size: usize,
    /// The length of a row with its padding, which is a multiple of 64.
    stride: usize,
    symmetric: bool,
    /// The entry of an edge that has had no deposit, and of the diagonal.
    floor: f64,
    /// Each is 2 to the power of the edge's level.
    entries: Vec<f64>,
    /// The top 16 bits of each entry, which are its level to within 2.4 steps, for a quick search.
    coarse: Vec<i16>,
    rows: Vec<Row>,
    active: Vec<Active>,
    /// A bit for each entry. An undirected edge is active with its lesser end first.
    is_active: Vec<u64>,
}

/// What is known of the entries of one row.
#[derive(Clone, Copy, Default)]
struct Row {
    high: f64,
    low: f64,
    /// A place whose entry is `low`.
    lowest: u32,
    branches: u32,
    /// Σ x and Σ x log2 x.
    sum: f64,
    moment: f64,
}

#[derive(Clone, Copy)]
struct Active {
    from: u32,
    to: u32,
    /// Its slots among the candidates, there and back, or `u32::MAX`.
    slots: [u32; 2],
    /// Its entry and its level as the rows know them.
    entry: f64,
    level: f64,
}

/// The levels of the trails to candidates, which a matrix keeps up to date.
pub struct Near<'a> {
    pub candidates: &'a Neighbours,
    pub levels: &'a mut Vec<f64>,
}

fn coarse(entry: f64) -> i16 {
    (entry.to_bits() >> 48) as i16
}

impl TrailMatrix {
    /// A matrix with these edges of each place, and `floor` elsewhere. It must be summarised.
    pub fn new(size: usize, symmetric: bool, floor: f64, edges: impl Fn(u32) -> Vec<Edge>) -> Self {
        let stride = size.next_multiple_of(64);
        let mut entries = vec![floor; size * stride];
        for (from, row) in (0..).zip(entries.chunks_exact_mut(stride)) {
            edges(from).into_iter().for_each(|(to, entry)| row[to as usize] = entry.max(floor));
        }
        let (coarse, rows, active, is_active) = Default::default();
        Self { size, stride, symmetric, floor, entries, coarse, rows, active, is_active }
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// The level of an edge that has had no deposit.
    pub fn background(&self) -> f64 {
        log2(self.floor)
    }

    #[inline(always)]
    fn row(&self, place: u32) -> &[f64] {
        &self.entries[place as usize * self.stride..][..self.size]
    }

    #[inline(always)]
    pub fn level(&self, (from, to): (u32, u32)) -> f64 {
        log2(self.row(from)[to as usize])
    }

    /// `STEPS · (level + 1023)` for each edge of a place, rounded down by less than 2.4, with padding.
    #[inline(always)]
    pub fn coarse_levels(&self, place: u32) -> &[i16] {
        &self.coarse[place as usize * self.stride..][..self.stride]
    }

    /// The edges out of `place` that stand above the floor, with their entries.
    pub fn raised(&self, place: u32) -> impl Iterator<Item = Edge> {
        (0..).zip(self.row(place).iter().copied()).filter(|edge| edge.1 > self.floor)
    }

    /// The number of edges that pass the threshold of the branching factor, over all stops.
    pub fn branches(&self, problem: &Problem) -> usize {
        let of_row =
            |row: Row| if row.high == row.low { self.size - 1 } else { row.branches as usize };
        problem.stops().map(|stop| of_row(self.rows[stop as usize])).sum()
    }

    /// The sum of the entropies of all stops, in bits.
    pub fn entropies(&self, problem: &Problem) -> f64 {
        let of_row = |row: Row| (log2(row.sum) - row.moment / row.sum).max(0.0);
        problem.stops().map(|stop| of_row(self.rows[stop as usize])).sum()
    }

    /// Adds an amount to the edges of each tour.
    pub fn deposit<'t>(
        &mut self,
        tours: impl Iterator<Item = (&'t [u32], f64)>,
        symmetric: bool,
        near: &mut Near,
    ) {
        if symmetric != self.symmetric {
            self.symmetric = symmetric;
            self.summarise(near);
        }
        let (known, fresh) = (self.active.len(), &mut Vec::new());
        for (tour, amount) in tours {
            // Each case gets a loop of its own.
            if symmetric {
                self.add::<true>(tour, amount, fresh)
            } else {
                self.add::<false>(tour, amount, fresh)
            }
        }
        self.introduce(known, near.candidates);
        self.update_rows(near.levels);
        self.count_branches();
    }

    /// Adds an amount to one tour's edges. `fresh` is working space for ends and earlier entries.
    #[inline(always)]
    fn add<const SYMMETRIC: bool>(
        &mut self,
        tour: &[u32],
        amount: f64,
        fresh: &mut Vec<(u32, f64)>,
    ) {
        let (entries, is_active) = (&mut self.entries[..], &mut self.is_active[..]);
        let (stride, mut last, mut count) = (self.stride, tour[tour.len() - 1], 0);
        // Which edges are fresh cannot be predicted, so they are noted without a branch.
        fresh.resize(fresh.len().max(tour.len()), (0, 0.0));
        let fresh = &mut fresh[..tour.len()];
        for &next in tour {
            let (from, to) =
                if SYMMETRIC { (last.min(next), last.max(next)) } else { (last, next) };
            let index = from as usize * stride + to as usize;
            let entry = &mut entries[index];
            fresh[count] = (from << 16 | to, *entry);
            count += usize::from(is_active[index / 64] >> (index % 64) & 1 == 0);
            (*entry, last) = (*entry + amount, next);
        }
        for &(ends, entry) in &fresh[..count] {
            let (from, to) = (ends >> 16, ends & 0xffff);
            let index = from as usize * stride + to as usize;
            // A customer served alone has one edge twice.
            if is_active[index / 64] >> (index % 64) & 1 == 0 {
                is_active[index / 64] |= 1 << (index % 64);
                self.active.push(Active { from, to, slots: [0; 2], entry, level: 0.0 });
            }
        }
    }

    /// Finds the slots and the levels of the active edges from `first` on.
    fn introduce(&mut self, first: usize, candidates: &Neighbours) {
        for Active { from, to, slots, entry, level } in &mut self.active[first..] {
            let back = if self.symmetric { (*to, *from) } else { (*from, *to) };
            *slots = [slot_of(candidates, (*from, *to)) as u32, slot_of(candidates, back) as u32];
            *level = log2(*entry);
        }
    }

    /// Passes the deposits on the active edges on to everything that follows from them.
    fn update_rows(&mut self, near: &mut [f64]) {
        let Self { entries, rows, active, .. } = self;
        let (stride, last, mut spare) = (self.stride, near.len() - 1, 0.0);
        let index = |from: u32, to: u32| from as usize * stride + to as usize;
        // Many of the edges have had no deposit, and are passed over without a branch.
        let (mut changed, mut count) = (vec![(0, 0.0); active.len()], 0);
        for (number, edge) in active.iter().enumerate() {
            changed[count] = (number, entries[index(edge.from, edge.to)]);
            count += usize::from(changed[count].1 > edge.entry);
        }
        let levels: Vec<_> = changed[..count].iter().map(|edge| log2(edge.1)).collect();
        let mut risen = Vec::new();
        for ((number, entry), level) in changed.into_iter().zip(levels) {
            let edge = &mut active[number];
            let (gain, moment) = (entry - edge.entry, entry * level - edge.entry * edge.level);
            (edge.entry, edge.level) = (entry, level);
            let directions = [(edge.from, edge.to), (edge.to, edge.from)];
            for (side, ((from, to), slot)) in directions.into_iter().zip(edge.slots).enumerate() {
                if side == 1 && !self.symmetric {
                    break;
                }
                (entries[index(from, to)], self.coarse[index(from, to)]) = (entry, coarse(entry));
                let near = &mut near[last.min(slot as usize)];
                *std::hint::select_unpredictable(slot as usize <= last, near, &mut spare) = level;
                let row = &mut rows[from as usize];
                row.high = if entry > row.high { entry } else { row.high };
                (row.sum, row.moment) = (row.sum + gain, row.moment + moment);
                if row.lowest == to {
                    risen.push(from);
                }
            }
        }
        for place in risen {
            let row = &mut rows[place as usize];
            (row.lowest, row.low) = lowest(&entries[index(place, 0)..][..self.size], place);
        }
    }

    /// Counts the branches of each row, and drops the active edges that are none.
    fn count_branches(&mut self) {
        let thresholds: Vec<_> = self.rows.iter().map(|row| threshold(row.low, row.high)).collect();
        self.rows.iter_mut().for_each(|row| row.branches = 0);
        let mut kept = 0;
        for index in 0..self.active.len() {
            let edge = self.active[index];
            let (from, to) = (edge.from as usize, edge.to as usize);
            let there = edge.entry >= thresholds[from];
            let back = self.symmetric & (edge.entry >= thresholds[to]);
            self.rows[from].branches += u32::from(there);
            self.rows[to].branches += u32::from(back);
            self.is_active[(from * self.stride + to) / 64] ^=
                u64::from(!(there | back)) << (to % 64);
            self.active[kept] = edge;
            kept += usize::from(there | back);
        }
        self.active.truncate(kept);
    }

    /// Works out all that follows from the entries, which takes a look at each.
    pub fn summarise(&mut self, near: &mut Near) {
        let (size, stride) = (self.size, self.stride);
        for (a, b) in (0..size).filter(|_| self.symmetric).flat_map(|a| (0..a).map(move |b| (a, b)))
        {
            let entry = self.entries[a * stride + b].max(self.entries[b * stride + a]);
            (self.entries[a * stride + b], self.entries[b * stride + a]) = (entry, entry);
        }
        self.coarse = self.entries.iter().copied().map(coarse).collect();
        let (mut rows, mut strong) = (Vec::with_capacity(size), Vec::new());
        for from in 0..size as u32 {
            let high = self.row(from).iter().fold(0.0, |a, &b| if b > a { b } else { a });
            let (lowest, low) = lowest(self.row(from), from);
            let mut row = Row { high, low, lowest, ..Row::default() };
            // Fainter entries are lost in the rounding of the sums.
            let counts = |&(to, &entry): &(u32, &f64)| entry > 1e-20 * high && to != from;
            for (to, &entry) in (0..).zip(self.row(from)).filter(counts) {
                (row.sum, row.moment) = (row.sum + entry, row.moment + entry * log2(entry));
                strong.extend((entry > low && entry >= threshold(low, high)).then_some((from, to)));
            }
            rows.push(row);
        }
        self.rows = rows;
        self.activate(strong.into_iter(), near);
    }

    /// Makes these the active edges, and lays the trails to candidates out anew.
    fn activate(&mut self, edges: impl Iterator<Item = (u32, u32)>, near: &mut Near) {
        self.is_active.clear();
        self.is_active.resize(self.entries.len() / 64, 0);
        self.active.clear();
        for (a, b) in edges {
            let (from, to) = if self.symmetric { (a.min(b), a.max(b)) } else { (a, b) };
            let index = from as usize * self.stride + to as usize;
            if self.is_active[index / 64] >> (index % 64) & 1 == 0 {
                self.is_active[index / 64] |= 1 << (index % 64);
                let entry = self.entries[index];
                self.active.push(Active { from, to, slots: [0; 2], entry, level: 0.0 });
            }
        }
        self.introduce(0, near.candidates);
        self.count_branches();
        near.levels.clear();
        for place in 0..self.size as u32 {
            let row = self.row(place);
            near.levels.extend(near.candidates.of(place).iter().map(|&to| row[to as usize]));
        }
        near.levels.iter_mut().for_each(|entry| *entry = log2(*entry));
    }

    /// Lowers every level by an even number, but no entry below [`LEAST`].
    pub fn rescale(&mut self, levels: i32, near: &mut Near) {
        // The whole factor may be too small for a number.
        let half = libm::exp2(f64::from(-levels / 2));
        let least = LEAST / half / half;
        let lowered = |entry: f64| if entry > least { entry * half * half } else { LEAST };
        self.entries.iter_mut().for_each(|entry| *entry = lowered(*entry));
        self.floor = lowered(self.floor);
        self.summarise(near);
    }

    /// Puts the `chosen` directed edges back at the floor.
    pub fn lower(&mut self, chosen: impl Fn(u32, u32) -> bool, near: &mut Near) {
        for (from, row) in (0..).zip(self.entries.chunks_exact_mut(self.stride)) {
            let raised = (0..).zip(row).filter(|edge| *edge.1 > self.floor);
            raised.filter(|edge| chosen(from, edge.0)).for_each(|edge| *edge.1 = self.floor);
        }
        self.summarise(near);
    }

    /// Keeps each trail between the same cities, where `moves` gives each old place's new one.
    pub fn follow(&mut self, moves: &[u32], near: &mut Near) {
        let size = near.candidates.rows();
        let was = origins(moves, size);
        if size != self.size || was.contains(&NOWHERE) {
            let edges = |place: u32| {
                let from = Some(was[place as usize]).filter(|&from| from != NOWHERE);
                let edges = from.into_iter().flat_map(|from| self.raised(from));
                let moved = edges.map(|(to, entry)| (moves[to as usize], entry));
                moved.filter(|edge| edge.0 != NOWHERE).collect()
            };
            *self = Self::new(size, self.symmetric, self.floor, edges);
            return self.summarise(near);
        }
        if !was.is_sorted() {
            self.permute(&was);
        }
        let moved = |place: u32| moves[place as usize];
        let row = |&from: &u32| self.rows[from as usize];
        self.rows =
            was.iter().map(row).map(|row| Row { lowest: moved(row.lowest), ..row }).collect();
        let active = std::mem::take(&mut self.active);
        self.activate(active.iter().map(|edge| (moved(edge.from), moved(edge.to))), near);
    }

    /// Moves the entries in place, one cycle of rows at a time. `was` gives each place's old one.
    fn permute(&mut self, was: &[u32]) {
        let (size, stride) = (self.size, self.stride);
        let (mut is_done, mut first_row) = (vec![false; size], Vec::new());
        // Indices below this length need no bounds check.
        let mut source = vec![0.0; MOST_PLACES];
        for first in 0..size {
            let mut place = first;
            first_row.clear();
            first_row.extend_from_slice(if is_done[first] { &[] } else { self.row(first as u32) });
            while !std::mem::replace(&mut is_done[place], true) {
                let from = was[place];
                let old = if from as usize == first { &first_row } else { self.row(from) };
                source[..size].copy_from_slice(old);
                let (source, row) =
                    (&source[..MOST_PLACES], &mut self.entries[place * stride..][..size]);
                row.iter_mut()
                    .zip(was)
                    .for_each(|(new, &to)| *new = source[to as usize % MOST_PLACES]);
                let levels = self.coarse[place * stride..].iter_mut().zip(row);
                levels.for_each(|(level, entry)| *level = coarse(*entry));
                place = from as usize;
            }
        }
    }
}

/// The place with the lowest entry in the row of `place`, and that entry.
fn lowest(row: &[f64], place: u32) -> (u32, f64) {
    let others = (0..).zip(row.iter().copied()).filter(|edge| edge.0 != place);
    others.fold((NOWHERE, f64::INFINITY), |low, edge| if edge.1 < low.1 { edge } else { low })
}
