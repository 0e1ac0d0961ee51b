//! What is known of each input, and what is due for it.

use super::job::{JobState, WatchJob};
use crate::batch::Item;
use crate::error::Error;
use crate::io::Snapshot;
use std::collections::{BTreeMap, HashSet};
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// The first and the longest wait before another try.
type Waits = (Duration, Duration);
const WHILE_HELD: Waits = (Duration::from_millis(100), Duration::from_secs(2));
const WHILE_BLOCKED: Waits = (Duration::from_secs(1), Duration::from_secs(900));

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum State {
    /// It changed too lately to be read.
    Settling,
    Due,
    Running,
    Done,
    /// It seems not to be all there yet.
    Waiting,
    /// The file itself is at fault, so a change of recipe does not retry it.
    Unreadable,
    Failed,
    /// One of our outputs, lying among the inputs.
    Output,
}

pub struct Entry {
    pub id: u64,
    pub item: Item,
    /// The input, its side inputs, and the rest of its group.
    pub snapshot: Snapshot,
    pub state: State,
    /// Why it waits or has failed.
    pub error: Option<Error>,
    /// When the snapshot was first seen.
    since: Instant,
    last_scan: u64,
    retry: Option<Instant>,
    tries: u32,
    rendered: Option<Instant>,
    /// A copy that pauses many times is mentioned once.
    has_waited: bool,
}

/// What a scan found.
#[derive(Default)]
pub struct Changes {
    pub any: bool,
    pub in_running_job: bool,
}

#[derive(Default)]
pub struct InputTable {
    entries: BTreeMap<OsString, Entry>,
    scans: u64,
    next_id: u64,
    /// When the next settling input is worth another look.
    pub next_settled: Option<Instant>,
}

impl InputTable {
    pub fn inputs(&self) -> impl Iterator<Item = &Entry> {
        self.entries.values().filter(|entry| entry.state != State::Output)
    }

    pub fn get(&self, path: &Path) -> Option<&Entry> {
        self.entries.get(path.as_os_str()).filter(|entry| entry.state != State::Output)
    }

    pub fn is_running(&self, path: &Path) -> bool {
        self.get(path).is_some_and(|entry| entry.state == State::Running)
    }

    /// Takes in all that a scan, begun at `started`, has found.
    pub fn update(
        &mut self,
        found: Vec<(Item, Snapshot)>,
        (started, settle): (Instant, Duration),
        is_own_output: impl Fn(&Item) -> bool,
    ) -> Changes {
        let (now, mut changes) = (Instant::now(), Changes::default());
        self.scans += 1;
        for (item, snapshot) in found {
            let old = self.entries.get_mut(item.path.as_os_str());
            let (id, has_waited) = match old {
                Some(entry)
                    if entry.snapshot == snapshot && (entry.item.is_twin || !item.is_twin) =>
                {
                    entry.last_scan = self.scans;
                    if entry.state == State::Settling && started >= entry.since + settle {
                        entry.state = State::Due;
                    }
                    continue;
                }
                Some(entry) => {
                    changes.in_running_job |= entry.state == State::Running;
                    (entry.id, entry.has_waited)
                }
                None => {
                    self.next_id += 1;
                    (self.next_id, false)
                }
            };
            let state = if is_own_output(&item) { State::Output } else { State::Settling };
            changes.any |= state != State::Output;
            let entry = Entry {
                id,
                item,
                snapshot,
                state,
                error: None,
                since: now,
                last_scan: self.scans,
                retry: None,
                tries: 0,
                rendered: None,
                has_waited,
            };
            self.entries.insert(entry.item.path.clone().into(), entry);
        }
        let before = self.entries.len();
        self.entries.retain(|_, entry| entry.last_scan == self.scans);
        changes.any |= self.entries.len() < before;
        let settling = self.entries.values().filter(|entry| entry.state == State::Settling);
        self.next_settled = settling.map(|entry| entry.since + settle).min();
        changes
    }

