//! One iteration's weights, laid out for a two-stage draw.
//!
//! Nearly all of a row's weight sits on a few candidates. Its four heaviest form the *head* and the
//! rest the *tail*, scaled so that the whole tail weighs at most 1. An ant first draws between its
//! unvisited head, of weight S, and a mass of 1 that stands for the tail. Only if that mass wins
//! is the tail looked at; see [`super::batch`] for why the result is exact.

use std::iter::zip;

use bytemuck::cast;
use wide::{f32x4, u32x4};

use super::Instructions;
use crate::Result;
use crate::ants::choice::ChoiceRule;
use crate::control::Control;
use crate::logs::weight;
use crate::pheromone::Revision;
use crate::problem::USUAL_WIDTH;

pub const HEAD: usize = 4;

/// The usual tail fills one block of this many candidates.
pub const COLUMNS: usize = 16;

/// A draw from a head ends in one of its ranks, or in a miss.
pub const OUTCOMES: usize = HEAD + 1;

/// The heaviest come first. Unused ranks hold the row's own place, which an ant there has visited.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub struct Head {
    pub weights: [f32; HEAD],
    pub places: [u32; HEAD],
    /// The bit and the word that stand for each place in an unvisited set.
    pub bits: [u32; HEAD],
    pub words: [u16; HEAD],
}

/// Some candidates of a tail. Unused columns hold the row's own place, and weigh 0.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub struct Block {
    pub weights: [f32; COLUMNS],
    /// The low half of each is the place's word in an unvisited set. The top five bits are the shift
    /// that makes its bit the sign.
    pub places: [u32; COLUMNS],
}

impl Block {
    #[inline(always)]
    fn encode(place: u32) -> u32 {
        (place ^ 31).rotate_right(5)
    }

    #[inline(always)]
    pub fn decode(entry: u32) -> u32 {
        entry.rotate_left(5) ^ 31
    }
}

/// The blocks of the tail of a row with `width` candidates.
pub const fn blocks_for(width: usize) -> usize {
    if width > HEAD { (width - HEAD).div_ceil(COLUMNS) } else { 1 }
}

#[derive(Default)]
pub struct Table {
    pub heads: Vec<Head>,
    /// The length of the edge that each outcome of a draw from a head takes. It is 0 for a miss.
    pub lengths: Vec<[f64; OUTCOMES]>,
    tails: Vec<Block>,
    blocks: usize,
    /// The trails that the table shows, if they can tell which of their rows change.
    shown: Option<Revision>,
}

/// Some consecutive rows of a table.
struct Rows<'a> {
    first: usize,
    heads: &'a mut [Head],
    lengths: &'a mut [[f64; OUTCOMES]],
    tails: &'a mut [Block],
}

/// Rows are laid out in groups of this many, one pass at a time. Each pass is then short, so the
/// processor overlaps several rows.
const GROUP: usize = 32;

impl Table {
    #[inline(always)]
    pub fn tail(&self, place: u32) -> &[Block] {
        &self.tails[place as usize * self.blocks..][..self.blocks]
    }

    /// Brings the table up to date with the trails of `choice`.
    pub fn prepare(
        &mut self,
        choice: ChoiceRule,
        instructions: Instructions,
        control: Control,
    ) -> Result<()> {
        let (size, width) = (choice.problem.size(), choice.lists.candidates.width());
        let (blocks, shown) = (blocks_for(width), self.shown.take());
        self.blocks = blocks;
        self.heads.resize(size, Head::default());
        self.lengths.resize(size, [0.0; OUTCOMES]);
        self.tails.resize(size * blocks, Block::default());
        let count = control.rows_each(size);
        let parts = self.heads.chunks_mut(count).zip(self.lengths.chunks_mut(count));
        let parts = parts.zip(self.tails.chunks_mut(count * blocks)).enumerate();
        let outcomes = control.share(parts, |(part, ((heads, lengths), tails))| {
            let mut rows = Rows { first: part * count, heads, lengths, tails };
            let places = rows.first as u32..(rows.first + rows.heads.len()) as u32;
            let stale = choice.trails.changed_since(shown.as_ref(), places);
            let mut layout = Layout::new(width);
            for (index, places) in stale.chunks(GROUP).enumerate() {
                if index % 32 == 31 {
                    control.check()?;
                }
                instructions.enable(
                    #[inline(always)]
                    || match width {
                        USUAL_WIDTH => layout.fill(choice, USUAL_WIDTH, places, &mut rows),
                        _ => layout.fill(choice, width, places, &mut rows),
                    },
                );
            }
            Ok(())
        });
        outcomes.into_iter().collect::<Result<()>>()?;
        self.shown = choice.trails.revision();
        Ok(())
    }
}

