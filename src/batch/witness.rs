//! Follows a job whose files may change under it, and notes what made it fail.

use crate::io::FileError;
use std::sync::OnceLock;

/// A failed job with no culprit has a picture that does not suit the recipe or the limits.
#[derive(Debug)]
pub enum Culprit {
    /// An input that could not be read.
    File(FileError),
    /// What may mend with no change to the inputs: a full disk, or a file in the output's place.
    Surroundings,
}

pub struct Witness {
    unchanged: Box<dyn Fn() -> bool + Send + Sync>,
    culprit: OnceLock<Culprit>,
}

impl Witness {
    /// `unchanged` says whether the job's inputs still are as they were when it was chosen.
    pub fn new(unchanged: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self { unchanged: Box::new(unchanged), culprit: OnceLock::new() }
    }

    pub fn sees_no_change(&self) -> bool {
        (self.unchanged)()
    }

    pub fn culprit(&self) -> Option<&Culprit> {
        self.culprit.get()
    }
}

pub(super) fn blame_file(witness: Option<&Witness>, error: FileError) -> String {
    let message = error.to_string();
    if let Some(witness) = witness {
        witness.culprit.get_or_init(|| Culprit::File(error));
    }
    message
}

pub(super) fn blame_surroundings(witness: Option<&Witness>, message: String) -> String {
    if let Some(witness) = witness {
        witness.culprit.get_or_init(|| Culprit::Surroundings);
    }
    message
}
