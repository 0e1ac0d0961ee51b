//! Runs graphs of edge-preserving image operations.
//!
//! Load a [`Recipe`], set its parameters, and run it on an [`Image`]:
//!
//! ```
//! use selvedge::{Image, Recipe};
//!
//! let ramp: Vec<u8> = (0..64 * 48 * 3).map(|i| (i / 48) as u8).collect();
//! let photo = Image::from_u8(64, 48, 3, &ramp)?;
//! let enhanced = Recipe::load("enhance")?.set("fine", 3).run(&photo)?;
//! assert_eq!((enhanced.width(), enhanced.height()), (64, 48));
//! # Ok::<(), selvedge::Error>(())
//! ```
//!
//! An [`Engine`] chooses threads, memory and the device, borrows your buffers, runs a [`Batch`] of
//! files, and can be cancelled.
#![warn(missing_docs)]

mod api;
mod batch;
mod cli;
mod cluster;
mod color;
mod engine;
mod error;
mod gpu;
mod graph;
mod io;
mod kernels;
mod nodes;
mod raster;
mod recipe;
mod video;
mod watch;

pub use api::{
    Batch, ColorSpace, Declaration, Device, Engine, EngineBuilder, Error, Failure, Image, Input,
    Job, JobStatus, Parameter, ParameterKind, Pixels, Progress, Recipe, RecipeBuilder, Sample,
};
pub use error::ErrorKind;

/// The entry point of the `selvedge` command; not part of the library's API.
#[doc(hidden)]
pub use cli::{main as command_line, run_words as command_line_from};