/// Working space for a group of rows, four candidates to a vector.
struct Layout {
    scores: Vec<[f64; 4]>,
    /// By how much each score falls short of the top one of its row.
    shortfalls: Vec<[f32; 4]>,
    /// For each row, log2 of the weights of its tail and then of its head; later, the weights.
    weights: Vec<[f32; 4]>,
    /// The places of each row, as a block holds them. Those of its tail come first.
    places: Vec<[u32; 4]>,
}

/// The score of a slot that holds no candidate.
const VACANT: f64 = -1e30;

impl Layout {
    fn new(width: usize) -> Self {
        let (count, all) = (width.div_ceil(4), GROUP * width.div_ceil(4));
        let (shortfalls, weights) = (vec![[0.0; 4]; all], vec![[0.0; 4]; all]);
        Self { scores: vec![[VACANT; 4]; count], shortfalls, weights, places: vec![[0; 4]; all] }
    }

    /// Lays out the rows of `places`, which have `width` candidates each.
    #[inline(always)]
    fn fill(&mut self, choice: ChoiceRule, width: usize, places: &[u32], rows: &mut Rows) {
        let (count, blocks) = (width.div_ceil(4), blocks_for(width));
        let (candidates, weights) =
            (&choice.lists.candidates, &mut self.weights[..places.len() * count]);
        for (&place, shortfalls) in zip(places, self.shortfalls.chunks_exact_mut(count)) {
            let (levels, log_etas) = choice.row(place);
            let scores = &mut self.scores[..count];
            find_shortfalls(choice, &levels[..width], &log_etas[..width], scores, shortfalls);
        }
        let lines = zip(weights.chunks_exact_mut(count), self.places.chunks_exact_mut(count));
        for ((&place, shortfalls), (exponents, entries)) in
            zip(places, self.shortfalls.chunks_exact(count)).zip(lines)
        {
            let (listed, entries) = (&candidates.of(place)[..width], entries.as_flattened_mut());
            zip(&mut *entries, listed).for_each(|(entry, &to)| *entry = Block::encode(to));
            entries[width..].fill(Block::encode(place));
            let (slots, row) = (split(shortfalls, exponents, entries), place as usize - rows.first);
            let (head, lengths) = (&mut rows.heads[row], &mut rows.lengths[row]);
            let distances = &candidates.distances()[candidates.span(place)][..width];
            let mut ends = [place; HEAD];
            for (rank, slot) in slots.into_iter().enumerate() {
                (ends[rank], lengths[rank]) =
                    if slot < width { (listed[slot], distances[slot]) } else { (place, 0.0) };
            }
            head.places = ends;
            for (rank, to) in ends.into_iter().enumerate() {
                (head.bits[rank], head.words[rank]) = (1 << (to % 32), (to / 32) as u16);
            }
        }
        weights.as_flattened_mut().iter_mut().for_each(|exponent| *exponent = weight(*exponent));
        let lines = zip(weights.chunks_exact(count), self.places.chunks_exact(count));
        for (&place, (weights, entries)) in zip(places, lines) {
            let (row, tail) = (place as usize - rows.first, &weights[..count - 1]);
            let [a, b, c, d] =
                tail.iter().fold(f32x4::ZERO, |sum, &w| sum + f32x4::new(w)).to_array();
            let scale = f32x4::splat(1.0 / (a + b + (c + d)).max(1e-6));
            rows.heads[row].weights = (f32x4::new(weights[count - 1]) * scale).to_array();
            let tails = &mut rows.tails[row * blocks..][..blocks];
            for index in 0..4 * blocks {
                let (weights, places) = match tail.get(index) {
                    Some(&weights) => (f32x4::new(weights) * scale, entries[index]),
                    None => (f32x4::ZERO, [Block::encode(place); 4]),
                };
                tails[index / 4].weights.as_chunks_mut().0[index % 4] = weights.to_array();
                tails[index / 4].places.as_chunks_mut().0[index % 4] = places;
            }
        }
    }
}

