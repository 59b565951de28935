//! The kernel for processors with AVX2: eight ants, or eight candidates, at a time.
#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::cast;

use super::kernel::{Kernel, MOST_ANTS, Step, TailDraw, Window, draw_in_column};
use super::table::{Block, COLUMNS, HEAD, Head, OUTCOMES, Table};

/// The 32-bit lanes of a vector.
const LANES: usize = 8;

/// A value of this type exists only on a processor that has AVX2, BMI1 and BMI2.
#[derive(Clone, Copy)]
pub struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        let present = is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2");
        present.then_some(Self(()))
    }

    /// Runs `work` with these instructions enabled, so that the kernel is inlined into it.
    pub fn enable<T>(self, work: impl FnOnce() -> T) -> T {
        #[target_feature(enable = "avx2,bmi1,bmi2")]
        fn enabled<T>(work: impl FnOnce() -> T) -> T {
            work()
        }
        // SAFETY: `self` shows that the processor has the instructions.
        unsafe { enabled(work) }
    }
}

/// The kernel for sets of one vector if `SMALL`, and for longer ones otherwise.
#[derive(Clone, Copy)]
pub struct Avx2Kernel<const SMALL: bool>(pub Avx2);

impl<const SMALL: bool> Kernel for Avx2Kernel<SMALL> {
    const LEAST_WORDS: usize = LANES;

    #[inline(always)]
    fn draw_heads(self, table: &Table, step: Step) -> u64 {
        // SAFETY: `self` shows that the processor has the instructions.
        unsafe { draw_heads::<SMALL>(table, step) }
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
        unsafe { draw_tail::<SMALL>(tail, open, chance, weights) }
    }
}

/// A set of the 256 places that fit in a vector.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub struct SmallSet(pub [u32; LANES]);

/// For each of those places, the set of that place alone.
pub static SINGLETONS: [SmallSet; 256] = {
    let (mut sets, mut place) = ([SmallSet([0; LANES]); 256], 0);
    while place < 256 {
        sets[place].0[place / 32] = 1 << (place % 32);
        place += 1;
    }
    sets
};

/// For each of `places`, the word that holds it in a set that fits in a vector.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2")]
fn shuffle_words(set: __m256i, places: __m256i) -> __m256i {
    _mm256_permutevar8x32_epi32(set, _mm256_srli_epi32::<5>(places))
}

/// The same for a set of any size, for the places of a head.
///
/// Separate loads take a third of the time of a gather instruction on AMD's processors.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2")]
fn load_words(open: &Window, head: &Head) -> __m128i {
    let word = |rank: usize| open[usize::from(head.words[rank])];
    cast([word(0), word(1), word(2), word(3)])
}

/// All ones for each of the `places` that is unvisited, given the words that hold them.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2")]
fn are_open(places: __m256i, words: __m256i) -> __m256 {
    let sign = _mm256_sllv_epi32(words, _mm256_andnot_si256(places, _mm256_set1_epi32(31)));
    _mm256_castsi256_ps(_mm256_srai_epi32::<31>(sign))
}

/// From vectors that each hold ants `i` and `i + 4`, a vector for each rank.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2")]
fn by_rank([a, b, c, d]: [__m256; HEAD]) -> [__m256; HEAD] {
    let (ab_low, ab_high) = (_mm256_unpacklo_ps(a, b), _mm256_unpackhi_ps(a, b));
    let (cd_low, cd_high) = (_mm256_unpacklo_ps(c, d), _mm256_unpackhi_ps(c, d));
    [
        _mm256_shuffle_ps::<0x44>(ab_low, cd_low),
        _mm256_shuffle_ps::<0xee>(ab_low, cd_low),
        _mm256_shuffle_ps::<0x44>(ab_high, cd_high),
        _mm256_shuffle_ps::<0xee>(ab_high, cd_high),
    ]
}

