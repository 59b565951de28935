//! The kernel for processors with AVX-512: sixteen ants, or a whole tail, at a time.
//!
//! It looks places up in an unvisited set of at most two vectors, so it serves up to 1,024 places.
#![allow(unsafe_code)]

use std::arch::x86_64::*;
use std::iter::zip;

use bytemuck::cast;

use super::avx2::SINGLETONS;
use super::fallback::Chunk;
use super::kernel::{FourHeads, Kernel, MOST_ANTS, Step, TailDraw, Window, draw_in_column};
use super::row_search::{CoarseRow, Contenders};
use super::table::{Block, COLUMNS, HEAD, Head, OUTCOMES, Table};

/// The 32-bit lanes of a vector.
const LANES: usize = 16;

/// A value of this type exists only on a processor that has these parts of AVX-512.
///
/// VBMI2 is not used. The processors that lack it lower their clock for wide vectors.
#[derive(Clone, Copy)]
pub struct Avx512(());

impl Avx512 {
    pub fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512vl")
            && is_x86_feature_detected!("avx512vbmi2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2");
        present.then_some(Self(()))
    }

    /// Runs `work` with these instructions enabled, so that the kernel is inlined into it.
    pub fn enable<T>(self, work: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx512bw,avx512dq,avx512vl,bmi1,bmi2")]
        fn enabled<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: `self` shows that the processor has the instructions.
        unsafe { enabled(work) }
    }
}

/// The kernel for sets of 8, 16 or 32 `WORDS`.
#[derive(Clone, Copy)]
pub struct Avx512Kernel<const WORDS: usize>(pub Avx512);

impl<const WORDS: usize> Kernel for Avx512Kernel<WORDS> {
    const LEAST_WORDS: usize = WORDS;

    #[inline(always)]
    fn draw_heads(self, table: &Table, step: Step) -> u64 {
        // SAFETY: `self` shows that the processor has the instructions.
        unsafe { draw_heads::<WORDS>(table, step) }
    }

    #[inline(always)]
    fn draw_tail(
        self,
        tail: &[Block],
        open: &Window,
        chance: f32,
        weights: &mut [[f32; COLUMNS]],
    ) -> TailDraw {
        // SAFETY: `self` shows that the processor has the instructions.
        unsafe { draw_tail::<WORDS>(tail, open, chance, weights) }
    }

    #[inline(always)]
    fn first_open(self, list: &[Chunk], open: &Window) -> Option<u32> {
        // SAFETY: `self` shows that the processor has the instructions.
        unsafe { first_open::<WORDS>(list, open) }
    }

    #[inline(always)]
    fn contenders(self, row: CoarseRow, open: &Window) -> Contenders {
        // SAFETY: `self` shows that the processor has the instructions.
        unsafe { contenders::<WORDS>(row, open) }
    }
}

/// The first 32 of some words, as two vectors.
#[inline(always)]
fn two_vectors(words: &[u32]) -> (__m512i, __m512i) {
    let vectors = words.as_chunks::<LANES>().0;
    (cast(vectors[0]), cast(vectors[1]))
}

/// The vector whose lane `i` holds `value(i)`.
#[inline(always)]
fn lanes(value: impl Fn(usize) -> usize) -> __m512i {
    cast(std::array::from_fn::<u32, LANES, _>(|lane| value(lane) as u32))
}

/// For the places of four ants' heads, the words that hold them in those ants' `sets`.
#[inline]
#[target_feature(enable = "avx512bw,avx512dq,avx512vl,bmi1,bmi2")]
fn words_of<const WORDS: usize>(places: __m512i, sets: &[u32]) -> __m512i {
    let indices = _mm512_or_si512(_mm512_srli_epi32::<5>(places), lanes(|i| i / HEAD * WORDS % 32));
    // One instruction looks in 32 words, which hold the sets of four, two or one of the ants.
    let part = |index: usize| {
        let (low, high) = two_vectors(&sets[32 * index..]);
        _mm512_permutex2var_epi32(low, indices, high)
    };
    match WORDS {
        8 => part(0),
        16 => _mm512_mask_blend_epi32(0xff00, part(0), part(1)),
        _ => {
            let two = |first| _mm512_mask_blend_epi32(0xf0f0, part(first), part(first + 1));
            _mm512_mask_blend_epi32(0xff00, two(0), two(2))
        }
    }
}

