//! Runs a formula along rows, a vector at a time.

use super::simd::{Floats, Simd, load_padded, store_clipped};

/// `lanewise!([sum], [a, b], |[sum], [a, b]| [a.mul_add(b, sum)])` replaces the samples of the
/// first list of rows, given theirs and those of the second. The first row sets the length.
/// `f32x16:` before the lists asks for wider vectors, which hide the latency of a long formula.
macro_rules! lanewise {
    ($vector:ident: [$($output:expr),+], [$($input:expr),*],
     |$old:pat_param, $read:pat_param| $new:expr) => {{
        let (outputs, inputs) = ([$(&mut $output[..]),+], [$(&$input[..]),*]);
        $crate::kernels::simd::vectorized!(simd => {
            $crate::kernels::lanewise::zip_lanes::<_, fearless_simd::$vector<_>, _, _>(
                simd, outputs, inputs, #[inline(always)] move |$old, $read| $new,
            )
        })
    }};
    ($($rest:tt)+) => { $crate::kernels::lanewise::lanewise!(f32x8: $($rest)+) };
}
pub(crate) use lanewise;

#[inline(always)]
pub fn zip_lanes<S: Simd, V: Floats<S>, const OUT: usize, const IN: usize>(
    simd: S,
    outputs: [&mut [f32]; OUT],
    inputs: [&[f32]; IN],
    formula: impl Fn([V; OUT], [V; IN]) -> [V; OUT],
) {
    let len = outputs[0].len();
    assert!(outputs.iter().all(|row| row.len() == len));
    assert!(inputs.iter().all(|row| row.len() >= len));
    let (mut old, mut read) = ([V::splat(simd, 0.0); OUT], [V::splat(simd, 0.0); IN]);
    let mut at = 0;
    while at + V::LEN <= len {
        // SAFETY: every row holds `len` samples, as checked above, and this vector ends by then.
        unsafe {
            for i in 0..IN {
                read[i] = V::from_slice(simd, inputs[i].get_unchecked(at..at + V::LEN));
            }
            for i in 0..OUT {
                old[i] = V::from_slice(simd, outputs[i].get_unchecked(at..at + V::LEN));
            }
            let new = formula(old, read);
            for i in 0..OUT {
                new[i].store_slice(outputs[i].get_unchecked_mut(at..at + V::LEN));
            }
        }
        at += V::LEN;
    }
    if at < len {
        for i in 0..IN {
            read[i] = load_padded(simd, inputs[i], at);
        }
        for i in 0..OUT {
            old[i] = load_padded(simd, outputs[i], at);
        }
        let new = formula(old, read);
        for i in 0..OUT {
            store_clipped(new[i], outputs[i], at);
        }
    }
}

/// Rounds to a multiple of about 1e-17, so that a decaying recursion reaches zero without
/// passing through the denormals, where many CPUs crawl.
#[inline(always)]
pub fn flushed<S: Simd, V: Floats<S>>(value: V) -> V {
    const FLOOR: f32 = 1.5 / (1u64 << 33) as f32;
    (value + FLOOR) - FLOOR
}