    /// After a change of the recipe.
    pub fn redo_all(&mut self) {
        for entry in self.entries.values_mut() {
            if matches!(entry.state, State::Running | State::Done | State::Failed) {
                (entry.state, entry.error, entry.retry, entry.tries) = (State::Due, None, None, 0);
            }
        }
    }

    pub fn next_retry(&self) -> Option<Instant> {
        self.entries.values().filter_map(|entry| entry.retry).min()
    }

    pub fn is_at_rest(&self) -> bool {
        !self
            .inputs()
            .any(|entry| matches!(entry.state, State::Settling | State::Due | State::Running))
    }

    /// Marks up to `most` inputs as running. Those rendered last come first, while the cache
    /// still holds their steps, and the others by name.
    pub fn take_due(&mut self, most: usize, give_up: Option<Duration>) -> Vec<WatchJob> {
        let now = Instant::now();
        let side_inputs: HashSet<_> = (self.inputs().flat_map(|entry| &entry.snapshot.0[1..]))
            .filter_map(|(path, stamp)| Some(((*stamp)?.node, path.file_name()?.to_owned())))
            .collect();
        let is_due = |entry: &&mut Entry| {
            entry.state == State::Due || entry.retry.is_some_and(|at| at <= now)
        };
        let mut due: Vec<_> = self.entries.values_mut().filter(is_due).collect();
        due.sort_by_key(|entry| (entry.state != State::Due, std::cmp::Reverse(entry.rendered)));
        let issue = |entry: &mut Entry| {
            (entry.state, entry.retry) = (State::Running, None);
            let (path, stamp) = &entry.snapshot.0[0];
            let file =
                stamp.zip(path.file_name()).map(|(stamp, name)| (stamp.node, name.to_owned()));
            WatchJob {
                item: entry.item.clone(),
                snapshot: entry.snapshot.clone(),
                deadline: give_up.map(|patience| entry.since + patience),
                is_side_input: file.is_some_and(|file| side_inputs.contains(&file)),
            }
        };
        due.into_iter().take(most).map(issue).collect()
    }

    /// Notes how a job ended, and returns whether to report it: a repeated failure is not.
    pub fn conclude(&mut self, job: &WatchJob, state: JobState, error: Option<&Error>) -> bool {
        let entry = self.entries.get_mut(job.item.path.as_os_str());
        // It has been moved away, or it or the recipe has changed since.
        let Some(entry) = entry.filter(|entry| entry.state == State::Running) else {
            return !matches!(state, JobState::Held | JobState::Incomplete);
        };
        let now = Instant::now();
        let after =
            |(first, longest): Waits| Some(now + (first * (1 << entry.tries.min(16))).min(longest));
        (entry.state, entry.retry) = match state {
            JobState::Interrupted => (State::Due, None),
            // The next scan finds the change, or finds it undone.
            JobState::Outdated => (State::Settling, None),
            JobState::Finished => (State::Done, None),
            JobState::Held => (State::Waiting, after(WHILE_HELD)),
            JobState::Incomplete => (State::Waiting, job.deadline),
            JobState::Unreadable => (State::Unreadable, None),
            JobState::Refused => (State::Failed, None),
            JobState::Blocked => (State::Failed, after(WHILE_BLOCKED)),
        };
        let is_repeat = match entry.state {
            State::Due | State::Settling => return true,
            State::Waiting => entry.has_waited,
            _ => !entry.has_waited && error.is_some() && entry.error.as_ref() == error,
        };
        entry.has_waited = entry.state == State::Waiting;
        entry.error = error.cloned();
        entry.rendered = (state == JobState::Finished).then_some(now);
        entry.tries += 1;
        !is_repeat
    }

    /// After a round: the jobs that it never began are due again.
    pub fn take_back_running(&mut self) {
        for entry in self.entries.values_mut().filter(|entry| entry.state == State::Running) {
            entry.state = State::Due;
        }
    }

    pub fn sources(&self) -> impl Iterator<Item = PathBuf> {
        self.inputs().flat_map(|entry| entry.snapshot.paths())
    }
}
