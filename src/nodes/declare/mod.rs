//! The vocabulary in which nodes are declared, and the checks that follow from it.

mod argument;
mod fault;
mod node;
mod param;

pub use argument::Arg;
pub use fault::{Cause, Fault};
pub use node::{Body, Extras, Group, Key, Node, Port};
pub use param::{Axis, Kind, Param};
