//! What nodes are lowered to: per-pixel terms, one for each channel, and kernel calls.
//!
//! Taking channels apart and putting them together costs nothing in this form, and equal
//! work is shared because a term is found by the hash of what it is made from.

mod args;
mod builder;
mod identity;
mod kernel;
mod value;

pub use args::Args;
pub use builder::{Author, Builder, Form, Term};
pub use identity::Identity;
pub use kernel::{Call, Kernel, Setup, Work};
pub use value::Value;
