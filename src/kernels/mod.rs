//! The mathematics, on slices. A plane is `width * height` samples in row order.
//!
//! Work is cut into pieces whose bounds depend on the picture alone, so that the same bytes
//! come out at any thread count.

pub mod bracket;
pub mod convergence;
pub mod dct;
pub mod distance;
pub mod edges;
pub mod equalize;
pub mod fill;
pub mod finite;
pub mod geometry;
pub mod glow;
pub mod grid;
pub mod holes;
pub mod inpaint;
mod lanewise;
pub mod lettering;
pub mod lines;
pub mod local;
pub mod multigrid;
pub mod pixel;
pub mod poisson;
pub mod shared;
pub mod simd;
pub mod statistics;
#[cfg(test)]
pub mod testing;
pub mod tv;
pub mod warp;
