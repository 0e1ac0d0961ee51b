//! The vocabulary in which nodes are declared, and the checks that follow from it.

mod argument;

mod asset;
pub mod caption;
mod color;
mod param;
mod signature;

pub use argument::Arg;
pub use asset::Asset;
pub use color::Color;

pub use param::{Axis, Kind, Param};
pub use signature::{Extras, Key, Port, Signature};
