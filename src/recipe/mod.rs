//! Recipes: finding them, and the YAML and Rhai front ends that turn them into a graph.

mod assembly;
mod assets;
pub mod builtin;
mod chain;
mod disk;
mod interface;
mod library;
pub mod preset;
pub mod reference;
pub mod schema;
mod script;
mod single_node;
mod stand_ins;
mod text;
mod top;
mod yaml;

pub use disk::{Disk, FrozenFiles};
pub use interface::{Input, Interface, Parameter};
pub use top::{BuiltGraph, Recipe};
