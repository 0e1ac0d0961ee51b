//! Colour spaces, channels, and adjustments of colour.

pub mod adjust;
pub mod channels;
mod convert;
pub mod equalize;
mod hsv;
pub mod lut;
pub mod spaces;
mod transfer;
pub mod white_balance;
pub mod working;

pub use convert::convert;
