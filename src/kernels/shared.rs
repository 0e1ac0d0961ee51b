//! Lets threads write interleaved parts of one buffer, such as its columns.

use std::marker::PhantomData;
use std::ops::Range;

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
        super::simd::prefetch(self.start.wrapping_add(index));
    }
}
