//! One iteration's weights, laid out for a two-stage draw.
//!
//! Nearly all of a row's weight sits on a few candidates. Its four heaviest form the *head* and the
//! rest the *tail*, scaled so that the whole tail weighs at most 1. An ant first draws between its
//! unvisited head, of weight S, and a mass of 1 that stands for the tail. Only if that mass wins
//! is the tail looked at; see [`super::squad`] for why the result is exact.

use crate::Result;
use crate::colony::guide::{Guide, exp2};
use crate::control::Control;

pub const HEAD: usize = 4;
pub const LANES: usize = 8;

/// Heaviest first. Unused slots hold the row's own place, which an ant there has visited.
#[derive(Clone, Copy, Default)]
#[repr(C, align(32))]
pub struct Head {
    pub weights: [f32; HEAD],
    pub places: [u32; HEAD],
}

#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub struct Block {
    pub weights: [f32; LANES],
    pub places: [u32; LANES],
}

#[derive(Default)]
pub struct Table {
    pub heads: Vec<Head>,
    tails: Vec<Block>,
    blocks: usize,
}

impl Table {
    #[inline(always)]
    pub fn tail(&self, place: u32) -> &[Block] {
        &self.tails[place as usize * self.blocks..][..self.blocks]
    }

    pub fn prepare(&mut self, guide: Guide, control: Control) -> Result<()> {
        let (size, width) = (guide.problem.size(), guide.sight.candidates.width());
        let blocks = width.saturating_sub(HEAD).div_ceil(LANES).max(1);
        self.blocks = blocks;
        self.heads.resize(size, Head::default());
        self.tails.resize(size * blocks, Block::default());
        let rows = control.rows_each(size);
        let parts = self.heads.chunks_mut(rows).zip(self.tails.chunks_mut(rows * blocks));
        let outcomes = control.share(parts.enumerate(), |(part, (heads, tails))| {
            let mut row = Row::new(width, blocks);
            let lines = heads.iter_mut().zip(tails.chunks_mut(blocks));
            for (place, (head, tail)) in ((part * rows) as u32..).zip(lines) {
                if place % 1024 == 1023 {
                    control.check()?;
                }
                row.lay_out(guide, place, head, tail);
            }
            Ok(())
        });
        outcomes.into_iter().collect()
    }
}

/// Working space for one row.
struct Row {
    keys: Vec<f64>,
    places: Vec<u32>,
    exponents: Vec<f32>,
}

/// The low bits of a key hold its slot, so that all keys differ and the nearer wins a tie.
const SLOT_BITS: u64 = (1 << 20) - 1;

impl Row {
    fn new(width: usize, blocks: usize) -> Self {
        let slots = blocks * LANES + 1;
        Self { keys: vec![0.0; width], places: vec![0; slots], exponents: vec![0.0; slots] }
    }

    #[inline(always)]
    fn lay_out(&mut self, guide: Guide, place: u32, head: &mut Head, tail: &mut [Block]) {
        let larger = |a: f64, b: f64| if a > b { a } else { b };
        let smaller = |a: f64, b: f64| if a < b { a } else { b };
        let candidates = guide.sight.candidates.of(place);
        let mut top = f64::NEG_INFINITY;
        for (key, score) in self.keys.iter_mut().zip(guide.scores(place)) {
            *key = score;
            top = larger(top, score);
        }

        // A key is how far a score falls short of the top, plus 1 to keep it from being denormal.
        let mut least = [f64::INFINITY; HEAD];
        for (slot, key) in self.keys.iter_mut().enumerate() {
            *key = f64::from_bits((top - *key + 1.0).to_bits() & !SLOT_BITS | slot as u64);
            let mut sinking = *key;
            for kept in &mut least {
                (*kept, sinking) = (smaller(*kept, sinking), larger(*kept, sinking));
            }
        }

        // Weights are relative to the lightest of the head, within what single precision holds.
        let reference = smaller(least[HEAD - 1], 100.0);
        let mut count = 0;
        for (&key, &candidate) in self.keys.iter().zip(candidates) {
            (self.places[count], self.exponents[count]) = (candidate, (reference - key) as f32);
            count += usize::from(key > least[HEAD - 1]);
        }
        if count < tail.len() * LANES {
            self.places[count..].fill(place);
            self.exponents[count..].fill(f32::NEG_INFINITY);
        }
        let mut sums = [0.0; LANES];
        let chunks = self.places.as_chunks().0.iter().zip(self.exponents.as_chunks::<LANES>().0);
        for (block, (places, exponents)) in tail.iter_mut().zip(chunks) {
            block.places = *places;
            for lane in 0..LANES {
                block.weights[lane] = exp2(exponents[lane]);
                sums[lane] += block.weights[lane];
            }
        }
        let scale = 1.0 / sums.iter().sum::<f32>().max(1e-6);
        for block in tail {
            block.weights.iter_mut().for_each(|weight| *weight *= scale);
        }
        for (rank, key) in least.into_iter().enumerate() {
            let slot = (key.to_bits() & SLOT_BITS) as usize;
            head.weights[rank] = exp2((reference - key) as f32) * scale;
            head.places[rank] = if rank < candidates.len() { candidates[slot] } else { place };
        }
    }
}
