//! The mathematics, on slices. A plane is `width * height` samples in row order.
//!
//! Work is cut into pieces whose bounds depend on the picture alone, so that the same bytes
//! come out at any thread count.

mod lanewise;
pub mod local;
pub mod poisson;
pub mod shared;
pub mod simd;
#[cfg(test)]
pub mod testing;
