//! Every operation, declared once. Recipes, `--set`, the reference and the schema all derive
//! from these declarations.

mod bracket;
pub mod build;
pub mod color;
mod compositing;
pub mod declare;
mod decompose;
pub mod geometry;
pub mod math;
mod neighbourhood;
mod node;
#[cfg(test)]
mod reach_tests;
pub mod registry;
mod repair;
pub mod smooth;
mod statistics;
#[cfg(test)]
pub mod testing;
pub mod transparency;

pub use node::{Group, Node};

/// What a node's file needs.
mod prelude {
    pub use super::build::{
        Args, Builder, GpuInput, GpuTwin, Kernel, KernelInput, KernelSetup, Reach, Term, Value,
    };
    pub use super::declare::{Arg, Axis, Color, Kind, Param, Port};
    pub use super::node::{Body, Group, Node};
    pub use super::transparency::without_hidden_colour;
    pub use crate::color::Space;
    pub use crate::error::{Cause, Diagnostic};
    pub use crate::gpu::{Region, Routine};
    pub use crate::kernels::pixel::Op;
    pub use crate::raster::{Plane, Size};
}
