//! Running a recipe over files, as `selvedge run` does.

use super::error::failure;
use super::{Engine, Failure, Recipe};
use crate::batch::{self, BatchEvent, BatchRequest};
use crate::engine::Status;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;

/// Files to process. Outputs that are current are skipped, so running it again resumes it.
///
/// ```
/// use selvedge::{Batch, Engine, JobStatus, Progress, Recipe};
/// use std::sync::atomic::AtomicBool;
///
/// let (folder, engine) = (tempfile::tempdir()?, Engine::builder().build()?);
/// let batch = Batch::new(Recipe::open("enhance")?, ["samples"], folder.path());
/// let mut statuses = Vec::new();
/// for _ in 0..2 {
///     engine.run_batch(&batch, &AtomicBool::new(false), |progress| {
///         if let Progress::Ended(job) = progress {
///             statuses.push(job.status);
///         }
///     })?;
/// }
/// assert!(matches!(statuses[..], [JobStatus::Done, JobStatus::Skipped]));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
#[must_use]
pub struct Batch {
    recipe: Recipe,
    request: BatchRequest,
}

impl Batch {
    /// `inputs` are files, folders, globs or sequences. `output` is a file, a folder or a template, as for `-o`.
    pub fn new(
        recipe: Recipe,
        inputs: impl IntoIterator<Item = impl Into<PathBuf>>,
        output: impl Into<PathBuf>,
    ) -> Self {
        let inputs = inputs.into_iter().map(Into::into).collect();
        Self {
            recipe,
            request: BatchRequest { inputs, output: output.into(), ..Default::default() },
        }
    }

    /// Feeds another of the recipe's inputs, as `--input` does.
    pub fn input(mut self, name: &str, path: impl Into<PathBuf>) -> Self {
        self.request.side_inputs.push((name.into(), path.into()));
        self
    }

    /// Whether to look in subfolders, and mirror them.
    pub fn recursive(mut self, recursive: bool) -> Self {
        self.request.recursive = recursive;
        self
    }

    /// Whether to redo current outputs, and replace files that Selvedge did not write.
    pub fn force(mut self, force: bool) -> Self {
        self.request.force = force;
        self
    }
}

impl std::fmt::Debug for Batch {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Batch").field(&self.recipe).field(&self.request.inputs).finish()
    }
}

/// What a running batch reports.
#[derive(Debug)]
#[non_exhaustive]
pub enum Progress<'a> {
    /// The inputs are listed, and every check has passed.
    Started {
        /// How many will end, unless the batch is stopped.
        jobs: usize,
        /// What was passed over.
        warnings: &'a [String],
    },
    /// A video has got this far.
    Frames {
        /// The video.
        input: &'a Path,
        /// Frames so far.
        done: usize,
        /// Frames in all, roughly.
        expected: usize,
    },
    /// A job has ended.
    Ended(Job),
}

/// One input of a batch, and what became of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Job {
    /// The first of its files.
    pub input: PathBuf,
    /// The files that it makes.
    pub outputs: Vec<PathBuf>,
    /// How it ended.
    pub status: JobStatus,
    /// What was dropped, assumed or replaced.
    pub warnings: Vec<String>,
    /// Its wall time.
    pub seconds: f64,
}

/// How a job ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum JobStatus {
    /// Its outputs were written.
    Done,
    /// Its outputs were current, or its recipe passed it over.
    Skipped,
    /// It failed, and the other jobs go on.
    Failed(Failure),
    /// The batch was stopped while it ran.
    Cancelled,
}

impl Engine {
    /// Returns when all jobs have ended, or soon after `stop` is set. `report` is called on this thread.
    /// An error means that nothing was started.
    pub fn run_batch(
        &self,
        batch: &Batch,
        stop: &AtomicBool,
        mut report: impl FnMut(Progress),
    ) -> Result<(), Failure> {
        let listed = self
            .0
            .on_pool(|| batch::Batch::new(batch.recipe.0.clone(), batch.request.clone()))
            .map_err(failure)?;
        report(Progress::Started { jobs: listed.items.len(), warnings: &listed.warnings });
        batch::run(&listed, &self.0, stop, &mut |index, event| {
            let input = &listed.items[index].path;
            let (info, outcome) = match event {
                BatchEvent::Frames { done, expected } => {
                    return report(Progress::Frames { input, done, expected });
                }
                BatchEvent::Ended(ended) => *ended,
            };
            let status = match outcome.status {
                Status::Done => JobStatus::Done,
                Status::Skipped => JobStatus::Skipped,
                Status::Failed(error) => JobStatus::Failed(failure(error)),
                Status::Cancelled => JobStatus::Cancelled,
            };
            report(Progress::Ended(Job {
                input: input.clone(),
                outputs: info.outputs,
                status,
                warnings: outcome.warnings,
                seconds: info.seconds + outcome.seconds,
            }));
        });
        Ok(())
    }
}
