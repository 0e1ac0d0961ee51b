//! Lets threads write parts of the same buffers: bands of rows, or interleaved parts such as columns.

use crate::raster::Plane;
use std::marker::PhantomData;
use std::ops::Range;

/// Cuts planes into bands of `len` samples, and groups each band with those of the other planes.
pub fn bands(planes: &mut [Plane], len: usize) -> Vec<Vec<&mut [f32]>> {
    let count = planes.first().map_or(0, |plane| plane.len().div_ceil(len));
    let mut bands: Vec<Vec<_>> = (0..count).map(|_| Vec::new()).collect();
    for plane in planes {
        bands.iter_mut().zip(plane.chunks_mut(len)).for_each(|(band, part)| band.push(part));
    }
    bands
}

pub struct SharedSlice<'a, T> {
    start: *mut T,
    len: usize,
    borrow: PhantomData<&'a mut [T]>,
}

// SAFETY: the only access is through `slice` and `view`, whose callers promise that samples
// being written are held by one thread; that is as sound as sending `&mut [T]` and `&[T]`.
unsafe impl<T: Send + Sync> Sync for SharedSlice<'_, T> {}

impl<'a, T> SharedSlice<'a, T> {
    pub fn new(samples: &'a mut [T]) -> Self {
        Self { start: samples.as_mut_ptr(), len: samples.len(), borrow: PhantomData }
    }

    /// # Safety
    /// While the result lives, no other slice taken from `self` may overlap `range`.
    #[inline(always)]
    #[expect(clippy::mut_from_ref, reason = "the caller promises exclusive use")]
    pub unsafe fn slice(&self, range: Range<usize>) -> &mut [T] {
        assert!(range.start <= range.end && range.end <= self.len);
        // SAFETY: the range is in bounds, as just checked, and the caller has it alone.
        unsafe { std::slice::from_raw_parts_mut(self.start.add(range.start), range.len()) }
    }

    /// # Safety
    /// While the result lives, nothing may write to `range`.
    #[inline(always)]
    pub unsafe fn view(&self, range: Range<usize>) -> &[T] {
        assert!(range.start <= range.end && range.end <= self.len);
        // SAFETY: the range is in bounds, as just checked, and nobody changes it.
        unsafe { std::slice::from_raw_parts(self.start.add(range.start), range.len()) }
    }

    /// Hints that the sample at `index` will soon be used. Any index is harmless.
    #[inline(always)]
    pub fn prefetch(&self, index: usize) {
        super::simd::prefetch(self.address(index));
    }

    /// For prefetching only.
    #[inline(always)]
    pub fn address(&self, index: usize) -> *const T {
        self.start.wrapping_add(index)
    }
}
