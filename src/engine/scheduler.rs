//! Admits jobs as memory allows, and hands their steps to the thread pool as they become ready.
//!
//! No worker ever waits: a step that ends starts its successors. Only the calling thread
//! blocks, on the channel that brings it prepared and finished jobs.

use super::cache::{Cache, Entry};
use super::execute::{Data, execute};
use super::progress::{Ending, Progress};
use super::{Endpoints, Outcome, Status, contained, memory};
use crate::graph::plan::{Plan, Schedule};
use crate::raster::pool;
use rayon::{Scope, ThreadPool, ThreadPoolBuilder};
use std::collections::VecDeque;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

/// The program itself, its stacks and the allocator's slack.
const OVERHEAD: usize = 24 << 20;

pub struct Task<'a> {
    pub plan: Plan,
    pub endpoints: Box<dyn Endpoints + 'a>,
}

pub enum Prepared<'a> {
    Run(Task<'a>),
    /// There is nothing to run.
    Settled(Outcome),
}

pub struct Engine {
    pool: ThreadPool,
    memory: usize,
    cache: Option<Arc<Cache>>,
}

enum Event<'a, T> {
    Prepared(usize, T, Prepared<'a>),
    Ended { job: usize, outcome: Outcome },
}

struct Run<'a, T> {
    job: usize,
    task: Task<'a>,
    schedule: Schedule,
    progress: Mutex<Progress>,
    started: Instant,
    stop: &'a AtomicBool,
    cache: Option<Arc<Cache>>,
    events: Sender<Event<'a, T>>,
}

impl Engine {
    /// By default, all cores and most of the free memory.
    pub fn new(threads: Option<usize>, memory: Option<usize>) -> Result<Self, String> {
        let pool = ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).stack_size(8 << 20);
        let pool = pool.build().map_err(|error| format!("cannot start the threads: {error}"))?;
        Ok(Self { pool, memory: memory.unwrap_or_else(memory::default_budget), cache: None })
    }

    /// Gives a third of the memory, up to `most`, to results that later jobs may use again.
    pub fn with_cache(self, most: usize) -> Self {
        Self { cache: Some(Arc::new(Cache::new(most.min(self.memory / 3)))), ..self }
    }

    /// The memory that jobs cannot have.
    fn reserved(&self) -> usize {
        OVERHEAD + self.cache.as_ref().map_or(0, |cache| cache.capacity())
    }

    /// The room that jobs have.
    pub fn budget(&self) -> usize {
        self.memory.saturating_sub(self.reserved())
    }

    /// Runs jobs `0..count`, in about that order. `prepare` runs on the pool and fills in a
    /// note, which `report` gets on the calling thread as the job ends. Setting `stop` cancels
    /// jobs between their steps, and starts no more.
    pub fn run<'a, T: Default + Send + 'a>(
        &self,
        count: usize,
        stop: &'a AtomicBool,
        prepare: &'a (impl Fn(usize, &mut T) -> Result<Prepared<'a>, String> + Sync),
        mut report: impl FnMut(usize, T, Outcome),
    ) {
        let (events, inbox) = channel();
        let most_running = self.pool.current_num_threads();
        // A few jobs stand prepared, so that a thread that comes free has work at once.
        let most_open = 2 * most_running + 1;
        let (mut next, mut open) = (0, 0);
        let mut waiting: VecDeque<(usize, T, Task, Schedule)> = VecDeque::new();
        let mut running: Vec<(usize, T, usize)> = Vec::new();
        self.pool.in_place_scope(|scope| {
            loop {
                while let Some((job, note, task, schedule)) =
                    waiting.pop_front_if(|(.., schedule)| {
                        let taken: usize = running.iter().map(|(.., bytes)| bytes).sum();
                        running.len() < most_running && taken + schedule.peak_bytes <= self.budget()
                    })
                {
                    running.push((job, note, schedule.peak_bytes));
                    self.make_room(running.iter().map(|(.., bytes)| bytes).sum());
                    let (progress, events) = (
                        Mutex::new(Progress::new(&task.plan, self.cache.as_deref())),
                        events.clone(),
                    );
                    let run = Run {
                        job,
                        task,
                        schedule,
                        progress,
                        started: Instant::now(),
                        stop,
                        cache: self.cache.clone(),
                        events,
                    };
                    Arc::new(run).advance(scope, None);
                }
                while next < count && open < most_open && !stop.load(Ordering::Relaxed) {
                    let (job, events) = (next, events.clone());
                    (next, open) = (next + 1, open + 1);
                    scope.spawn(move |_| {
                        let mut note = T::default();
                        let prepared =
                            contained(|| prepare(job, &mut note)).unwrap_or_else(|error| {
                                Prepared::Settled(Status::Failed(error).into())
                            });
                        let _ = events.send(Event::Prepared(job, note, prepared));
                    });
                }
                if open == 0 {
                    return;
                }
                let (job, note, outcome) = match inbox.recv().expect("a sender is held here") {
                    Event::Prepared(job, note, Prepared::Settled(outcome)) => (job, note, outcome),
                    Event::Prepared(job, note, Prepared::Run(task)) => {
                        match self.schedule(&task.plan) {
                            Ok(schedule) => {
                                waiting.push_back((job, note, task, schedule));
                                continue;
                            }
                            Err(error) => (job, note, Status::Failed(error).into()),
                        }
                    }
                    Event::Ended { job, outcome } => {
                        let at = running.iter().position(|entry| entry.0 == job).expect("it ran");
                        (job, running.remove(at).1, outcome)
                    }
                };
                open -= 1;
                report(job, note, outcome);
            }
        });
    }

    pub fn schedule(&self, plan: &Plan) -> Result<Schedule, String> {
        let schedule = Schedule::new(plan, self.budget());
        if schedule.peak_bytes <= self.budget() {
            return Ok(schedule);
        }
        let (need, limit) =
            (memory::show(schedule.peak_bytes + self.reserved()), memory::show(self.memory));
        Err(format!("it needs about {need} of memory and the limit is {limit}; raise `--memory`"))
    }

    /// Idle buffers cannot serve what codecs take from the heap, so they go when room is short.
    fn make_room(&self, promised: usize) {
        if pool::mapped() + promised / 4 + OVERHEAD > self.memory {
            pool::release();
        }
    }
}

