//! The best unvisited place in a row of a matrix of trails.
//!
//! Coarse 16-bit logarithms of the trails and of the distances bound each score from above, many
//! at a time. Only the places whose bound can win are then scored exactly.

use std::sync::Arc;

use super::bits;
use super::kernel::{Kernel, Window};
use crate::NOWHERE;
use crate::ants::choice::ChoiceRule;
use crate::logs::log2;
use crate::pheromone::matrix::{STEPS, TrailMatrix};
use crate::problem::{Distances, unvisited};

/// The coarse logarithms of distances have this many steps to a doubling.
const DISTANCE_STEPS: f64 = 512.0;

/// Rounding may put a score this many steps above its bound, or 2 below it.
const SLACK: f64 = 3.0;

/// The coarse logarithms of one row, for the 32 places of each word of an unvisited set.
#[derive(Clone, Copy)]
pub struct CoarseRow<'a> {
    pub levels: &'a [[i16; 32]],
    pub distances: &'a [[i16; 32]],
    /// Multiplied by this and shifted by 16 bits, a distance gives steps of the trails, or less.
    pub factor: i16,
}

/// The places whose bounds are close to the highest. One is kept for each bit of a word.
pub struct Contenders {
    /// The lowest bound that counts as close.
    pub least: i16,
    /// The bits that have a contender, and for each bit the word in which it lies.
    pub bits: u32,
    pub words: [i16; 32],
    /// Whether no bit had a second one.
    pub is_complete: bool,
}

impl Contenders {
    /// The lowest bound that is close to the highest of these.
    #[inline(always)]
    pub fn least_for(bounds: [i16; 32]) -> i16 {
        bounds.into_iter().fold(i16::MIN, i16::max).saturating_sub(SLACK as i16 + 2)
    }
}

impl CoarseRow<'_> {
    #[inline(always)]
    fn bound(&self, word: usize, bit: usize) -> i16 {
        let cost = (i32::from(self.distances[word][bit]) * i32::from(self.factor)) >> 16;
        self.levels[word][bit] - cost as i16
    }

    /// The portable way to do [`Kernel::contenders`].
    #[inline(always)]
    pub fn contenders(&self, open: &Window) -> Contenders {
        let open = &open[..self.levels.len()];
        let occupied =
            open.iter().rev().fold(0_u64, |words, &word| 2 * words + u64::from(word != 0));
        // For each bit, these are the two highest bounds and the word of the highest.
        let (mut firsts, mut seconds, mut words) = ([i16::MIN; 32], [i16::MIN; 32], [0; 32]);
        for word in bits(occupied) {
            for half in 0..2 {
                let are_open = (open[word] >> (16 * half)) as u16;
                for (lane, bit) in (16 * half..16 * half + 16).enumerate() {
                    let bound = self.bound(word, bit);
                    let bound = if are_open & 1 << lane == 0 { i16::MIN } else { bound };
                    words[bit] = if bound > firsts[bit] { word as i16 } else { words[bit] };
                    seconds[bit] = seconds[bit].max(firsts[bit].min(bound));
                    firsts[bit] = firsts[bit].max(bound);
                }
            }
        }
        let least = Contenders::least_for(firsts);
        let bits = (0..32).fold(0, |bits, bit| bits | u32::from(firsts[bit] >= least) << bit);
        let is_complete = seconds.into_iter().fold(i16::MIN, i16::max) < least;
        Contenders { least, bits, words, is_complete }
    }
}

pub struct RowSearch {
    map: Arc<Distances>,
    /// The distance that stands in for 0.
    least: f64,
    longest: f64,
    /// `DISTANCE_STEPS · log2(d / least)`, rounded down, laid out like the matrix.
    log_distances: Vec<i16>,
    /// As [`CoarseRow::factor`].
    factor: i16,
    /// Whether every score lies within `SLACK` of its bound.
    is_tight: bool,
}

impl RowSearch {
    /// A search for ants that follow 1/d with α above 0. It reuses an `earlier` one where it can.
    pub fn new(choice: ChoiceRule, matrix: &TrailMatrix, earlier: Option<Self>) -> Self {
        let (map, least) = (choice.problem.distances.clone(), choice.lists.least());
        let factor = (65536.0 * STEPS / DISTANCE_STEPS * choice.lists.beta() / choice.alpha) as i16;
        let is_tight = |longest: f64| {
            let doublings = log2(longest.max(least)) - log2(least);
            factor < i16::MAX
                && DISTANCE_STEPS * doublings < f64::from(i16::MAX)
                && map.reported(longest).is_finite()
        };
        if let Some(old) = earlier.filter(|old| Arc::ptr_eq(&old.map, &map) && old.least == least) {
            return Self { factor, is_tight: is_tight(old.longest), ..old };
        }
        let (size, stride) = (map.size(), matrix.coarse_levels(0).len());
        let (mut log_distances, mut row, bottom) =
            (vec![0; size * stride], Vec::new(), log2(least));
        let mut longest = 0.0;
        for (from, coarse) in (0..).zip(log_distances.chunks_exact_mut(stride)) {
            row.clear();
            row.extend((0..size as u32).map(|to| map.get(from, to)));
            longest = row.iter().fold(longest, |a, &b| if b > a { b } else { a });
            for (coarse, &distance) in coarse.iter_mut().zip(&row) {
                let doublings = log2(if distance > least { distance } else { least }) - bottom;
                *coarse = (DISTANCE_STEPS * doublings) as i16;
            }
        }
        Self { is_tight: is_tight(longest), map, least, longest, log_distances, factor }
    }

    /// The same as [`ChoiceRule::beyond_candidates`].
    #[inline(always)]
    pub fn best(
        &self,
        kernel: impl Kernel,
        choice: ChoiceRule,
        matrix: &TrailMatrix,
        open: &Window,
        from: u32,
    ) -> u32 {
        let (levels, count) = (matrix.coarse_levels(from), unvisited::words_for(matrix.size()));
        let distances = &self.log_distances[from as usize * levels.len()..][..levels.len()];
        let (levels, distances) =
            (&levels.as_chunks().0[..count], &distances.as_chunks().0[..count]);
        let row = CoarseRow { levels, distances, factor: self.factor };
        let found = kernel.contenders(row, open);
        let place = |bit: usize| 32 * found.words[bit % 32] as u32 + bit as u32;
        if self.is_tight & found.is_complete & found.bits.is_power_of_two() {
            return place(found.bits.trailing_zeros() as usize);
        }
        let better = |best, to| choice.better(from, best, (to, matrix.level((from, to))));
        let best = bits(found.bits.into()).map(place).fold((NOWHERE, f64::NEG_INFINITY), better);
        let level = (best.1 + choice.lists.beta() * log2(self.least)) / choice.alpha;
        let needed = (STEPS * (level + 1023.0) - SLACK) as i16;
        if found.is_complete && needed >= found.least {
            return best.0;
        }
        // A contender was left out or a bound was loose, which is rare.
        let may_win = |&to: &u32| row.bound(to as usize / 32, to as usize % 32) >= needed;
        unvisited::places(&open[..count]).filter(may_win).fold(best, better).0
    }
}
