//! A job under way: hands its steps to the thread pool or to a GPU's queue as they become ready.

use super::cache::{Cache, Entry};
use super::costs::Measurement;
use super::devices::Assignment;
use super::execute::execute;
use super::load::Load;
use super::progress::{FallbackState, Progress, RunEnd, StepError, StepResult};
use super::queue::Queues;
use super::slot::SlotData;
use super::{Outcome, Prepared, Status, Task, Trace};
use crate::error::panic::contain;
use crate::error::{Error, locked};
use crate::graph::plan::{Action, Plan, Schedule};
use crate::raster::{pool, spill};
use rayon::Scope;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{SendError, Sender};
use std::sync::{Arc, Mutex};
use std::time::Instant;

pub enum Event<'a, T> {
    Prepared(usize, T, Prepared<'a>),
    Ended { job: usize, outcome: Outcome },
}

/// A step of a job, with what it reads.
pub type QueuedStep<'a, T> = (Arc<Run<'a, T>>, usize, Vec<SlotData>);

pub struct Job<'a, T> {
    pub index: usize,
    pub task: Task<'a>,
    pub assignment: Assignment,
    pub queues: Option<Arc<Queues<QueuedStep<'a, T>>>>,
    pub started: Instant,
    pub stop: &'a AtomicBool,
    pub load: Arc<Load>,
    pub cache: Option<Arc<Cache>>,
    pub trace: Option<Arc<Trace>>,
    pub events: Sender<Event<'a, T>>,
    pub _spilling: Option<spill::Session>,
}

/// One attempt at a job. If the first one fails on a GPU, a second uses the CPU alone.
pub struct Run<'a, T> {
    job: Arc<Job<'a, T>>,
    is_first: bool,
    progress: Mutex<Progress>,
}

impl<'a, T: Send + 'a> Job<'a, T> {
    pub fn start<'s>(self, scope: &Scope<'s>)
    where
        'a: 's,
    {
        Arc::new(self).attempt(scope, None);
    }

    fn attempt<'s>(self: Arc<Self>, scope: &Scope<'s>, fallback: Option<FallbackState>)
    where
        'a: 's,
    {
        let is_first = fallback.is_none();
        let (plan, cache) = (self.plan(is_first).0, self.cache.as_deref());
        let progress = Mutex::new(Progress::new(plan, cache, fallback.unwrap_or_default()));
        Arc::new(Run { job: self, is_first, progress }).advance(scope, None);
    }

    fn plan(&self, is_first: bool) -> (&Plan, &Schedule) {
        match &self.assignment.placed {
            Some((plan, schedule)) if is_first => (plan, schedule),
            _ => (&self.task.plan, &self.assignment.schedule),
        }
    }
}

impl<'a, T: Send + 'a> Run<'a, T> {
    /// Notes the end of a step, if any, and starts whatever can start.
    fn advance<'s>(self: Arc<Self>, scope: &Scope<'s>, ended: Option<(usize, StepResult)>)
    where
        'a: 's,
    {
        let (job, (plan, schedule)) = (&self.job, self.job.plan(self.is_first));
        let mut progress = locked(&self.progress);
        if let Some((index, step_result)) = ended {
            progress.finish(plan, index, step_result);
        }
        let ready = progress.start_ready(plan, schedule);
        let run_end = progress.conclude(plan, job.started.elapsed().as_secs_f64());
        drop(progress);

        let mut for_workers = Vec::new();
        for (index, reads) in ready {
            let (step, queued) = (&plan.steps[index], (self.clone(), index, reads));
            match job.queues.as_ref().filter(|_| step.is_queued()) {
                Some(queues) => {
                    let is_shader = matches!(step.action, Action::Shader { .. });
                    let queue = if is_shader { &queues.shaders } else { &queues.transfers };
                    for_workers.extend(queue.send(queued).err().map(|SendError(queued)| queued));
                }
                None => for_workers.push(queued),
            }
        }
        // A worker takes its newest task first, and the earliest step frees the most.
        for (run, index, reads) in for_workers.into_iter().rev() {
            scope.spawn(move |scope| run.perform(scope, index, reads));
        }
        match run_end {
            Some(RunEnd::Over(mut outcome)) => {
                outcome.warnings.extend(job.assignment.notes.clone());
                let _ = job.events.send(Event::Ended { job: job.index, outcome });
            }
            Some(RunEnd::FallBackToCpu(fallback)) => job.clone().attempt(scope, Some(fallback)),
            None => {}
        }
    }

    /// Carries out a step on this thread, and goes on from it.
    pub fn perform<'s>(self: Arc<Self>, scope: &Scope<'s>, index: usize, reads: Vec<SlotData>)
    where
        'a: 's,
    {
        let step_result = self.warming_up(index, || self.step(index, reads));
        self.advance(scope, Some((index, step_result)));
    }

    /// Decoding is mostly serial, so a thread that is idle meanwhile faults in the job's memory.
    fn warming_up(&self, index: usize, step: impl FnOnce() -> StepResult + Send) -> StepResult {
        let Assignment { schedule, placed, spill, .. } = &self.job.assignment;
        if index > 0 || placed.is_some() || spill.is_some() {
            return step();
        }
        let (busy, bytes) = (AtomicBool::new(true), schedule.peak_bytes / 4 * 3);
        let step = || (step(), busy.store(false, Ordering::Relaxed)).0;
        rayon::join(step, || pool::warm(bytes, || busy.load(Ordering::Relaxed))).0
    }

    fn step(&self, index: usize, reads: Vec<SlotData>) -> StepResult {
        let (started, mut warnings) = (Instant::now(), Vec::new());
        let (job, plan) = (&self.job, self.job.plan(self.is_first).0);
        let (step, executor) = (&plan.steps[index], job.assignment.executor.as_ref());
        let mut thread_seconds = 0.0;
        let result = match executor {
            _ if job.stop.load(Ordering::Relaxed) => Err(StepError::End(Status::Cancelled)),
            Some(executor) if step.is_queued() => {
                contain(|| Ok(executor.execute((plan, step), reads, job.stop, &mut warnings)))
                    .unwrap_or_else(|error: Error| {
                        warnings.push(format!("left the GPU after {error}"));
                        Err(StepError::FallBackToCpu)
                    })
            }
            _ => {
                // Codecs are mostly serial.
                let is_parallel =
                    !matches!(step.action, Action::Read { .. } | Action::Write { .. });
                let on_cpu = || contain(|| execute(step, reads, &job.task, &mut warnings));
                let result;
                (result, thread_seconds) = job.load.share(is_parallel, on_cpu);
                result.map_err(|error| StepError::End(Status::Failed(error)))
            }
        };
        let seconds = started.elapsed().as_secs_f64();
        if let Some(trace) = &job.trace {
            trace.record(job.index, plan, step, started);
        }
        let work = job.assignment.work.get(&step.identity).filter(|_| result.is_ok());
        if let Some((executor, &bytes)) = executor.zip(work) {
            executor.learn(Measurement::OnCpu(step.op), bytes, thread_seconds);
        }
        if let (Some(cache), Ok(written @ [_, ..])) = (&job.cache, result.as_deref()) {
            let entry = Entry { written: written.to_vec(), warnings: warnings.clone() };
            cache.put(step.identity, entry);
        }
        StepResult { result, warnings, seconds }
    }
}
