//! Every operation, declared once. Recipes, `--set`, the reference and the schema all derive
//! from these declarations.

pub mod build;
pub mod color;
pub mod declare;
mod decompose;
mod geometry;
pub mod math;
pub mod registry;
pub mod smooth;
mod statistics;

/// What a node's file needs.
mod prelude {
    pub use super::build::{Args, Builder, Kernel, Setup, Term, Value, Work};
    pub use super::declare::{Arg, Axis, Body, Cause, Fault, Group, Kind, Node, Param, Port};
    pub use crate::color::Space;
    pub use crate::kernels::pixel::Op;
    pub use crate::raster::{Plane, Size};
}
