//! Fused per-pixel programs.
//!
//! A program is straight-line code over registers that each hold a run of pixels. One
//! instruction is one vector loop over such a run, so choosing it costs next to nothing, and
//! values between instructions never leave the first-level cache.

mod functions;
mod machine;
mod op;
mod pass;
mod program;
mod samples;

pub use machine::{evaluate, tabulate};
pub use op::{Lattice, Op};
pub use pass::{Report, run};
pub use program::{Code, Instruction, PassInput, Program, Register, SCALAR, Target};
pub use samples::LEVELS;

#[cfg(test)]
mod tests;
