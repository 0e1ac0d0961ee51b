//! Admits jobs as memory allows, and says where each runs.
//!
//! No worker ever waits: a step that ends starts its successors. Only the calling thread blocks,
//! on the channel that brings it prepared and finished jobs, and the threads that feed a GPU.

use super::cache::Cache;
use super::devices::{Assignment, DeviceChoice, Devices, Reservation};
use super::queue::QueueThreads;
use super::running::{Event, Job, QueuedStep};
use super::{Outcome, Prepared, Status, Task, Timing, Trace, memory, scratch};
use crate::error::panic::contain;
use crate::error::{Error, ErrorKind, Result, locked};
use crate::graph::plan::{Plan, Schedule};
use crate::raster::{pool, spill};
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::collections::VecDeque;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::channel;
use std::sync::{Arc, Mutex};
use std::time::Instant;

/// The program itself, its stacks and the allocator's slack.
pub const OVERHEAD: usize = 24 << 20;

pub struct Engine {
    pool: Arc<ThreadPool>,
    memory: usize,
    scratch: Option<PathBuf>,
    cache: Option<Arc<Cache>>,
    devices: Devices,
    trace: Option<Arc<Trace>>,
}

impl Engine {
    /// By default, all cores and most of the free memory.
    pub fn new(threads: Option<usize>, memory: Option<usize>) -> Result<Self> {
        let pool = ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).stack_size(8 << 20);
        let pool = pool.build().map_err(|error| {
            Error::new(ErrorKind::Io, format!("cannot start the threads: {error}"))
        })?;
        let memory = memory.unwrap_or_else(memory::default_budget);
        Ok(Self::plain(Arc::new(pool), memory))
    }

    fn plain(pool: Arc<ThreadPool>, memory: usize) -> Self {
        Self { pool, memory, scratch: None, cache: None, devices: Devices::default(), trace: None }
    }

    /// The same threads and memory, for results that must not depend on where a step is placed.
    pub fn on_cpu(&self) -> Self {
        Self::plain(self.pool.clone(), self.memory).with_scratch(self.scratch.clone())
    }

    pub fn on_pool<T: Send>(&self, work: impl FnOnce() -> T + Send) -> T {
        self.pool.install(work)
    }

    pub fn threads(&self) -> usize {
        self.pool.current_num_threads()
    }

    /// Without this, everything runs on the CPU.
    pub fn with_devices(self, choice: DeviceChoice) -> Result<Self> {
        Ok(Self { devices: Devices::new(choice, self.threads())?, ..self })
    }

    /// Estimates then allow for a GPU, though this machine may have none.
    pub fn sizing_for_gpu(self) -> Result<Self> {
        Ok(Self { devices: Devices::assumed()?, ..self })
    }

    /// The folder for jobs that do not fit in memory. By default, the system's temporary one.
    pub fn with_scratch(self, scratch: Option<PathBuf>) -> Self {
        Self { scratch, ..self }
    }

    pub fn with_trace(self, trace: Option<Arc<Trace>>) -> Self {
        Self { trace, ..self }
    }

    /// Gives a third of the memory, up to `most`, to results that later jobs may use again.
    pub fn with_cache(self, most: usize) -> Self {
        Self { cache: Some(Arc::new(Cache::new(most.min(self.memory / 3)))), ..self }
    }

    /// The memory that jobs cannot have.
    fn reserved(&self) -> usize {
        OVERHEAD + self.cache.as_ref().map_or(0, |cache| cache.capacity())
    }

    /// The memory that all jobs share.
    pub fn budget(&self) -> usize {
        self.memory.saturating_sub(self.reserved())
    }

    /// Runs jobs `0..count`, in about that order. `prepare` runs on the pool and fills in a
    /// `T`, which `report` gets on the calling thread as the job ends. Setting `stop` cancels
    /// jobs between their steps, and starts no more.
    pub fn run<'a, T: Default + Send + 'a>(
        &self,
        count: usize,
        stop: &'a AtomicBool,
        prepare: &'a (impl Fn(usize, &mut T) -> Result<Prepared<'a>> + Sync),
        report: impl FnMut(usize, T, Outcome),
    ) {
        self.stream(count, |job| job < count, stop, prepare, report);
    }

    /// Runs a single job. Failing or being stopped is an error.
    pub fn run_one(&self, task: Task, stop: &AtomicBool) -> Result<Outcome> {
        let (task, mut outcome) = (Mutex::new(Some(task)), Outcome::from(Status::Cancelled));
        let prepare =
            |_, _: &mut ()| Ok(Prepared::Run(locked(&task).take().expect("there is one job")));
        self.run(1, stop, &prepare, |_, (), ended| outcome = ended);
        outcome.done()
    }

    /// As [`Self::run`], for about `expected` jobs that come one by one. `admits` says, on the
    /// calling thread, whether the next job can start now. It is asked again when a job ends,
    /// and its "no" with no job open ends the run.
    pub fn stream<'a, T: Default + Send + 'a>(
        &self,
        expected: usize,
        mut admits: impl FnMut(usize) -> bool,
        stop: &'a AtomicBool,
        prepare: &'a (dyn Fn(usize, &mut T) -> Result<Prepared<'a>> + Sync),
        mut report: impl FnMut(usize, T, Outcome),
    ) {
        let (events, inbox) = channel();
        let (mut next, mut open, load) = (0, 0, Arc::default());
        let mut waiting: VecDeque<(usize, T, Task, Assignment)> = VecDeque::new();
        let mut running: Vec<(usize, T, Reservation)> = Vec::new();
        self.pool.in_place_scope(|scope| {
            let perform = |(run, index, reads): QueuedStep<'a, T>| run.perform(scope, index, reads);
            std::thread::scope(|threads| {
                let mut queue_threads = QueueThreads::new(threads, &perform);
                loop {
                    // While jobs are on a GPU, others keep the threads busy.
                    let most_running = self.threads() + 2 * self.devices.count();
                    // A few jobs stand prepared, so that a thread that comes free has work at once.
                    let most_open = 2 * most_running + 1;
                    while let Some((index, info, task, assignment)) =
                        waiting.pop_front_if(|(.., assignment)| {
                            let reserved = running.iter().map(|entry| entry.2);
                            running.len() < most_running
                                && self
                                    .devices
                                    .fit(reserved.chain([assignment.reservation]), self.budget())
                        })
                    {
                        running.push((index, info, assignment.reservation));
                        self.make_room(running.iter().map(|entry| entry.2).collect());
                        let job = Job {
                            _spilling: assignment.spill.clone().map(spill::Session::start),
                            index,
                            task,
                            queues: assignment
                                .reservation
                                .adapter
                                .map(|adapter| queue_threads.of(adapter)),
                            assignment,
                            started: Instant::now(),
                            stop,
                            load: Arc::clone(&load),
                            cache: self.cache.clone(),
                            trace: self.trace.clone(),
                            events: events.clone(),
                        };
                        job.start(scope);
                    }
                    while open < most_open && !stop.load(Ordering::Relaxed) && admits(next) {
                        let (job, events) = (next, events.clone());
                        (next, open) = (next + 1, open + 1);
                        scope.spawn(move |_| {
                            let mut info = T::default();
                            let prepared =
                                contain(|| prepare(job, &mut info)).unwrap_or_else(|error| {
                                    Prepared::Settled(Status::Failed(error).into())
                                });
                            let _ = events.send(Event::Prepared(job, info, prepared));
                        });
                    }
                    if open == 0 {
                        return;
                    }
                    let (job, info, outcome) = match inbox.recv().expect("a sender is held here") {
                        Event::Prepared(job, info, Prepared::Settled(outcome)) => {
                            (job, info, outcome)
                        }
                        Event::Prepared(job, info, Prepared::Run(task)) => {
                            let reserved = waiting.iter().map(|entry| entry.3.reservation);
                            let reserved: Vec<_> =
                                reserved.chain(running.iter().map(|it| it.2)).collect();
                            match self.assign(
                                &task.plan,
                                expected.saturating_sub(job).max(1),
                                &reserved,
                            ) {
                                Ok(assignment) => {
                                    waiting.push_back((job, info, task, assignment));
                                    continue;
                                }
                                Err(error) => (job, info, Status::Failed(error).into()),
                            }
                        }
                        Event::Ended { job, outcome } => {
                            let at =
                                running.iter().position(|entry| entry.0 == job).expect("it ran");
                            (job, running.remove(at).1, outcome)
                        }
                    };
                    open -= 1;
                    report(job, info, outcome);
                }
            })
        });
        self.devices.save_costs();
    }

    /// The memory that one of `jobs` such jobs would need, and where its steps would run.
    pub fn estimate(&self, plan: &Plan, jobs: usize) -> Result<(usize, Outcome)> {
        let assignment = self.assign(plan, jobs, &[])?;
        let plan = assignment.placed.as_ref().map_or(plan, |(plan, _)| plan);
        let steps = plan.steps.iter().map(|step| Timing::planned(plan, step)).collect();
        let outcome = Outcome { steps, warnings: assignment.notes, ..Status::Skipped.into() };
        Ok((assignment.reservation.bytes, outcome))
    }

    fn assign(&self, plan: &Plan, jobs: usize, reserved: &[Reservation]) -> Result<Assignment> {
        let (schedule, spill) = self.schedule(plan)?;
        if let Some(spill::Limits { folder, .. }) = &spill {
            let note = format!(
                "it does not fit in memory, so it works on {} of scratch files in {}",
                memory::show(schedule.peak_bytes),
                folder.display()
            );

            return Ok(Assignment {
                notes: vec![note],
                spill,
                ..Assignment::alone(schedule, self.budget())
            });
        }
        contain(|| Ok(self.devices.assign(plan, schedule, self.budget(), jobs, reserved)))
    }

    /// With limits if the plan fits only with scratch files.
    pub fn schedule(&self, plan: &Plan) -> Result<(Schedule, Option<spill::Limits>)> {
        let schedule = Schedule::new(plan, self.budget());
        let bytes = schedule.peak_bytes;
        if bytes <= self.budget() {
            return Ok((schedule, None));
        }
        let refusal = |cause| {
            let [need, limit] = [bytes + self.reserved(), self.memory].map(memory::show);
            let remedy = "raise `--memory`, or under Slurm sbatch's `--mem`";
            let message = format!("it needs about {need} of memory and the limit is {limit}");
            Error::new(ErrorKind::TooLarge, format!("{message}; {remedy}. As it is, {cause}"))
        };
        let folder = self.scratch.as_deref();
        let limits = scratch::limits(plan, (bytes, self.budget()), self.threads(), folder)
            .map_err(refusal)?;
        Ok((schedule, Some(limits)))
    }

    /// Frees pooled buffers when memory is short, since codecs allocate from the heap and cannot use them.
    fn make_room(&self, reserved: Vec<Reservation>) {
        let promised: usize = reserved.iter().map(|reservation| reservation.bytes).sum();
        self.devices.make_room(&reserved, self.budget() - promised);
        let on_gpus: usize = reserved.iter().map(|reservation| reservation.device_bytes).sum();
        if pool::mapped() + on_gpus + promised / 4 + OVERHEAD > self.memory {
            pool::release();
        }
    }
}
