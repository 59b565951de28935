//! Powers and logarithms of 2 for the inner loops.
//!
//! They use only the basic operations, so they give the same bits on every platform, and they skip
//! the special cases that make a library's versions several times slower.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

/// Single-precision weights below 2 to this power count as 0, so that none becomes denormal.
const LEAST_EXPONENT: f32 = -100.0;

/// 2^x for x up to 127, to single precision. It has no branch, so a loop of it is vectorised.
#[inline(always)]
pub fn weight(x: f32) -> f32 {
    const TAYLOR: [f32; 6] =
        [1.333_355_8e-3, 9.618_129e-3, 5.550_411e-2, 0.240_226_5, LN_2 as f32, 1.0];
    // Adding 1.5 · 2^23 rounds to a whole number, which the low bits then hold.
    const ROUNDER: f32 = 12_582_912.0;
    let bounded = if x > LEAST_EXPONENT { x } else { LEAST_EXPONENT };
    let shifted = bounded + ROUNDER;
    let fraction = bounded - (shifted - ROUNDER);
    let power = TAYLOR.into_iter().fold(1.540_353e-4, |power, term| power * fraction + term);
    let scaled = f32::to_bits(power).wrapping_add(shifted.to_bits() << 23);
    f32::from_bits(scaled & u32::from(x > LEAST_EXPONENT).wrapping_neg())
}

/// 2^x for x up to 1023, to 12 digits; 0 below 2^-1000.
#[inline(always)]
pub fn exp2(x: f64) -> f64 {
    // Adding 1.5 · 2^52 rounds to a whole number, which the low bits then hold.
    const ROUNDER: f64 = 6_755_399_441_055_744.0;
    let shifted = x + ROUNDER;
    let y = (x - (shifted - ROUNDER)) * LN_2;
    let square = y * y;
    // A Padé approximant of e^y.
    let even = 1.0 + square * (3.0 / 28.0 + square * (1.0 / 1680.0));
    let odd = y * (0.5 + square * (1.0 / 84.0));
    let scale = f64::from_bits((shifted.to_bits() << 52).wrapping_add(1.0_f64.to_bits()));
    if x > -1000.0 { (even + odd) / (even - odd) * scale } else { 0.0 }
}

/// The logarithm of a positive, finite, normal number, to 12 decimals.
#[inline(always)]
pub fn log2(x: f64) -> f64 {
    let exponent = x.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits()) as i64 >> 52;
    let mantissa = f64::from_bits(x.to_bits().wrapping_sub((exponent as u64) << 52));
    let z = (mantissa - 1.0) / (mantissa + 1.0);
    let (z2, z4) = (z * z, z * z * (z * z));
    // The series of atanh(z) / z.
    let low = 1.0 + z2 * (1.0 / 3.0) + z4 * (1.0 / 5.0 + z2 * (1.0 / 7.0));
    let high = 1.0 / 9.0 + z2 * (1.0 / 11.0) + z4 * (1.0 / 13.0);
    // Vector instructions can convert only 32 bits.
    f64::from(exponent as i32) + 2.0 * LOG2_E * z * (low + z4 * z4 * high)
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #![proptest_config(crate::testing::seeded(2000))]

        #[test]
        fn weights_are_good_to_single_precision(x in -99.9_f32..120.0) {
            assert!((f64::from(weight(x)) / f64::from(x).exp2() - 1.0).abs() < 3e-7);
        }

        #[test]
        fn powers_and_logarithms_match_the_standard_library(x in -999.0_f64..1000.0) {
            assert!((exp2(x) / x.exp2() - 1.0).abs() < 5e-12);
            assert!((log2(x.exp2()) - x).abs() < 2e-12);
        }
    }

    #[test]
    fn what_would_underflow_is_zero() {
        let tiny = [-100.5, -1e12, f32::NEG_INFINITY, -130.0];
        assert_eq!(tiny.map(weight), [0.0; 4]);
        assert_eq!(exp2(-1e9), 0.0);
    }
}
