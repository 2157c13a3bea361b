//! Logarithms and exponentials for the inner loop, good to about 10⁻⁶. They have no branches, so
//! loops over [`Lanes`] vectorise, and they give the same bits on every CPU.

use std::f32::consts::{LN_2, LOG2_E};

pub(super) const LANES: usize = 8;

/// Values that are worked on side by side.
pub(super) type Lanes = [f32; LANES];

const MANTISSA_BITS: u32 = f32::MANTISSA_DIGITS - 1;

/// The natural logarithm of a positive, normal number.
#[inline]
pub(super) fn ln(x: f32) -> f32 {
    // Splits x into 2^exponent · m, with m between 1/√2 and √2.
    let bits = x.to_bits().cast_signed();
    let exponent =
        (bits - std::f32::consts::FRAC_1_SQRT_2.to_bits().cast_signed()) >> MANTISSA_BITS;
    let m = f32::from_bits((bits - (exponent << MANTISSA_BITS)).cast_unsigned());
    let t = (m - 1.0) / (m + 1.0);
    let t2 = t * t;
    exponent as f32 * LN_2 + t * (2.0 + t2 * (0.666_556 + t2 * 0.412_02))
}

/// eˣ − 1, for x from 0 to 80.
#[inline]
pub(super) fn exp_m1(x: f32) -> f32 {
    // Adding this leaves the nearest integer in the low bits.
    const ROUND: f32 = (3 << (MANTISSA_BITS - 1)) as f32;
    let shifted = x * LOG2_E + ROUND;
    let r = x - (shifted - ROUND) * LN_2;
    let scale = f32::from_bits((shifted.to_bits() << MANTISSA_BITS).wrapping_add(1_f32.to_bits()));
    let series = r + r * r * (0.5 + r * (1.0 / 6.0 + r * (0.041_833 + r * 0.008_357)));
    scale * series + (scale - 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn both_agree_with_the_library() {
        for x in (1..8000).map(|i| i as f32 / 100.0) {
            assert!((exp_m1(x) / x.exp_m1() - 1.0).abs() < 2e-5, "exp_m1({x})");
            assert!((ln(x.exp()) - x).abs() < 2e-5, "ln(exp({x}))");
        }
        assert_eq!((ln(1.0), exp_m1(0.0)), (0.0, 0.0));
    }
}
