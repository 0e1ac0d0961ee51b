//! Transposes an 8x8 block in registers, which turns rows into vector lanes.

use super::{Simd, SimdBase, f32x8};

#[inline(always)]
pub fn transpose8<S: Simd>(simd: S, rows: [f32x8<S>; 8]) -> [f32x8<S>; 8] {
    // The portable interleave crosses AVX's 128-bit halves, at twice the shuffles.
    #[cfg(target_arch = "x86_64")]
    if simd.level().as_avx2().is_some() {
        // SAFETY: the token proves that the CPU has AVX2.
        return unsafe { with_avx(simd, rows) };
    }
    let _ = simd;
    riffle(riffle(riffle(rows)))
}

#[inline(always)]
fn riffle<S: Simd>(r: [f32x8<S>; 8]) -> [f32x8<S>; 8] {
    let ((a, b), (c, d)) = (r[0].interleave(r[4]), r[1].interleave(r[5]));
    let ((e, f), (g, h)) = (r[2].interleave(r[6]), r[3].interleave(r[7]));
    [a, b, c, d, e, f, g, h]
}

/// # Safety
/// The CPU must have AVX.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
unsafe fn with_avx<S: Simd>(simd: S, mut rows: [f32x8<S>; 8]) -> [f32x8<S>; 8] {
    use std::arch::x86_64::*;
    // SAFETY: the caller vouches for AVX, and each load and store covers the eight floats of
    // one vector.
    unsafe {
        let mut r = [_mm256_setzero_ps(); 8];
        for i in 0..8 {
            r[i] = _mm256_loadu_ps(rows[i].as_slice().as_ptr());
        }
        let mut q = r;
        for i in [0, 4] {
            let (a, b) = (_mm256_unpacklo_ps(r[i], r[i + 1]), _mm256_unpackhi_ps(r[i], r[i + 1]));
            let c = _mm256_unpacklo_ps(r[i + 2], r[i + 3]);
            let d = _mm256_unpackhi_ps(r[i + 2], r[i + 3]);
            q[i] = _mm256_shuffle_ps::<0x44>(a, c);
            q[i + 1] = _mm256_shuffle_ps::<0xee>(a, c);
            q[i + 2] = _mm256_shuffle_ps::<0x44>(b, d);
            q[i + 3] = _mm256_shuffle_ps::<0xee>(b, d);
        }
        for i in 0..4 {
            r[i] = _mm256_permute2f128_ps::<0x20>(q[i], q[i + 4]);
            r[i + 4] = _mm256_permute2f128_ps::<0x31>(q[i], q[i + 4]);
        }
        for i in 0..8 {
            let mut lanes = [0.0; 8];
            _mm256_storeu_ps(lanes.as_mut_ptr(), r[i]);
            rows[i] = f32x8::from_slice(simd, &lanes);
        }
    }
    rows
}

#[cfg(test)]
mod tests {
    use super::*;
    use fearless_simd::{Level, dispatch};

    #[test]
    fn rows_become_columns_on_both_paths() {
        for level in [Level::baseline(), Level::new()] {
            let got = dispatch!(level, simd => {
                let rows = std::array::from_fn(|y| f32x8::from_fn(simd, |x| (8 * y + x) as f32));
                transpose8(simd, rows).map(|column| column.to_array())
            });
            let want: [[f32; 8]; 8] =
                std::array::from_fn(|x| std::array::from_fn(|y| (8 * y + x) as f32));
            assert_eq!(got, want);
        }
    }
}
