//! The public face of the library.

mod batch;
mod builder;
mod declaration;
mod engine;
mod error;
mod evaluate;
mod image;
mod pixels;
mod recipe;
mod sample;
mod shortcuts;
#[cfg(test)]
mod tests;

pub use batch::{Batch, Job, JobStatus, Progress};
pub use builder::RecipeBuilder;
pub use declaration::{Declaration, Input, Parameter, ParameterKind};
pub use engine::{Device, Engine, EngineBuilder};
pub use error::{Error, Failure};
pub use image::Image;
pub use pixels::{ColorSpace, Pixels};
pub use recipe::Recipe;
pub use sample::Sample;
