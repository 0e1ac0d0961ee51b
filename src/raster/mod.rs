//! Pixels in memory: pooled buffers, float planes and the interleaved samples of files.

mod affine;
mod buffer;
pub mod numbers;
mod packed;
pub mod parallel;
pub mod pool;
mod quantisation;
mod size;
pub mod spill;

pub use affine::Affine;
pub use buffer::{Buffer, Plane};
pub use packed::{Alpha, Depth, Layout, Packed, Samples};
pub use quantisation::Quantisation;
pub use size::{Size, Wrap};
