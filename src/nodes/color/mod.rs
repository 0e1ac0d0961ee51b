//! Colour spaces and channels.

pub mod channels;
mod convert;
mod hsv;
pub mod spaces;
mod transfer;

pub use convert::convert;
