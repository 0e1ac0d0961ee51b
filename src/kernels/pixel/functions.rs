//! The vector forms of the operations that take more than an instruction or two.

use crate::kernels::simd::math::{self, polynomial, splat_like};
use crate::kernels::simd::*;

type V<S> = f32x16<S>;

const LAB_KNEE: f32 = 6.0 / 29.0;
const LAB_SLOPE: f32 = 3.0 * LAB_KNEE * LAB_KNEE;
const LAB_OFFSET: f32 = 4.0 / 29.0;

/// For positive normal `x`. It refines `x^(-1/3)`, which needs no division.
#[inline(always)]
fn cbrt_positive<S: Simd>(x: V<S>) -> V<S> {
    use fearless_simd::i32x16;
    // A float's bits are nearly its logarithm, so a third of them is a first guess.
    let bits: V<S> = x.bitcast::<i32x16<S>>().to_float();
    let root: V<S> = bits.mul_add(-1.0 / 3.0, 1_419_915_000.0).to_int::<i32x16<S>>().bitcast();
    let estimate = x * (root * root);
    let error = (-estimate).mul_add(root, 1.0);
    // The estimate is short by (1 - error)^(-2/3), and the error is at most about a tenth.
    let terms = [0.6666666, 0.55553573, 0.49385983, 0.4586531, 0.42238933];
    (estimate * error).mul_add(polynomial(error, terms), estimate)
}

#[inline(always)]
pub fn cbrt<S: Simd>(x: V<S>) -> V<S> {
    // The sign goes on last. LLVM 22 can miscompile a select between `copysign` and one of its
    // own operands for AVX-512, as a masked `vpternlog` with the wrong truth table.
    x.abs().simd_gt(1e-36).select(cbrt_positive(x.abs()), x.abs()).copysign(x)
}

#[inline(always)]
pub fn lab_curve<S: Simd>(t: V<S>) -> V<S> {
    let toe = t.mul_add(1.0 / LAB_SLOPE, LAB_OFFSET);
    t.simd_gt(LAB_KNEE * LAB_KNEE * LAB_KNEE).select(cbrt_positive(t), toe)
}

#[inline(always)]
pub fn lab_curve_inverse<S: Simd>(f: V<S>) -> V<S> {
    f.simd_gt(LAB_KNEE).select(f * f * f, (f - LAB_OFFSET) * LAB_SLOPE)
}

#[inline(always)]
pub fn srgb_decode<S: Simd>(value: V<S>) -> V<S> {
    let x = value.abs();
    let base = x.mul_add(1.0 / 1.055, 0.055 / 1.055);
    let curved = base * base * math::exp2_in_range(math::log2_positive(base) * 0.4);
    x.simd_gt(0.04045).select(curved.copysign(value), value * (1.0 / 12.92))
}

#[inline(always)]
pub fn srgb_encode<S: Simd>(light: V<S>) -> V<S> {
    let x = light.abs();
    // The exponent 1/2.4 is 1/3 + 1/12.
    let third = cbrt_positive(x);
    let curved = (third * third.sqrt().sqrt()).mul_add(1.055, -0.055);
    x.simd_gt(0.003_130_8).select(curved.copysign(light), light * 12.92)
}

/// A minimax polynomial in the root of the light, at a third of the cost of [`srgb_encode`].
#[inline(always)]
pub fn srgb_encode_for_bytes<S: Simd>(light: V<S>) -> V<S> {
    let even = polynomial(light, [-0.04494924, -2.9647248, -23.388372, -32.861164, -3.6374674]);
    let odd = polynomial(light, [1.6655134, 9.911938, 35.50554, 16.813675]);
    let is_curved = light.simd_gt(0.003_130_8) & light.simd_lt(1.01);
    is_curved.select(light.sqrt().mul_add(odd, even), light * 12.92)
}

#[inline(always)]
pub fn pow<S: Simd>(base: V<S>, exponent: V<S>) -> V<S> {
    let magnitude = math::pow(base.abs(), exponent);
    let half = exponent * 0.5;
    // As in `cbrt`, the sign goes on after the select.
    magnitude.copysign(half.floor().simd_eq(half).select(magnitude, base))
}

