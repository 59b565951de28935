//! The inner loops of construction, and the portable way to do them.
//!
//! Every kernel performs the same single-precision operations in the same order, so all build the
//! same tours. Sums over blocks start at −0, because adding to that needs no instruction.
#![allow(unsafe_code)]

use bytemuck::cast;
use wide::{f32x4, i32x4, u32x4};

use super::fallback::Chunk;
use super::row_search::{CoarseRow, Contenders};
use super::table::{Block, COLUMNS, HEAD, Head, OUTCOMES, Table};
use crate::problem::unvisited;

pub const MOST_ANTS: usize = 64;

/// A value for each ant of a batch.
#[derive(Clone, Copy)]
#[repr(align(64))]
pub struct PerAnt<T>(pub [T; MOST_ANTS]);

impl<T: Copy + Default> Default for PerAnt<T> {
    fn default() -> Self {
        Self([T::default(); MOST_ANTS])
    }
}

/// The words from the start of an ant's unvisited set. Any 16-bit index lies within them, so a
/// look-up needs no bounds check. Those beyond the set are never used.
pub type Window = [u32; WINDOW];
pub const WINDOW: usize = 1 << 16;

/// Whether `place` is in the set that a window starts with.
#[inline(always)]
pub fn is_open(open: &Window, place: u32) -> bool {
    open[usize::from((place / 32) as u16)] >> (place % 32) & 1 == 1
}

/// The unvisited sets of a batch of ants.
pub struct Sets {
    /// From `start` on, this holds `MOST_ANTS` sets and then a window. Its length never changes.
    words: Box<[u32]>,
    start: usize,
    each: usize,
}

impl Default for Sets {
    fn default() -> Self {
        Self::new(0)
    }
}

impl Sets {
    /// Empty sets of `each` words.
    pub fn new(each: usize) -> Self {
        assert!(each <= WINDOW);
        // The sets start on a cache line, so that no vector of a short one lies across two.
        const LINE: usize = 16;
        let words: Box<[u32]> = vec![0; LINE + MOST_ANTS * each + WINDOW].into();
        Self { start: words.as_ptr().align_offset(4 * LINE) % LINE, words, each }
    }

    pub fn each(&self) -> usize {
        self.each
    }

    /// All the sets, end to end.
    #[inline(always)]
    pub fn all(&mut self) -> &mut [u32] {
        &mut self.words[self.start..][..MOST_ANTS * self.each]
    }

    #[inline(always)]
    pub fn of(&self, ant: usize) -> &[u32] {
        &self.window(ant)[..self.each]
    }

    #[inline(always)]
    pub fn window(&self, ant: usize) -> &Window {
        self.windows()(ant)
    }

    /// [`Self::window`] for a loop that also writes, which would otherwise read `self` each time.
    #[inline(always)]
    pub fn windows<'a>(&'a self) -> impl Fn(usize) -> &'a Window + Copy + use<'a> {
        let (words, each) = (self.words.as_ptr().wrapping_add(self.start), self.each);
        // SAFETY: a whole window follows the start of each of the `MOST_ANTS` sets.
        move |ant| unsafe { &*words.add(ant % MOST_ANTS * each).cast() }
    }

    /// Takes each ant's place out of its set.
    #[inline(always)]
    pub fn visit(&mut self, here: &PerAnt<u32>, ants: usize) {
        let (mut set, each) = (self.words.as_mut_ptr().wrapping_add(self.start), self.each);
        for places in &here.0.as_chunks::<4>().0[..ants.div_ceil(4)] {
            for &place in places {
                // SAFETY: `here` has `MOST_ANTS` entries, and a window follows each of those sets.
                unsafe {
                    *set.add(usize::from((place / 32) as u16)) &= !(1 << (place % 32));
                    set = set.add(each);
                }
            }
        }
    }
}

/// The weights and the places of the heads of four ants, end to end.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
pub struct FourHeads {
    pub weights: [f32; 4 * HEAD],
    pub places: [u32; 4 * HEAD],
}

/// One step of a batch of ants. The lanes beyond the `ants` must hold places and empty sets.
pub struct Step<'a> {
    pub ants: usize,
    pub open: &'a mut Sets,
    pub here: &'a PerAnt<u32>,
    /// Each is uniform in (0, 1), or 0 for a greedy choice.
    pub chances: &'a PerAnt<f32>,
    pub next: &'a mut PerAnt<u32>,
    /// This receives each draw as `OUTCOMES · here + rank`. The rank of a miss is `HEAD`.
    pub outcomes: &'a mut PerAnt<u32>,
    /// This receives the weight of each ant's unvisited head.
    pub head_weights: &'a mut PerAnt<f32>,
    /// The length of each ant's walk, to which a draw from its head adds.
    pub lengths: &'a mut PerAnt<f64>,
    /// A count for each outcome, if they are counted.
    pub uses: Option<&'a mut [u32]>,
    /// Working space for AVX-512. It must hold places of this problem.
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
    pub gathered: &'a mut [FourHeads; MOST_ANTS / 4],
}

