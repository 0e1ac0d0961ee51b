//! Nodes that move a picture's pixels or change its size.

pub mod anchor;
pub mod crop;
pub mod pad;
pub mod reshape;
pub mod resize;
pub mod rotate;
pub mod trim;

pub use reshape::checked_size;
