//! Filters whose result at a pixel comes from a neighbourhood, with no system to solve.

pub mod bilateral;
pub mod convolve;
pub mod despeckle;
pub mod domain_transform;
pub mod flow;
pub mod gaussian;
pub mod guided;
pub mod laplacian;
pub mod median;
pub mod morphology;
pub(super) mod rows;
pub mod snap;
#[cfg(test)]
mod tests;
pub(super) mod tiles;
pub mod weighted_median;

pub use gaussian::gaussian;
pub use rows::borrowed;
