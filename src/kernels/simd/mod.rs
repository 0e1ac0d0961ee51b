//! Portable vectors, with the instruction set chosen at run time.
//!
//! A kernel is generic over `S: Simd` and is entered through [`vectorized!`]. Everything it
//! calls, closures too, must be `#[inline(always)]`, or it is compiled for the baseline.

pub mod math;
mod transpose;

pub use fearless_simd::prelude::*;
pub use fearless_simd::{f32x8, f32x16};
pub use transpose::{transpose_halves, transpose8};

use fearless_simd::Level;
use std::sync::LazyLock;

/// `vectorized!(simd => kernel(simd, ...))` runs the best version that the CPU has.
macro_rules! vectorized {
    ($simd:pat => $work:expr) => {
        fearless_simd::dispatch!($crate::kernels::simd::level(), $simd => $work)
    };
}
pub(crate) use vectorized;

/// The CPU's best instruction set, or a lower one named by `SELVEDGE_SIMD`.
pub fn level() -> Level {
    static LEVEL: LazyLock<Level> = LazyLock::new(|| {
        let best = Level::new();
        match std::env::var("SELVEDGE_SIMD").as_deref() {
            Ok("baseline") => Level::baseline(),
            #[cfg(target_arch = "x86_64")]
            Ok("sse4.2") => best.as_sse4_2().map_or(best, Level::Sse4_2),
            #[cfg(target_arch = "x86_64")]
            Ok("avx2") => best.as_avx2().map_or(best, Level::Avx2),
            _ => best,
        }
    });
    *LEVEL
}

/// A vector of `f32` of any width.
pub trait Floats<S: Simd>: SimdFloat<S, Element = f32> {}
impl<S: Simd, V: SimdFloat<S, Element = f32>> Floats<S> for V {}

/// The vector that starts at `samples[at]`.
#[inline(always)]
pub fn load<S: Simd, V: Floats<S>>(simd: S, samples: &[f32], at: usize) -> V {
    V::from_slice(simd, &samples[at..at + V::LEN])
}

#[inline(always)]
pub fn store<S: Simd, V: Floats<S>>(vector: V, samples: &mut [f32], at: usize) {
    vector.store_slice(&mut samples[at..at + V::LEN]);
}

/// Like [`load`], but lanes past the end of `samples` repeat its last sample.
#[inline(always)]
pub fn load_padded<S: Simd, V: Floats<S>>(simd: S, samples: &[f32], at: usize) -> V {
    if at + V::LEN <= samples.len() {
        return load(simd, samples, at);
    }
    let mut lanes = [0.0; 16];
    pad(samples, at, &mut lanes);
    load(simd, &lanes, 0)
}

#[cold]
fn pad(samples: &[f32], at: usize, lanes: &mut [f32; 16]) {
    for (lane, value) in lanes.iter_mut().enumerate() {
        *value = samples[(at + lane).min(samples.len() - 1)];
    }
}

/// Like [`store`], but lanes past the end of `samples` are dropped.
#[inline(always)]
pub fn store_clipped<S: Simd, V: Floats<S>>(vector: V, samples: &mut [f32], at: usize) {
    if at + V::LEN <= samples.len() {
        store(vector, samples, at);
    } else if let Some(rest) = samples.get_mut(at..) {
        let mut lanes = [0.0; 16];
        store(vector, &mut lanes, 0);
        rest.copy_from_slice(&lanes[..rest.len()]);
    }
}

/// Hints that a cache line will soon be used. Any address is harmless.
#[inline(always)]
pub fn prefetch<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch never faults, and SSE is part of every x86-64 CPU.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