#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2")]
fn draw_heads<const SMALL: bool>(table: &Table, mut step: Step) -> u64 {
    let (ants, here, chances, heads) = (step.ants, step.here, step.chances, &table.heads[..]);
    let Step { open, next, outcomes, head_weights, .. } = &mut step;
    let (mut small_sets, mut large_sets) = (None, None);
    if SMALL {
        assert!(open.each() == LANES && heads.len() <= SINGLETONS.len());
        small_sets = Some(
            &mut open.all().as_chunks_mut::<LANES>().0.as_chunks_mut::<LANES>().0
                [..MOST_ANTS / LANES],
        );
    } else {
        open.visit(here, ants);
        large_sets = Some(open.windows());
    }
    let (groups, mut missed) = (ants.min(MOST_ANTS).div_ceil(LANES), 0);
    let (here, chances) = (here.0.as_chunks::<LANES>().0, chances.0.as_chunks::<LANES>().0);
    let (next, outcomes) =
        (next.0.as_chunks_mut::<LANES>().0, outcomes.0.as_chunks_mut::<LANES>().0);
    let head_weights = head_weights.0.as_chunks_mut::<LANES>().0;
    let mut highest = _mm256_setzero_si256();
    for &places in here {
        highest = _mm256_max_epu32(highest, cast(places));
    }
    assert!(are_below(highest, heads.len()));
    for group in 0..groups {
        let (mut weights, mut places) = ([_mm256_setzero_ps(); HEAD], [_mm256_setzero_ps(); HEAD]);
        for first in 0..HEAD {
            let ants = [first, first + 4];
            let at = [here[group][first] as usize, here[group][first + 4] as usize];
            // SAFETY: the places of all the groups were checked above.
            let (low, high) = unsafe { (heads.get_unchecked(at[0]), heads.get_unchecked(at[1])) };
            let pair = _mm256_set_m128i(cast(high.places), cast(low.places));
            let words = if let Some(sets) = &mut small_sets {
                let sets = &mut sets[group];
                let mut words = [pair; 2];
                for half in 0..2 {
                    // SAFETY: the place has a head, and there are no more heads than singletons.
                    let visited = cast(unsafe { SINGLETONS.get_unchecked(at[half]).0 });
                    let set = _mm256_andnot_si256(visited, cast(sets[ants[half]]));
                    (sets[ants[half]], words[half]) = (cast(set), shuffle_words(set, pair));
                }
                _mm256_blend_epi32::<0xf0>(words[0], words[1])
            } else {
                let set = |ant| {
                    large_sets.as_ref().expect("sets are small or large")(LANES * group + ant)
                };
                _mm256_set_m128i(load_words(set(ants[1]), high), load_words(set(ants[0]), low))
            };
            let both = _mm256_set_m128(cast(high.weights), cast(low.weights));
            weights[first] = _mm256_and_ps(both, are_open(pair, words));
            places[first] = _mm256_castsi256_ps(pair);
        }
        let (mut sums, places) = (by_rank(weights), by_rank(places));
        for rank in 1..HEAD {
            sums[rank] = _mm256_add_ps(sums[rank - 1], sums[rank]);
        }
        let total = sums[HEAD - 1];
        let whole = _mm256_add_ps(total, _mm256_set1_ps(1.0));
        let target = _mm256_mul_ps(cast(chances[group]), whole);
        let beyond = _mm256_cmp_ps::<_CMP_LE_OQ>(total, target);
        // A true comparison is −1, so subtracting it counts.
        let first = _mm256_mullo_epi32(cast(here[group]), _mm256_set1_epi32(OUTCOMES as i32));
        let mut outcome = _mm256_sub_epi32(first, _mm256_castps_si256(beyond));
        let mut drawn = places[0];
        for rank in 1..HEAD {
            let reached = _mm256_cmp_ps::<_CMP_LE_OQ>(sums[rank - 1], target);
            drawn = _mm256_blendv_ps(drawn, places[rank], reached);
            outcome = _mm256_sub_epi32(outcome, _mm256_castps_si256(reached));
        }
        next[group] = cast(_mm256_castps_si256(drawn));
        (outcomes[group], head_weights[group]) = (cast(outcome), cast(total));
        missed |= (_mm256_movemask_ps(beyond) as u64) << (group * LANES);
    }
    // SAFETY: each outcome was made from a place that was checked against the heads.
    unsafe { step.book(table) };
    missed
}

