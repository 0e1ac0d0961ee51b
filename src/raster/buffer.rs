//! A fixed-length run of samples whose memory returns to the pool when it is dropped.

use super::{pool, spill};
use bytemuck::{Pod, Zeroable};
use memmap2::MmapMut;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

/// Below this the allocator is quicker than a mapping.
const POOLED_FROM: usize = 128 << 10;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct CacheLine([u8; 64]);

enum Memory {
    Heap(Vec<CacheLine>),
    Pooled(MmapMut),
    Spilled(spill::Block),
    /// It lives only as long as the caller of [`Buffer::borrowing`] has promised.
    Borrowed(&'static [u8]),
}

/// Starts on a cache line. Use it for everything that grows with the picture.
pub struct Buffer<T> {
    memory: Memory,
    bytes: usize,
    sample: PhantomData<T>,
}

/// One channel of an image: `width * height` samples in row order, with no padding.
pub type Plane = Buffer<f32>;

impl<T: Pod> Buffer<T> {
    /// `len` samples of arbitrary value, for a caller that writes each before reading it.
    /// Debug builds fill them with set bits, a NaN, so that tests catch a missed one.
    pub fn dirty(len: usize) -> Self {
        let bytes = len.checked_mul(size_of::<T>()).expect("a buffer's size overflows");
        let memory = if bytes < POOLED_FROM {
            Memory::Heap(vec![CacheLine::zeroed(); bytes.div_ceil(64)])
        } else {
            spill::take(bytes).map_or_else(|| Memory::Pooled(pool::take(bytes)), Memory::Spilled)
        };
        let mut buffer = Self { memory, bytes, sample: PhantomData };
        if cfg!(debug_assertions) {
            bytemuck::cast_slice_mut::<T, u8>(&mut buffer).fill(0xff);
        }
        buffer
    }

    /// Not aligned to a cache line. It is copied if it is written to.
    ///
    /// # Safety
    /// The buffer must not be used once `samples` has ended.
    pub unsafe fn borrowing(samples: &[T]) -> Self {
        // SAFETY: plain data can be read as bytes, and the caller vouches for the lifetime.
        let bytes =
            unsafe { std::slice::from_raw_parts(samples.as_ptr().cast(), size_of_val(samples)) };
        Self { memory: Memory::Borrowed(bytes), bytes: bytes.len(), sample: PhantomData }
    }

    pub fn filled(len: usize, value: T) -> Self {
        let mut buffer = Self::dirty(len);
        buffer.fill(value);
        buffer
    }

    pub fn from_slice(samples: &[T]) -> Self {
        let mut buffer = Self::dirty(samples.len());
        buffer.copy_from_slice(samples);
        buffer
    }
}

impl<T: Pod> Deref for Buffer<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        let bytes: &[u8] = match &self.memory {
            Memory::Heap(lines) => bytemuck::cast_slice(lines),
            Memory::Borrowed(bytes) => bytes,
            Memory::Pooled(block) | Memory::Spilled(spill::Block(block)) => block,
        };
        bytemuck::cast_slice(&bytes[..self.bytes])
    }
}

impl<T: Pod> DerefMut for Buffer<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        if matches!(self.memory, Memory::Borrowed(_)) {
            *self = self.clone();
        }
        let bytes: &mut [u8] = match &mut self.memory {
            Memory::Borrowed(_) => &mut [],
            Memory::Heap(lines) => bytemuck::cast_slice_mut(lines),
            Memory::Pooled(block) | Memory::Spilled(spill::Block(block)) => block,
        };
        bytemuck::cast_slice_mut(&mut bytes[..self.bytes])
    }
}

impl<T: Pod> Clone for Buffer<T> {
    fn clone(&self) -> Self {
        Self::from_slice(self)
    }
}

impl<T> Drop for Buffer<T> {
    fn drop(&mut self) {
        match std::mem::replace(&mut self.memory, Memory::Heap(Vec::new())) {
            Memory::Heap(_) | Memory::Borrowed(_) => {}
            Memory::Pooled(block) => pool::give_back(block),
            Memory::Spilled(block) => spill::give_back(block),
        }
    }
}

impl<T> std::fmt::Debug for Buffer<T> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Buffer({} bytes)", self.bytes)
    }
}
