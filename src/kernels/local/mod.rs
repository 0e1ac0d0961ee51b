//! Filters whose result at a pixel comes from a neighbourhood, with no system to solve.

mod gaussian;
pub(super) mod rows;

pub use gaussian::gaussian;
