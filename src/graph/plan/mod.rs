//! A plan: the steps of one job, as plain data. Steps pass pictures through numbered slots.

mod delivery;
mod fuse;
mod memory;
mod prune;
mod steps;

pub use delivery::Delivery;
pub use memory::Schedule;
pub use steps::plan;

use crate::kernels::pixel::Program;
use crate::nodes::build::{Author, Call, Identity};
use crate::raster::{Layout, Size};

pub type Slot = usize;

/// A run of per-pixel nodes, fused.
#[derive(Clone, Debug)]
pub struct Pass {
    pub program: Program,
    pub size: Size,
    /// The layout of the one packed picture that it writes; `None` if it writes planes.
    pub packed: Option<Layout>,
    /// What the program's tags stand for.
    pub authors: Vec<Author>,
    pub warn_of_clipping: bool,
}

#[derive(Clone, Debug)]
pub enum Action {
    /// Writes the pixels, then the metadata. `repair` replaces NaN and infinity; a picture that is only copied keeps them.
    Read {
        input: usize,
        repair: bool,
    },
    Fused(Pass),
    /// `check` looks for NaN and infinity in results that no fused pass will look at first.
    Kernel {
        call: Call,
        check: bool,
    },
    /// Reads the pictures, then the metadata.
    Write {
        file: usize,
    },
}

#[derive(Clone, Debug)]
pub struct Step {
    pub name: String,
    pub op: &'static str,
    pub action: Action,
    /// The same for steps that give the same result.
    pub identity: Identity,
    pub reads: Vec<Slot>,
    pub writes: Vec<Slot>,
    /// The earlier steps that must have finished.
    pub after: Vec<usize>,
    /// Bytes held while it runs, beside its slots.
    pub scratch: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Plan {
    /// In an order in which they can run.
    pub steps: Vec<Step>,
    pub slot_bytes: Vec<usize>,
    /// What is lost on the way to the outputs.
    pub warnings: Vec<String>,
}
