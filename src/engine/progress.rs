//! The state of one running job: which steps may start, and which slots can be freed.

use super::cache::Cache;
use super::execute::Data;
use super::{Outcome, Status, Timing};
use crate::graph::plan::{Plan, Schedule, Slot};

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Waiting,
    Running,
    Finished,
}

/// What came of one step.
pub struct Ending {
    pub result: Result<Vec<Data>, Status>,
    pub warnings: Vec<String>,
    pub seconds: f64,
}

pub struct Progress {
    stages: Vec<Stage>,
    first_unfinished: usize,
    running: usize,
    slots: Vec<Option<Data>>,
    /// How many steps have yet to take each slot.
    readers: Vec<usize>,
    /// For each step that has ended: its seconds, or none if it was cached, and its warnings.
    reports: Vec<Option<(Option<f64>, Vec<String>)>>,
    status: Status,
}

impl Progress {
    /// Steps that `cache` makes needless are finished from the start.
    pub fn new(plan: &Plan, cache: Option<&Cache>) -> Self {
        let mut progress = Self {
            stages: vec![Stage::Waiting; plan.steps.len()],
            first_unfinished: 0,
            running: 0,
            slots: vec![None; plan.slot_bytes.len()],
            readers: vec![0; plan.slot_bytes.len()],
            reports: vec![None; plan.steps.len()],
            status: Status::Done,
        };
        for (index, step) in plan.steps.iter().enumerate().rev() {
            let is_needed = step.writes.is_empty()
                || step.writes.iter().any(|&slot| progress.readers[slot] > 0);
            match cache.filter(|_| is_needed).and_then(|cache| cache.get(step.identity)) {
                None if is_needed => {
                    step.reads.iter().for_each(|&slot| progress.readers[slot] += 1)
                }
                entry => {
                    let (written, warnings) =
                        entry.map(|e| (e.written, e.warnings)).unwrap_or_default();
                    progress.fill(&step.writes, written);
                    progress.stages[index] = Stage::Finished;
                    progress.reports[index] = Some((None, warnings));
                }
            }
        }
        progress.pass_finished();
        progress
    }

    fn fill(&mut self, slots: &[Slot], written: Vec<Data>) {
        for (&slot, data) in slots.iter().zip(written) {
            self.slots[slot] = Some(data).filter(|_| self.readers[slot] > 0);
        }
    }

    fn pass_finished(&mut self) {
        while self.stages.get(self.first_unfinished) == Some(&Stage::Finished) {
            self.first_unfinished += 1;
        }
    }

    /// The steps that can start now, each with what it reads. The last reader of a slot takes
    /// it away, so that its buffer is freed when that step ends.
    pub fn start_ready(&mut self, plan: &Plan, schedule: &Schedule) -> Vec<(usize, Vec<Data>)> {
        let mut ready = Vec::new();
        for index in self.first_unfinished..schedule.reach[self.first_unfinished] {
            let step = &plan.steps[index];
            let fed = step.after.iter().all(|&earlier| self.stages[earlier] == Stage::Finished);
            if self.status == Status::Done && self.stages[index] == Stage::Waiting && fed {
                self.stages[index] = Stage::Running;
                self.running += 1;
                let take = |&slot: &usize| {
                    self.readers[slot] -= 1;
                    if self.readers[slot] == 0 {
                        self.slots[slot].take()
                    } else {
                        self.slots[slot].clone()
                    }
                };
                ready.push((index, step.reads.iter().filter_map(take).collect()));
            }
        }
        ready
    }

    pub fn finish(&mut self, plan: &Plan, index: usize, ending: Ending) {
        self.running -= 1;
        self.stages[index] = Stage::Finished;
        self.reports[index] = Some((Some(ending.seconds), ending.warnings));
        self.pass_finished();
        match ending.result {
            Ok(written) => self.fill(&plan.steps[index].writes, written),
            Err(status) if self.status == Status::Done => self.status = status,
            Err(_) => {}
        }
    }

    /// The job's outcome, once nothing runs any more.
    pub fn conclude(&mut self, plan: &Plan, seconds: f64) -> Option<Outcome> {
        if self.running > 0 {
            return None;
        }
        self.slots.clear();
        let mut outcome = Outcome { seconds, ..self.status.clone().into() };
        for (step, report) in plan.steps.iter().zip(std::mem::take(&mut self.reports)) {
            if let Some((seconds, warnings)) = report {
                let (cached, seconds) = (seconds.is_none(), seconds.unwrap_or(0.0));
                outcome.steps.push(Timing {
                    name: step.name.clone(),
                    op: step.op,
                    seconds,
                    cached,
                });
                outcome.warnings.extend(warnings);
            }
        }
        if outcome.status == Status::Done {
            outcome.warnings.extend(plan.warnings.clone());
        }
        Some(outcome)
    }
}
