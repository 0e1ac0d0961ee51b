//! From the files that a user names to jobs: their outputs, their safety, and resuming.
//!
//! `fixed` and `open` list the items, `job` decides what each one needs, `runner` runs that on
//! the engine, and `report` is what comes back.

mod config;
mod destination;
mod files;
mod fixed;
pub mod frames;
mod group;
mod guard;
mod hold;
mod input_file;
mod inputs;
mod item;
mod job;
mod listing;
mod numbering;
mod open;
mod origin;
mod record;
mod report;
mod request;
mod runner;
mod safety;
mod template;
mod video_job;

pub use files::FileSource;
pub use fixed::Batch;
pub use group::Grouping;
pub use inputs::is_clutter;
pub use item::{Item, ItemKind};
pub use numbering::{IsFree, numbered};
pub use open::OpenBatch;
pub use record::exists as has_record;
pub use report::{BatchEvent, JobInfo};
pub use request::BatchRequest;
pub use runner::run;
