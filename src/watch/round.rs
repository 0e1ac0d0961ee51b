//! Runs the jobs of some settled inputs, and judges how each ended.

use super::filing::Filing;
use super::stamp::Snapshot;
use super::unfinished;
use crate::batch::{Culprit, Item, Note, OpenBatch, Witness};
use crate::engine::{Engine, Outcome, Prepared, Status};
use std::path::PathBuf;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

/// One job, for files as they were when they had settled.
#[derive(Clone)]
pub struct Ticket {
    pub item: Item,
    pub snapshot: Snapshot,
    /// When an incomplete file is no longer waited for.
    pub deadline: Option<Instant>,
    /// Other jobs need it where it is.
    pub is_side_input: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Verdict {
    /// Its outputs are current.
    Finished,
    Interrupted,
    /// Its files changed meanwhile.
    Outdated,
    /// A program is still writing one of them.
    Held,
    /// One of them is cut short, or a side input has not come yet.
    Incomplete,
    Unreadable,
    /// The picture does not suit the recipe or the limits.
    Refused,
    /// By something that may mend by itself, such as a full disk.
    Blocked,
}

pub struct Ending {
    pub ticket: Ticket,
    pub note: Note,
    pub outcome: Outcome,
    pub verdict: Verdict,
    /// Where `--done` or `--failed` put the input.
    pub moved_to: Option<PathBuf>,
}

#[derive(Default)]
struct Preparation {
    note: Note,
    is_held: bool,
}

pub struct Round<'a> {
    pub engine: &'a Engine,
    pub batch: &'a OpenBatch,
    pub filing: &'a Filing,
    pub stop: &'a AtomicBool,
}

impl Round<'_> {
    pub fn run(&self, tickets: &[Ticket], mut report: impl FnMut(Ending)) {
        tickets.iter().for_each(|ticket| self.batch.announce(&ticket.item));
        let witnesses: Vec<_> = tickets.iter().map(|ticket| ticket.snapshot.witness()).collect();
        let prepare = |job: usize, preparation: &mut Preparation| {
            let Ticket { item, snapshot, .. } = &tickets[job];
            if !snapshot.is_current() {
                return Ok(Prepared::Settled(Status::Cancelled.into()));
            }
            if let Some(path) = snapshot.paths().find(|path| unfinished::has_writer(path)) {
                preparation.is_held = true;
                return Err(format!("{}: a program still has it open for writing", path.display()));
            }
            self.batch.prepare(self.engine, item, &witnesses[job], &mut preparation.note)
        };
        self.engine.run(tickets.len(), self.stop, &prepare, |job, preparation, outcome| {
            let (ticket, Preparation { note, is_held }) = (tickets[job].clone(), preparation);
            let (verdict, may_move) = match is_held {
                true => (Verdict::Held, false),
                false => judge(&ticket, &witnesses[job], &outcome.status),
            };
            let mut ending = Ending { ticket, note, outcome, verdict, moved_to: None };
            if may_move && !ending.ticket.is_side_input {
                self.file(&mut ending);
            }
            report(ending);
        });
    }

    fn file(&self, ending: &mut Ending) {
        match self.filing.file(&ending.ticket, ending.verdict == Verdict::Finished) {
            Ok(moved_to) => ending.moved_to = moved_to,
            Err(error) => {
                let error = match &ending.outcome.status {
                    Status::Failed(first) => format!("{first}; also, {error}"),
                    _ => error,
                };
                (ending.outcome.status, ending.verdict) = (Status::Failed(error), Verdict::Blocked);
            }
        }
    }
}

/// Also says whether the input is done with: a fault that lies elsewhere does not send it away.
fn judge(ticket: &Ticket, witness: &Witness, status: &Status) -> (Verdict, bool) {
    let is_unchanged = witness.sees_no_change();
    let error = match (status, witness.culprit()) {
        (Status::Done | Status::Skipped, _) => return (Verdict::Finished, is_unchanged),
        _ if !is_unchanged => return (Verdict::Outdated, false),
        (Status::Cancelled, _) => return (Verdict::Interrupted, false),
        (_, None) => return (Verdict::Refused, true),
        (_, Some(Culprit::Surroundings)) => return (Verdict::Blocked, false),
        (_, Some(Culprit::File(error))) => error,
    };
    let is_incomplete = !error.path.exists() || unfinished::explains(error);
    match ticket.deadline.is_some_and(|deadline| deadline <= Instant::now()) {
        false if is_incomplete => (Verdict::Incomplete, false),
        true if is_incomplete => (Verdict::Unreadable, true),
        // The system's own errors, as of a share that is down, say nothing about the file.
        _ if error.cause.contains("(os error") => (Verdict::Blocked, false),
        _ => (Verdict::Unreadable, error.path == ticket.item.path),
    }
}
