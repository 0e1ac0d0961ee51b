//! Runs the jobs of some settled inputs, and decides what becomes of each input.

use super::archive::Archive;
use super::job::{JobReport, JobState, WatchJob};
use super::unfinished;
use crate::batch::{IsFree, JobInfo, OpenBatch};
use crate::engine::{Engine, Prepared, Status};
use crate::error::{Error, ErrorKind};
use crate::io;
use std::ffi::OsStr;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

pub struct Round<'a> {
    pub engine: &'a Engine,
    pub batch: &'a OpenBatch,
    pub archive: &'a Archive,
    pub stop: &'a AtomicBool,
}

impl Round<'_> {
    pub fn run(&self, jobs: &[WatchJob], mut report: impl FnMut(JobReport)) {
        self.batch.announce(jobs.iter().map(|job| &job.item));
        let prepare = |index: usize, info: &mut JobInfo| {
            let WatchJob { item, snapshot, is_side_input, .. } = &jobs[index];
            if !snapshot.is_current() {
                return Ok(Prepared::Settled(Status::Cancelled.into()));
            }
            if let Some(path) = snapshot.paths().find(|path| unfinished::has_writer(path)) {
                return Err(Error::new(ErrorKind::Busy, "a program still has it open for writing")
                    .in_file(&path));
            }
            let is_free: IsFree = &|name: &OsStr| self.archive.is_free(item, name);
            let will_move = self.archive.done.is_some() && !is_side_input;
            self.batch.prepare(self.engine, item, snapshot, will_move.then_some(is_free), info)
        };
        self.engine.run(jobs.len(), self.stop, &prepare, |index, info, outcome| {
            let job = jobs[index].clone();
            let (state, may_move) = classify(&job, &outcome.status);
            let mut ended = JobReport { job, info, outcome, state, moved_to: None };
            if may_move && !ended.job.is_side_input {
                self.move_input(&mut ended);
            }
            report(ended);
        });
    }

    fn move_input(&self, ended: &mut JobReport) {
        let done = (ended.state == JobState::Finished).then_some(&ended.info);
        match self.archive.store(&ended.job, done) {
            Ok(moved_to) => ended.moved_to = moved_to,
            Err(error) => {
                let error = match ended.outcome.status.clone() {
                    Status::Failed(first) => {
                        Error { message: format!("{}; also, {error}", first.message), ..first }
                    }
                    _ => error,
                };
                (ended.outcome.status, ended.state) = (Status::Failed(error), JobState::Blocked);
            }
        }
    }
}

/// Also says whether the input may be moved away. It stays if the fault lies elsewhere.
fn classify(job: &WatchJob, status: &Status) -> (JobState, bool) {
    use ErrorKind::*;
    let is_unchanged = job.snapshot.is_current();
    let error = match status {
        Status::Done | Status::Skipped => return (JobState::Finished, is_unchanged),
        Status::Failed(Error { kind: Busy, .. }) => return (JobState::Held, false),
        _ if !is_unchanged => return (JobState::Outdated, false),
        Status::Cancelled => return (JobState::Interrupted, false),
        Status::Failed(error) => error,
    };
    let Some(input) = job.snapshot.paths().find(|path| Some(path) == error.path.as_ref()) else {
        return match error.kind {
            Invalid | Unsupported | TooLarge | Internal => (JobState::Refused, true),
            _ => (JobState::Blocked, false),
        };
    };
    let is_incomplete = !input.exists() || io::may_be_incomplete(&input, error.kind);
    match job.deadline.is_some_and(|deadline| deadline <= Instant::now()) {
        false if is_incomplete => (JobState::Incomplete, false),
        true if is_incomplete => (JobState::Unreadable, true),
        // These say nothing about the file: a share may be down.
        _ if matches!(error.kind, Io | Changed) => (JobState::Blocked, false),
        _ => (JobState::Unreadable, job.item.members().any(|it| *it == input)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::batch::{Item, ItemKind};
    use crate::io::Snapshot;

    #[test]
    fn the_fate_of_an_input_follows_the_kind_of_error_and_not_its_words() {
        let folder = tempfile::tempdir().unwrap();
        let [input, output] = ["in.jpg", "out.jpg"].map(|name| folder.path().join(name));
        std::fs::write(&input, "some content").unwrap();
        let item = Item::named(input.clone(), ItemKind::Still);
        let job = WatchJob {
            item,
            snapshot: Snapshot::of([input.clone()]),
            deadline: None,
            is_side_input: false,
        };
        for (kind, path, fate) in [
            (ErrorKind::Truncated, &input, (JobState::Incomplete, false)),
            (ErrorKind::Damaged, &input, (JobState::Unreadable, true)),
            (ErrorKind::Io, &input, (JobState::Blocked, false)),
            (ErrorKind::Busy, &input, (JobState::Held, false)),
            (ErrorKind::StorageFull, &output, (JobState::Blocked, false)),
            (ErrorKind::Unsupported, &output, (JobState::Refused, true)),
        ] {
            let error = Error::new(kind, "the file is truncated (os error 5)").in_file(path);
            assert_eq!(classify(&job, &Status::Failed(error)), fate, "{kind:?}");
        }
    }
}
