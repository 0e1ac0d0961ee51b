//! Pixels in memory: pooled buffers, float planes and the interleaved samples of files.

mod buffer;
mod packed;
pub mod pool;

pub use buffer::Buffer;
pub use packed::{Alpha, Depth, Layout, Packed, Samples};

/// One channel of an image: `width * height` samples in row order, with no padding.
pub type Plane = Buffer<f32>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Size {
    pub width: usize,
    pub height: usize,
}

impl Size {
    pub const fn new(width: usize, height: usize) -> Self {
        Self { width, height }
    }

    pub const fn pixels(self) -> usize {
        self.width * self.height
    }
}

impl std::fmt::Display for Size {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}x{}", self.width, self.height)
    }
}
