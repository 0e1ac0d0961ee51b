//! The state of one running job: which steps may start, and which slots can be freed.

use super::cache::Cache;
use super::slot::SlotData;
use super::{Outcome, Status, Timing};
use crate::graph::plan::{Action, Plan, Schedule, Slot};

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    Waiting,
    Running,
    Finished,
}

/// Why a step gave no result.
pub enum StepError {
    /// The job ends like this.
    End(Status),
    /// The GPU cannot do the job, so the CPU starts it again.
    FallBackToCpu,
}

/// A step's seconds, or none if it was cached, and its warnings.
type Report = (Option<f64>, Vec<String>);

/// What a job keeps when it falls back from the GPU and starts again on the CPU.
#[derive(Default)]
pub struct FallbackState {
    /// The files that are written already, with their reports.
    written: Vec<(usize, Report)>,
    warnings: Vec<String>,
}

pub enum RunEnd {
    Over(Outcome),
    FallBackToCpu(FallbackState),
}

/// The result of one step.
pub struct StepResult {
    pub result: Result<Vec<SlotData>, StepError>,
    pub warnings: Vec<String>,
    pub seconds: f64,
}

pub struct Progress {
    stages: Vec<Stage>,
    first_unfinished: usize,
    running: usize,
    slots: Vec<Option<SlotData>>,
    /// How many steps have yet to take each slot.
    readers: Vec<usize>,
    /// For each step that has ended.
    reports: Vec<Option<Report>>,
    status: Status,
    is_falling_back: bool,
    /// Why the job left the GPU.
    warnings: Vec<String>,
}

impl Progress {
    /// Steps that `cache` or `fallback` make needless are finished from the start.
    pub fn new(plan: &Plan, cache: Option<&Cache>, fallback: FallbackState) -> Self {
        let mut progress = Self {
            stages: vec![Stage::Waiting; plan.steps.len()],
            first_unfinished: 0,
            running: 0,
            slots: vec![None; plan.slot_bytes.len()],
            readers: vec![0; plan.slot_bytes.len()],
            reports: vec![None; plan.steps.len()],
            status: Status::Done,
            is_falling_back: false,
            warnings: fallback.warnings,
        };
        for (index, step) in plan.steps.iter().enumerate().rev() {
            if let Action::Write { file } = step.action
                && let Some((_, report)) = fallback.written.iter().find(|(done, _)| *done == file)
            {
                progress.stages[index] = Stage::Finished;
                progress.reports[index] = Some(report.clone());
                continue;
            }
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

    fn fill(&mut self, slots: &[Slot], written: Vec<SlotData>) {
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
    pub fn start_ready(&mut self, plan: &Plan, schedule: &Schedule) -> Vec<(usize, Vec<SlotData>)> {
        let mut ready = Vec::new();
        for index in self.first_unfinished..schedule.reach[self.first_unfinished] {
            let step = &plan.steps[index];
            let fed = step.after.iter().all(|&earlier| self.stages[earlier] == Stage::Finished);
            let goes_on = self.status == Status::Done && !self.is_falling_back;
            if goes_on && self.stages[index] == Stage::Waiting && fed {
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

    pub fn finish(&mut self, plan: &Plan, index: usize, step_result: StepResult) {
        self.running -= 1;
        self.stages[index] = Stage::Finished;
        self.pass_finished();
        match step_result.result {
            Ok(written) => self.fill(&plan.steps[index].writes, written),
            Err(StepError::End(status)) if self.status == Status::Done => self.status = status,
            Err(StepError::End(_)) => {}
            Err(StepError::FallBackToCpu) => {
                self.is_falling_back = true;
                return self.warnings.extend(step_result.warnings);
            }
        }
        self.reports[index] = Some((Some(step_result.seconds), step_result.warnings));
    }

    /// What became of the job, once nothing runs any more.
    pub fn conclude(&mut self, plan: &Plan, seconds: f64) -> Option<RunEnd> {
        if self.running > 0 {
            return None;
        }
        self.slots.clear();
        let warnings = std::mem::take(&mut self.warnings);
        let reports = plan.steps.iter().zip(std::mem::take(&mut self.reports));
        let reports = reports.filter_map(|(step, report)| Some((step, report?)));
        if self.is_falling_back && self.status == Status::Done {
            let (mut written, mut kept) = (Vec::new(), warnings);
            for (step, report) in reports {
                match step.action {
                    Action::Write { file } => written.push((file, report)),
                    // The steps behind a finished file do not run again to repeat these.
                    _ => kept.extend(report.1),
                }
            }
            return Some(RunEnd::FallBackToCpu(FallbackState { written, warnings: kept }));
        }
        let mut outcome = Outcome { seconds, warnings, ..self.status.clone().into() };
        let kept = outcome.warnings.clone();
        for (step, (seconds, warnings)) in reports {
            let (cached, seconds) = (seconds.is_none(), seconds.unwrap_or(0.0));
            outcome.steps.push(Timing { seconds, cached, ..Timing::planned(plan, step) });
            outcome.warnings.extend(warnings.into_iter().filter(|it| !kept.contains(it)));
        }
        if outcome.status == Status::Done {
            outcome.warnings.extend(plan.warnings.clone());
        }
        Some(RunEnd::Over(outcome))
    }
}