#[inline]
#[target_feature(enable = "avx512bw,avx512dq,avx512vl,bmi1,bmi2")]
fn join(low: __m256i, high: __m256i) -> __m512i {
    _mm512_inserti64x4::<1>(_mm512_castsi256_si512(low), high)
}

/// The weights and the places of four heads, each in the order of the heads.
#[inline]
#[target_feature(enable = "avx512bw,avx512dq,avx512vl,bmi1,bmi2")]
fn side_by_side([a, b, c, d]: [&Head; 4]) -> (__m512, __m512i) {
    // SAFETY: a head starts with 16 bytes of weights and 16 of places, and is aligned for this.
    let load = |head: &Head| unsafe { _mm256_load_si256(std::ptr::from_ref(head).cast()) };
    let (ab, cd) = (join(load(a), load(b)), join(load(c), load(d)));
    (cast(_mm512_shuffle_i32x4::<0x88>(ab, cd)), _mm512_shuffle_i32x4::<0xdd>(ab, cd))
}

/// The weights of sixteen heads, as a vector for each rank.
#[inline]
#[target_feature(enable = "avx512bw,avx512dq,avx512vl,bmi1,bmi2")]
fn by_rank(fours: &[FourHeads; 4]) -> [__m512; HEAD] {
    let weights = |index: usize| cast(fours[index].weights);
    let (a, b, c, d) = (weights(0), weights(1), weights(2), weights(3));
    let two_ranks = |first: usize| {
        let indices = lanes(|lane| HEAD * (lane % 8) + first + lane / 8);
        let (ab, cd) =
            (_mm512_permutex2var_ps(a, indices, b), _mm512_permutex2var_ps(c, indices, d));
        (_mm512_shuffle_f32x4::<0x44>(ab, cd), _mm512_shuffle_f32x4::<0xee>(ab, cd))
    };
    let ((first, second), (third, fourth)) = (two_ranks(0), two_ranks(2));
    [first, second, third, fourth]
}