#[inline(always)]
pub fn tanh<S: Simd>(x: V<S>) -> V<S> {
    let decay = math::exp(x.abs() * -2.0);
    let far = ((-decay + 1.0) / (decay + 1.0)).copysign(x);
    // Near zero that difference cancels, and the series takes over.
    let near = x * polynomial(x * x, [1.0, -1.0 / 3.0, 2.0 / 15.0, -17.0 / 315.0]);
    x.abs().simd_lt(0.2).select(near, far)
}

#[inline(always)]
pub fn sin<S: Simd>(turns: V<S>) -> V<S> {
    let x = turns - turns.round_ties_even();
    let x = x.abs().min(-x.abs() + 0.5).copysign(x);
    x * polynomial(x * x, [std::f32::consts::TAU, -41.341_682, 81.602_48, -76.581_17, 39.759_827])
}

#[inline(always)]
pub fn angle<S: Simd>(y: V<S>, x: V<S>) -> V<S> {
    const ARCTANGENT: [f32; 8] = [
        0.159_154_92,
        -0.053_049_23,
        0.031_778_406,
        -0.022_286_93,
        0.015_706_787,
        -0.009_363_046,
        0.003_784_787,
        -0.000_725_713_44,
    ];
    let ratio = x.abs().min(y.abs()) / x.abs().max(y.abs()).max(f32::MIN_POSITIVE);
    let octant = ratio * polynomial(ratio * ratio, ARCTANGENT);
    let quadrant = y.abs().simd_gt(x.abs()).select(-octant + 0.25, octant);
    let half = x.simd_lt(0.0).select(-quadrant + 0.5, quadrant);
    y.simd_lt(0.0).select(-half + 1.0, half)
}

#[inline(always)]
pub fn table<S: Simd>(x: V<S>, samples: &[f32]) -> V<S> {
    let position = x * (samples.len() - 1) as f32;
    let index = position.floor().max(0.0).min((samples.len() - 2) as f32);
    let (mut low, mut high) = (x, x);
    for lane in 0..16 {
        let at = index[lane] as usize;
        (low[lane], high[lane]) = (samples[at], samples[at + 1]);
    }
    (high - low).mul_add(position - index, low)
}

/// From the cell's near corner to its far one, along the axes in the order of their fractions.
#[inline(always)]
pub fn cube<S: Simd>(mut point: [V<S>; 3], samples: &[f32], side: usize) -> V<S> {
    let (last, like) = ((side - 1) as f32, point[0]);
    let strides = [1.0, side as f32, (side * side) as f32];
    let mut near = splat_like(like, 0.0);
    for axis in 0..3 {
        let position = point[axis].max_precise(0.0).min(1.0) * last;
        let cell = position.floor().min(last - 1.0);
        (near, point[axis]) = (cell.mul_add(strides[axis], near), position - cell);
    }
    let [x, y, z] = point;
    let (most, middle, least) = (x.max(y).max(z), x.min(y).max(x.max(y).min(z)), x.min(y).min(z));
    let (across, down, deep) =
        (splat_like(like, 1.0), splat_like(like, strides[1]), splat_like(like, strides[2]));
    let first = x.simd_eq(most).select(across, y.simd_eq(most).select(down, deep));
    let third = z.simd_eq(least).select(deep, y.simd_eq(least).select(down, across));
    let far = near + (1.0 + strides[1] + strides[2]);
    let mut corners = [near, near + first, far - third, far];
    for corner in &mut corners {
        let indices = corner.to_int::<fearless_simd::i32x16<S>>();
        for lane in 0..16 {
            corner[lane] = samples[indices[lane] as usize];
        }
    }
    let [a, b, c, d] = corners;
    (d - c).mul_add(least, (c - b).mul_add(middle, (b - a).mul_add(most, a)))
}

#[inline(always)]
pub fn truth<S: Simd>(like: V<S>, mask: fearless_simd::mask32x16<S>) -> V<S> {
    mask.select(splat_like(like, 1.0), splat_like(like, 0.0))
}
