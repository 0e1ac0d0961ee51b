//! Laying pictures and text on a picture, and making pictures from nothing.

pub mod overlay;
pub mod sources;
pub mod text;