/// Whether all lanes are below `end`.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2")]
fn are_below(lanes: __m256i, end: usize) -> bool {
    let end = _mm256_set1_epi32(end.min(u32::MAX as usize) as i32);
    _mm256_movemask_epi8(_mm256_cmpeq_epi32(_mm256_max_epu32(lanes, end), lanes)) == 0
}

#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2")]
fn draw_tail<const SMALL: bool>(
    tail: &[Block],
    open: &Window,
    chance: f32,
    weights: &mut [[f32; COLUMNS]],
) -> TailDraw {
    let zero = _mm256_setzero_ps();
    let (mut columns, mut any_open) = ([_mm256_set1_ps(-0.0); 2], zero);
    for (block, weights) in tail.iter().zip(weights.iter_mut()) {
        let mut halves: [__m256; 2] = cast(block.weights);
        for (half, places) in block.places.as_chunks::<LANES>().0.iter().enumerate() {
            let words = if SMALL {
                _mm256_permutevar8x32_epi32(cast(open.as_chunks::<LANES>().0[0]), cast(*places))
            } else {
                let word = |lane: usize| open[usize::from(places[lane] as u16)];
                cast([word(0), word(1), word(2), word(3), word(4), word(5), word(6), word(7)])
            };
            let signs = _mm256_sllv_epi32(words, _mm256_srli_epi32::<27>(cast(*places)));
            let mask = _mm256_castsi256_ps(_mm256_srai_epi32::<31>(signs));
            halves[half] = _mm256_and_ps(halves[half], mask);
            columns[half] = _mm256_add_ps(columns[half], halves[half]);
            any_open = _mm256_or_ps(any_open, mask);
        }
        *weights = cast(halves);
    }
    let (low, high) = (running_sums(columns[0]), running_sums(columns[1]));
    let middle = _mm256_permutevar8x32_ps(low, _mm256_set1_epi32(7));
    let high = _mm256_add_ps(high, middle);
    let weight = cast::<_, [f32; LANES]>(high)[LANES - 1];
    let (mut rests, mut eligible) = ([_mm256_set1_ps(chance * weight); 2], 0);
    for (half, (sums, start)) in [(low, zero), (high, middle)].into_iter().enumerate() {
        let before = _mm256_permutevar8x32_ps(sums, _mm256_setr_epi32(0, 0, 1, 2, 3, 4, 5, 6));
        rests[half] = _mm256_sub_ps(rests[half], _mm256_blend_ps::<1>(before, start));
        let passes = _mm256_and_ps(
            _mm256_cmp_ps::<_CMP_GT_OQ>(columns[half], zero),
            _mm256_cmp_ps::<_CMP_GE_OQ>(rests[half], zero),
        );
        eligible |= (_mm256_movemask_ps(passes) as u32) << (LANES * half);
    }
    let place = draw_in_column(tail, weights, eligible, cast(rests));
    TailDraw { weight, place, has_choice: _mm256_movemask_ps(any_open) != 0 }
}

/// Each lane plus all those before it.
#[inline]
#[target_feature(enable = "avx2,bmi1,bmi2")]
fn running_sums(lanes: __m256) -> __m256 {
    let sums = _mm256_add_ps(lanes, cast(_mm256_slli_si256::<4>(cast(lanes))));
    let sums = _mm256_add_ps(sums, cast(_mm256_slli_si256::<8>(cast(sums))));
    let ends = _mm256_permute_ps::<0xff>(sums);
    _mm256_add_ps(sums, _mm256_permute2f128_ps::<0x08>(ends, ends))
}