impl<'a, T: Send + 'a> Run<'a, T> {
    /// Notes the end of a step, if any, and starts whatever can start.
    fn advance<'s>(self: Arc<Self>, scope: &Scope<'s>, ended: Option<(usize, Ending)>)
    where
        'a: 's,
    {
        let plan = &self.task.plan;
        let mut progress = self.progress.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((index, ending)) = ended {
            progress.finish(plan, index, ending);
        }
        let ready = progress.start_ready(plan, &self.schedule);
        let outcome = progress.conclude(plan, self.started.elapsed().as_secs_f64());
        drop(progress);
        // A worker takes its newest task first, and the earliest step frees the most.
        for (index, reads) in ready.into_iter().rev() {
            let run = self.clone();
            scope.spawn(move |scope| {
                let ending = run.warming_up(index, || run.step(index, reads));
                run.advance(scope, Some((index, ending)));
            });
        }
        if let Some(outcome) = outcome {
            let _ = self.events.send(Event::Ended { job: self.job, outcome });
        }
    }

    /// Decoding is mostly serial, so a thread that is idle meanwhile faults in the job's memory.
    fn warming_up(&self, index: usize, step: impl FnOnce() -> Ending + Send) -> Ending {
        if index > 0 {
            return step();
        }
        let (busy, bytes) = (AtomicBool::new(true), self.schedule.peak_bytes / 4 * 3);
        let step = || (step(), busy.store(false, Ordering::Relaxed)).0;
        rayon::join(step, || pool::warm(bytes, || busy.load(Ordering::Relaxed))).0
    }

    fn step(&self, index: usize, reads: Vec<Data>) -> Ending {
        let (started, mut warnings) = (Instant::now(), Vec::new());
        let (step, endpoints) = (&self.task.plan.steps[index], &*self.task.endpoints);
        let result = match self.stop.load(Ordering::Relaxed) {
            true => Err(Status::Cancelled),
            false => {
                contained(|| execute(step, reads, endpoints, &mut warnings)).map_err(Status::Failed)
            }
        };
        if let (Some(cache), Ok(written @ [_, ..])) = (&self.cache, result.as_deref()) {
            cache.put(
                step.identity,
                Entry { written: written.to_vec(), warnings: warnings.clone() },
            );
        }
        Ending { result, warnings, seconds: started.elapsed().as_secs_f64() }
    }
}