impl Step<'_> {
    /// Adds the length of each ant's outcome to its own, and counts the outcomes.
    ///
    /// # Safety
    ///
    /// The outcomes of all the ants, padded to a multiple of four, must be those of heads of `table`.
    #[inline(always)]
    pub unsafe fn book(self, table: &Table) {
        let (legs, count) = (table.lengths.as_flattened(), OUTCOMES * table.heads.len());
        assert!(legs.len() == count && self.uses.as_ref().is_none_or(|uses| uses.len() == count));
        let outcomes = &self.outcomes.0[..self.ants.next_multiple_of(4)];
        for (length, &outcome) in self.lengths.0.iter_mut().zip(outcomes) {
            // SAFETY: `legs` has an entry for each outcome of each head.
            *length += unsafe { legs.get_unchecked(outcome as usize) };
        }
        if let Some(uses) = self.uses {
            for &outcome in outcomes {
                // SAFETY: so has `uses`.
                unsafe { *uses.get_unchecked_mut(outcome as usize) += 1 };
            }
        }
    }
}

/// A draw among the unvisited candidates of a tail.
pub struct TailDraw {
    /// Their total weight.
    pub weight: f32,
    /// The one drawn. It is any place if they weigh nothing.
    pub place: u32,
    /// Whether any of the tail is unvisited, whatever its weight.
    pub has_choice: bool,
}

pub trait Kernel: Copy {
    /// A shorter unvisited set is padded to this many words, which the kernel holds in vectors.
    const LEAST_WORDS: usize = 1;

    /// Marks each ant's place as visited, and draws between its unvisited head and a mass of 1.
    ///
    /// Returns a bit for each ant whose draw fell on that mass; its `next` means nothing.
    fn draw_heads(self, table: &Table, step: Step) -> u64;

    /// Draws from a tail. `weights` is working space of the same length.
    fn draw_tail(
        self,
        tail: &[Block],
        open: &Window,
        chance: f32,
        weights: &mut [[f32; COLUMNS]],
    ) -> TailDraw;

    /// The first unvisited place of a list.
    #[inline(always)]
    fn first_open(self, list: &[Chunk], open: &Window) -> Option<u32> {
        // The loop over a chunk of constant length is unrolled.
        let first = |chunk: &Chunk| chunk.iter().copied().find(|&to| is_open(open, to.into()));
        list.iter().find_map(first).map(u32::from)
    }

    /// The unvisited places of a row that may have the best score.
    #[inline(always)]
    fn contenders(self, row: CoarseRow, open: &Window) -> Contenders {
        row.contenders(open)
    }
}

/// Four lanes at a time, which `wide` maps to NEON or SSE2.
#[derive(Clone, Copy)]
pub struct Portable;

/// The rank of the unvisited place of a head at which the running sum of weights passes `target`.
#[inline(always)]
pub fn draw_in_head(head: &Head, open: &[u32], target: f32) -> usize {
    let (mut sum, mut rank) = (0.0, 0);
    for (&weight, &place) in head.weights.iter().zip(&head.places).take(HEAD - 1) {
        sum += weight * f32::from(unvisited::contains(open, place));
        rank += usize::from(sum <= target);
    }
    rank
}

/// Draws within the last of the `eligible` columns of a tail, which have one bit each.
///
/// `rests` holds what is left of the target after the columns before each. Returns the place.
#[inline(always)]
pub fn draw_in_column(
    tail: &[Block],
    weights: &[[f32; COLUMNS]],
    eligible: u32,
    rests: [f32; COLUMNS],
) -> u32 {
    let column = (eligible | 1).ilog2() as usize % COLUMNS;
    let (mut sum, mut drawn) = (0.0, 0);
    for (block, weights) in weights.iter().enumerate() {
        let is_reached = (weights[column] > 0.0) & (sum <= rests[column]);
        drawn = std::hint::select_unpredictable(is_reached, block, drawn);
        sum += weights[column];
    }
    Block::decode(tail[drawn].places[column])
}

/// All ones for each of four places of a [`Block`] that is unvisited.
#[inline(always)]
fn are_open(places: &[u32; 4], open: &Window) -> f32x4 {
    let word = |lane: usize| open[usize::from(places[lane] as u16)];
    let words = u32x4::new([word(0), word(1), word(2), word(3)]);
    // SSE2 cannot shift each lane by its own count, so −2^(31 − shift) is made as a float.
    let exponents = u32x4::new(*places) >> 27_u32 << 23_u32;
    let powers: f32x4 = cast(u32x4::splat((i32::MIN as f32).to_bits()) - exponents);
    let bits: u32x4 = cast(i32x4::ZERO - powers.fast_trunc_int());
    cast((words & bits).simd_eq(bits))
}

