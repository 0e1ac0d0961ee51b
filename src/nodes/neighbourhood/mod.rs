//! Filters over a pixel's neighbours that are not smoothers.

pub mod convolve;
pub mod masks;
pub mod morphology;