/// Finds by how much the score of each candidate falls short of the top one.
#[inline(always)]
fn find_shortfalls(
    choice: ChoiceRule,
    levels: &[f64],
    log_etas: &[f64],
    scores: &mut [[f64; 4]],
    shortfalls: &mut [[f32; 4]],
) {
    let greater = |a: f64, b: f64| if a > b { a } else { b };
    let (alpha, background) = (choice.alpha, choice.trails.background());
    for ((score, &level), &log_eta) in
        scores.as_flattened_mut().iter_mut().zip(levels).zip(log_etas)
    {
        *score = alpha * greater(level, background) + log_eta;
    }
    let mut tops = scores[0];
    for scores in &scores[1..] {
        (0..4).for_each(|lane| tops[lane] = greater(tops[lane], scores[lane]));
    }
    let top = greater(greater(tops[0], tops[2]), greater(tops[1], tops[3]));
    for (shortfall, score) in shortfalls.as_flattened_mut().iter_mut().zip(scores.as_flattened()) {
        *shortfall = (top - score) as f32;
    }
}

/// Returns the slots of a row's head, and writes log2 of the weights of its tail and its head.
///
/// The last of the row's `places` move into those slots, so that the tail has no gaps.
#[inline(always)]
fn split(shortfalls: &[[f32; 4]], exponents: &mut [[f32; 4]], places: &mut [u32]) -> [usize; HEAD] {
    // A key is a shortfall whose low bits hold its slot, so all differ and the nearer wins a tie.
    let slot_bits = (4 * shortfalls.len() as u32).next_power_of_two() - 1;
    let key = |index: usize| -> f32x4 {
        // A little is added, because a key of 0 would be denormal.
        let bits: u32x4 = cast(f32x4::new(shortfalls[index]) + f32x4::splat(1e-20));
        let slots = u32x4::new([0, 1, 2, 3]) + u32x4::splat(4 * index as u32);
        cast(bits & u32x4::splat(!slot_bits) | slots)
    };
    let least = least_four(shortfalls.len(), key);
    let slot = |rank: usize| (least[rank].to_array()[0].to_bits() & slot_bits) as usize;
    let slots = [slot(0), slot(1), slot(2), slot(3)];
    let exact = |rank: usize| shortfalls.as_flattened()[slots[rank]];

    // Weights are relative to the lightest of the head, within what single precision holds.
    let reference = f32x4::splat(exact(HEAD - 1)).fast_min(f32x4::splat(100.0));
    for (exponents, &shortfalls) in zip(&mut *exponents, shortfalls) {
        *exponents = (reference - f32x4::new(shortfalls)).to_array();
    }
    let mut gaps = slots;
    for (a, b) in [(0, 1), (2, 3), (0, 2), (1, 3), (1, 2)] {
        (gaps[a], gaps[b]) = (gaps[a].max(gaps[b]), gaps[a].min(gaps[b]));
    }
    let all = exponents.as_flattened_mut();
    for (gap, last) in zip(gaps, (0..all.len()).rev()) {
        (all[gap], places[gap]) = (all[last], places[last]);
    }
    exponents[shortfalls.len() - 1] =
        (reference - f32x4::new([exact(0), exact(1), exact(2), exact(3)])).to_array();
    slots
}

/// The four least of the keys in `count` vectors, in order, each in every lane.
#[inline(always)]
fn least_four(count: usize, key: impl Fn(usize) -> f32x4) -> [f32x4; HEAD] {
    // Each lane sorts its own keys; the four sorted lanes are then merged in pairs.
    let mut ranks = [f32x4::splat(f32::INFINITY); HEAD];
    for index in 0..count {
        let mut sinking = key(index);
        for kept in ranks.iter_mut().take(index) {
            (*kept, sinking) = (kept.fast_min(sinking), kept.fast_max(sinking));
        }
        if index < HEAD {
            ranks[index] = sinking;
        }
    }
    merge_lanes::<2>(merge_lanes::<1>(ranks))
}

/// Merges each sorted lane with the one whose number differs in the bit `PARTNER`.
#[inline(always)]
fn merge_lanes<const PARTNER: usize>(ranks: [f32x4; HEAD]) -> [f32x4; HEAD] {
    let least = |rank: usize| {
        let lane = |lane: usize| ranks[HEAD - 1 - rank].to_array()[lane ^ PARTNER];
        ranks[rank].fast_min(f32x4::new([lane(0), lane(1), lane(2), lane(3)]))
    };
    let [a, b, c, d] = [least(0), least(1), least(2), least(3)];
    let (a, b, c, d) = (a.fast_min(c), b.fast_min(d), a.fast_max(c), b.fast_max(d));
    [a.fast_min(b), a.fast_max(b), c.fast_min(d), c.fast_max(d)]
}