/// The weights of the unvisited places of a head, and 0 for the rest.
#[inline(always)]
fn open_weights(head: &Head, open: &Window) -> f32x4 {
    let word = |rank: usize| open[usize::from(head.words[rank])];
    let (words, bits) = (u32x4::new([word(0), word(1), word(2), word(3)]), u32x4::new(head.bits));
    f32x4::new(head.weights) & cast::<_, f32x4>((words & bits).simd_eq(bits))
}

impl Kernel for Portable {
    #[inline(always)]
    fn draw_heads(self, table: &Table, mut step: Step) -> u64 {
        let Step { ants, here, chances, .. } = step;
        let Step { open, next, outcomes, head_weights, .. } = &mut step;
        open.visit(here, ants);
        let (heads, open) = (&table.heads[..], open.windows());
        let (groups, mut missed) = (ants.min(MOST_ANTS).div_ceil(4), 0);
        let (here, chances) = (here.0.as_chunks::<4>().0, chances.0.as_chunks().0);
        let (next, outcomes) = (next.0.as_chunks_mut::<4>().0, outcomes.0.as_chunks_mut().0);
        let head_weights = head_weights.0.as_chunks_mut().0;
        for group in 0..groups {
            let (mut by_ant, mut places) = ([f32x4::ZERO; 4], [f32x4::ZERO; 4]);
            for ant in 0..4 {
                let head = &heads[here[group][ant] as usize];
                by_ant[ant] = open_weights(head, open(4 * group + ant));
                places[ant] = cast(head.places);
            }
            let (mut sums, places) = (f32x4::transpose(by_ant), f32x4::transpose(places));
            for rank in 1..HEAD {
                sums[rank] = sums[rank - 1] + sums[rank];
            }
            let total = sums[HEAD - 1];
            let target = f32x4::new(chances[group]) * (total + f32x4::ONE);
            let beyond = total.simd_le(target);
            // A true comparison is −1, so subtracting it counts.
            let first = u32x4::new(here[group]) * u32x4::splat(OUTCOMES as u32);
            let (mut drawn, mut outcome) = (places[0], first - cast::<_, u32x4>(beyond));
            for rank in 1..HEAD {
                let reached = sums[rank - 1].simd_le(target);
                drawn ^= (drawn ^ places[rank]) & reached;
                outcome -= cast::<_, u32x4>(reached);
            }
            (next[group], outcomes[group]) = (cast(drawn), outcome.to_array());
            head_weights[group] = total.to_array();
            missed |= u64::from(beyond.to_bitmask()) << (4 * group);
        }
        // SAFETY: each outcome was made from the index of a head that was looked up.
        unsafe { step.book(table) };
        missed
    }

    #[inline(always)]
    fn draw_tail(
        self,
        tail: &[Block],
        open: &Window,
        chance: f32,
        weights: &mut [[f32; COLUMNS]],
    ) -> TailDraw {
        let (mut columns, mut any_open) = ([f32x4::splat(-0.0); 4], f32x4::ZERO);
        for (block, weights) in tail.iter().zip(weights.iter_mut()) {
            let mut quarters: [f32x4; 4] = cast(block.weights);
            for index in 0..4 {
                let mask = are_open(&block.places.as_chunks().0[index], open);
                quarters[index] &= mask;
                (columns[index], any_open) = (columns[index] + quarters[index], any_open | mask);
            }
            *weights = cast(quarters);
        }
        // The running sums are taken within each four columns, then each eight, and then all.
        let prefix = |index: usize| {
            let [a, b, c, _] = columns[index].to_array();
            let pairs = columns[index] + f32x4::new([0.0, a, b, c]);
            let [a, b, ..] = pairs.to_array();
            pairs + f32x4::new([0.0, 0.0, a, b])
        };
        let end = |sums: f32x4| f32x4::splat(sums.to_array()[3]);
        let (first, third) = (prefix(0), prefix(2));
        let (second, fourth) = (prefix(1) + end(first), prefix(3) + end(third));
        let sums = [first, second, third + end(second), fourth + end(second)];
        let weight = sums[3].to_array()[3];
        let (mut rests, mut eligible, mut before) = ([f32x4::splat(chance * weight); 4], 0, 0.0);
        for index in 0..4 {
            let [a, b, c, d] = sums[index].to_array();
            rests[index] -= f32x4::new([std::mem::replace(&mut before, d), a, b, c]);
            let passes = columns[index].simd_gt(f32x4::ZERO) & rests[index].simd_ge(f32x4::ZERO);
            eligible |= passes.to_bitmask() << (4 * index);
        }
        let place = draw_in_column(tail, weights, eligible, cast(rests));
        TailDraw { weight, place, has_choice: any_open.any() }
    }
}