#[inline]
#[target_feature(enable = "avx512bw,avx512dq,avx512vl,bmi1,bmi2")]
fn draw_heads<const WORDS: usize>(table: &Table, mut step: Step) -> u64 {
    let (ants, here, heads) = (step.ants.min(MOST_ANTS), step.here, &table.heads[..]);
    let Step { open, next, outcomes, head_weights, chances, gathered, .. } = &mut step;
    let all: [__m512i; MOST_ANTS / LANES] = cast(here.0);
    let highest = all.into_iter().fold(all[0], |a, b| _mm512_max_epu32(a, b));
    assert!(_mm512_cmpge_epu32_mask(highest, _mm512_set1_epi32(heads.len() as i32)) == 0);
    assert!(open.each() == WORDS && heads.len() <= 32 * WORDS);
    // Sets of 8 words are updated below, two to a vector.
    if WORDS > 8 {
        open.visit(here, ants);
    }

    // The work is split into short loops, so that the processor overlaps many turns of each.
    let sets = open.all().as_chunks_mut::<WORDS>().0.as_chunks_mut::<4>().0;
    let fours = zip(&here.0.as_chunks::<4>().0[..ants.div_ceil(4)], sets);
    for ((at, sets), gathered) in zip(fours, gathered.iter_mut()) {
        let sets = sets.as_flattened_mut();
        if WORDS == 8 {
            // SAFETY: all the places were checked above, and there are no more than singletons.
            let alone = |ant: usize| unsafe { SINGLETONS.get_unchecked(at[ant] as usize).0 };
            for (pair, two_sets) in sets.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
                let visited = join(cast(alone(2 * pair)), cast(alone(2 * pair + 1)));
                *two_sets = cast(_mm512_andnot_si512(visited, cast(*two_sets)));
            }
        }
        // SAFETY: all the places were checked above.
        let head = |ant: usize| unsafe { heads.get_unchecked(at[ant] as usize) };
        let (weights, to) = side_by_side([head(0), head(1), head(2), head(3)]);
        let bits = _mm512_rolv_epi32(_mm512_set1_epi32(1), to);
        let are_open = _mm512_test_epi32_mask(words_of::<WORDS>(to, sets), bits);
        let weights = cast(_mm512_maskz_mov_ps(are_open, weights));
        *gathered = FourHeads { weights, places: cast(to) };
    }
    let (groups, mut missed) = (zip(&all[..ants.div_ceil(LANES)], gathered.as_chunks().0), 0);
    for (group, (&at, fours)) in groups.enumerate() {
        let mut sums = by_rank(fours);
        for rank in 1..HEAD {
            sums[rank] = _mm512_add_ps(sums[rank - 1], sums[rank]);
        }
        let (total, chances) = (sums[HEAD - 1], chances.0.as_chunks::<LANES>().0[group]);
        let target = _mm512_mul_ps(cast(chances), _mm512_add_ps(total, _mm512_set1_ps(1.0)));
        let is_reached = |rank: usize| _mm512_cmple_ps_mask(sums[rank], target);
        let mut ranks = _mm512_setzero_si512();
        for rank in 0..HEAD {
            ranks = _mm512_mask_mov_epi32(ranks, is_reached(rank), lanes(|_| rank + 1));
        }
        // After a miss this is a place of the next ant's head, which serves as well as any.
        let slots = _mm512_add_epi32(lanes(|ant| HEAD * ant), ranks);
        let low = _mm512_permutex2var_epi32(cast(fours[0].places), slots, cast(fours[1].places));
        let high = _mm512_permutex2var_epi32(cast(fours[2].places), slots, cast(fours[3].places));
        let firsts = _mm512_mullo_epi32(at, _mm512_set1_epi32(OUTCOMES as i32));
        next.0.as_chunks_mut::<LANES>().0[group] = cast(_mm512_mask_mov_epi32(low, 0xff00, high));
        outcomes.0.as_chunks_mut::<LANES>().0[group] = cast(_mm512_add_epi32(firsts, ranks));
        head_weights.0.as_chunks_mut::<LANES>().0[group] = cast(total);
        missed |= u64::from(is_reached(HEAD - 1)) << (LANES * group);
    }
    // SAFETY: each outcome was made from a place that was checked against the heads.
    unsafe { step.book(table) };
    missed
}

