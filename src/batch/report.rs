//! What a running batch tells its caller.

use super::numbering::Alias;
use crate::engine::{Outcome, Status};
use crate::error::{Error, Result};
use std::path::PathBuf;

pub enum BatchEvent {
    /// The progress of a video.
    Frames {
        done: usize,
        expected: usize,
    },
    Ended(Box<(JobInfo, Outcome)>),
}

/// What is learnt of a job while it is prepared, even if it then fails.
#[derive(Debug, Default)]
pub struct JobInfo {
    pub outputs: Vec<PathBuf>,
    /// Set for an input that will be moved away when it is done.
    pub alias: Option<Alias>,
    /// What its script printed.
    pub printed: Vec<String>,
    /// Why its script passed it over.
    pub skip_reason: Option<String>,
    /// Set in a dry run, for a job that would run: the memory it would need.
    pub planned_bytes: Option<usize>,
    /// For a video or a whole sequence: how many frames it had.
    pub frames: Option<usize>,
    /// The time that preparing it took.
    pub seconds: f64,
}

impl JobInfo {
    /// The outcome of a job that its script passed over. Any other error stays one.
    pub(super) fn excuse(&mut self, error: Error) -> Result<Outcome> {
        self.skip_reason =
            error.diagnostics.as_ref().and_then(|it| it.skip_reason()).map(String::from);
        if self.skip_reason.is_some() { Ok(Status::Skipped.into()) } else { Err(error) }
    }
}
