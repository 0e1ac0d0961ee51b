//! The state of one running job: which steps may start, and which slots can be freed.

use super::execute::Data;
use super::{Outcome, Status, Timing};
use crate::graph::plan::{Plan, Schedule};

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
    reports: Vec<Option<(f64, Vec<String>)>>,
    status: Status,
}

impl Progress {
    pub fn new(plan: &Plan) -> Self {
        let mut readers = vec![0; plan.slot_bytes.len()];
        plan.steps.iter().flat_map(|step| &step.reads).for_each(|&slot| readers[slot] += 1);
        Self {
            stages: vec![Stage::Waiting; plan.steps.len()],
            first_unfinished: 0,
            running: 0,
            slots: vec![None; readers.len()],
            readers,
            reports: vec![None; plan.steps.len()],
            status: Status::Done,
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
        self.reports[index] = Some((ending.seconds, ending.warnings));
        while self.stages.get(self.first_unfinished) == Some(&Stage::Finished) {
            self.first_unfinished += 1;
        }
        match ending.result {
            Ok(written) => {
                for (&slot, data) in plan.steps[index].writes.iter().zip(written) {
                    self.slots[slot] = Some(data).filter(|_| self.readers[slot] > 0);
                }
            }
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
                outcome.steps.push(Timing { name: step.name.clone(), op: step.op, seconds });
                outcome.warnings.extend(warnings);
            }
        }
        if outcome.status == Status::Done {
            outcome.warnings.extend(plan.warnings.clone());
        }
        Some(outcome)
    }
}