#[inline]
#[target_feature(enable = "avx512bw,avx512dq,avx512vl,bmi1,bmi2")]
fn draw_tail<const WORDS: usize>(
    tail: &[Block],
    open: &Window,
    chance: f32,
    weights: &mut [[f32; COLUMNS]],
) -> TailDraw {
    let (mut columns, mut any_open) = (_mm512_set1_ps(-0.0), 0);
    for (block, weights) in tail.iter().zip(weights.iter_mut()) {
        let ((low, high), places) = (two_vectors(open), cast(block.places));
        let words = match WORDS {
            32 => _mm512_permutex2var_epi32(low, places, high),
            _ => _mm512_permutexvar_epi32(places, low),
        };
        let shifts = _mm512_srli_epi32::<27>(places);
        let are_open = _mm512_movepi32_mask(_mm512_sllv_epi32(words, shifts));
        let unvisited = _mm512_maskz_mov_ps(are_open, cast(block.weights));
        (columns, any_open) = (_mm512_add_ps(columns, unvisited), any_open | are_open);
        *weights = cast(unvisited);
    }
    // The running sums are taken within each four columns, then each eight, and then all.
    let mut sums = columns;
    sums = _mm512_add_ps(sums, cast(_mm512_bslli_epi128::<4>(cast(sums))));
    sums = _mm512_add_ps(sums, cast(_mm512_bslli_epi128::<8>(cast(sums))));
    let ends = _mm512_permutexvar_ps(lanes(|lane| lane / 8 * 8 + 3), sums);
    sums = _mm512_mask_add_ps(sums, 0xf0f0, sums, ends);
    sums = _mm512_mask_add_ps(sums, 0xff00, sums, _mm512_permutexvar_ps(lanes(|_| 7), sums));
    let before = _mm512_alignr_epi32::<15>(cast(sums), _mm512_setzero_si512());
    let weight = _mm512_permutexvar_ps(lanes(|_| COLUMNS - 1), sums);
    let rests = _mm512_sub_ps(_mm512_mul_ps(_mm512_set1_ps(chance), weight), cast(before));
    let zero = _mm512_setzero_ps();
    let eligible = _mm512_mask_cmple_ps_mask(_mm512_cmplt_ps_mask(zero, columns), zero, rests);
    let place = draw_in_column(tail, weights, eligible.into(), cast(rests));
    TailDraw { weight: _mm512_cvtss_f32(weight), place, has_choice: any_open != 0 }
}

#[inline]
#[target_feature(enable = "avx512bw,avx512dq,avx512vl,bmi1,bmi2")]
fn first_open<const WORDS: usize>(list: &[Chunk], open: &Window) -> Option<u32> {
    // Here the set is read as words of 16 bits.
    let (low, high) = two_vectors(open);
    for chunk in list {
        // SAFETY: a chunk is as long as a vector.
        let places = unsafe { _mm512_loadu_si512(chunk.as_ptr().cast()) };
        let words = match WORDS {
            32 => _mm512_permutex2var_epi16(low, _mm512_srli_epi16::<4>(places), high),
            _ => _mm512_permutexvar_epi16(_mm512_srli_epi16::<4>(places), low),
        };
        let shifts = _mm512_andnot_si512(places, _mm512_set1_epi16(15));
        let are_open = _mm512_movepi16_mask(_mm512_sllv_epi16(words, shifts));
        if are_open != 0 {
            return Some(chunk[are_open.trailing_zeros() as usize].into());
        }
    }
    None
}

#[inline]
#[target_feature(enable = "avx512bw,avx512dq,avx512vl,bmi1,bmi2")]
fn contenders<const WORDS: usize>(row: CoarseRow, open: &Window) -> Contenders {
    let (low, high) = two_vectors(open);
    let in_use = |words| u64::from(_mm512_test_epi32_mask(words, words));
    let occupied = (in_use(low) | in_use(high) << LANES) & ((1 << WORDS) - 1);
    let (none, factor) = (_mm512_set1_epi16(i16::MIN), _mm512_set1_epi16(row.factor));
    let (mut firsts, mut seconds, mut words) = (none, none, _mm512_setzero_si512());
    for word in super::bits(occupied) {
        let costs = _mm512_mulhi_epi16(cast(row.distances[word]), factor);
        let bounds = _mm512_mask_sub_epi16(none, open[word], cast(row.levels[word]), costs);
        words = _mm512_mask_set1_epi16(words, _mm512_cmpgt_epi16_mask(bounds, firsts), word as i16);
        seconds = _mm512_max_epi16(seconds, _mm512_min_epi16(firsts, bounds));
        firsts = _mm512_max_epi16(firsts, bounds);
    }
    let least = Contenders::least_for(cast::<_, [i16; 32]>(firsts));
    let reaching = |bounds| _mm512_cmpge_epi16_mask(bounds, _mm512_set1_epi16(least));
    let is_complete = reaching(seconds) == 0;
    Contenders { least, bits: reaching(firsts), words: cast(words), is_complete }
}
