//! Gain maps: a second, small picture that says how much brighter each pixel is on an HDR display.

pub mod apple;
mod likeness;
mod map;
mod numbers;

pub use map::{Decode, GainMap, hdr_layout};
pub use numbers::Numbers;
