//! What an image's numbers mean: spaces, primaries and transfer curves.

pub mod codes;
mod curve;
pub mod icc;
pub mod matrix;
mod primaries;
mod space;

pub use curve::{Curve, Parametric};
pub use primaries::{BRADFORD, Primaries};
pub use space::{RgbSpace, Space};
