//! The loop that scans, decides what is due, and hands it to the worker.

use super::archive::Archive;
use super::event::Event;
use super::job::{JobReport, JobState};
use super::message::Message;
use super::notifier::{Interests, Notifier};
use super::options::Options;
use super::preview::{Pane, Preview, RenderKey};
use super::reloader::{Loaded, Reload, Reloader};
use super::table::InputTable;
use super::worker::{Worker, WorkerRequest, WorkerTask};
use crate::engine::{Engine, Status};
use crate::error::Diagnostics;
use crate::io::Snapshot;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

/// Enough to keep the threads busy, and few enough that new arrivals get their turn.
const JOBS_PER_CORE: usize = 32;
/// Even with events, a scan now and then finds what raises none, such as a new mount.
const SWEEP: Duration = Duration::from_secs(60);
/// Timed scans pause for this many times their own duration, to stay under 1% of a core.
const REST: u32 = 200;
/// A draft may run this long before a newer one cancels it, so that dragging a slider shows something.
const GRACE: Duration = Duration::from_millis(300);

/// A group of no fixed size is taken for whole when nothing has joined it for this long.
const GROUP_PAUSE: Duration = Duration::from_secs(3);

type Report<'a> = &'a mut dyn FnMut(Event);

/// The worker's current task.
struct Running {
    /// `None` for a round.
    render_key: Option<RenderKey>,
    started: Instant,
    stop: Arc<AtomicBool>,
}

pub struct Watch {
    options: Options,
    archive: Archive,
    reloader: Reloader,
    recipe: Arc<Loaded>,
    table: InputTable,
    notifier: Option<Notifier>,
    /// By choice, or because some folder sends no events.
    is_polling: bool,
    preview: Option<Preview>,
    mail: (Sender<Message>, Receiver<Message>),
    running: Option<Running>,
    /// When the worker last came free.
    idle_since: Instant,
    /// When the last scan ended, and how long one takes.
    scanned: (Instant, Duration),
    wants_scan: bool,
    /// Whether the batch's list of protected inputs is out of date.
    is_guard_behind: bool,
    /// Whether anything has changed since the last `Idle`.
    has_changed: bool,
    had_round_last: bool,
    is_stopping: bool,
}

impl Watch {
    /// Makes every check that can be made at the start.
    pub fn new(options: Options) -> Result<Self, Diagnostics> {
        let (reloader, recipe) = Reloader::start(&options)?;
        let archive = Archive { done: options.done.clone(), failed: options.failed.clone() };
        archive.set_up(&recipe.batch)?;
        let mail = channel();
        let ports = Some(&options.preview_ports).filter(|ports| !ports.is_empty());
        Ok(Self {
            preview: ports
                .map(|ports| Preview::start(ports, &recipe, mail.0.clone()))
                .transpose()?,
            is_polling: options.poll,
            options,
            archive,
            reloader,
            recipe: Arc::new(recipe),
            table: InputTable::default(),
            notifier: None,
            mail,
            running: None,
            idle_since: Instant::now(),
            scanned: (Instant::now(), Duration::ZERO),
            wants_scan: false,
            is_guard_behind: true,
            has_changed: true,
            had_round_last: false,
            is_stopping: false,
        })
    }

    /// A function that ends the watch once its running steps have ended.
    pub fn stopper(&self) -> impl Fn() + Send + use<> {
        let event_loop = self.mail.0.clone();
        move || drop(event_loop.send(Message::Stop))
    }

    pub fn run(mut self, engine: &Engine, report: Report) {
        if !self.is_polling {
            match Notifier::new(self.mail.0.clone()) {
                Ok(notifier) => self.notifier = Some(notifier),
                Err(cause) => self.fall_back_to_polling(&cause, report),
            }
        }
        self.scan(report);
        let (inputs, preview) = (self.table.inputs().count(), self.preview.as_ref());
        report(Event::Watching {
            inputs,
            polling: self.is_polling,
            preview: preview.map(|p| p.address.as_str()),
        });
        let (event_loop, preview_worker) = (self.mail.0.clone(), preview.map(Preview::worker));
        let worker = Worker { engine, archive: self.archive.clone(), preview_worker, event_loop };
        std::thread::scope(|scope| {
            let (requests, inbox) = channel();
            // Scripts run on it for the preview, and need the stack that they have elsewhere.
            let thread = std::thread::Builder::new().stack_size(8 << 20);
            thread
                .spawn_scoped(scope, move || worker.serve(inbox))
                .expect("a thread can be started");
            while !(self.is_stopping && self.running.is_none()) {
                let wake = if self.is_stopping {
                    Instant::now() + SWEEP
                } else {
                    self.advance(&requests, report)
                };
                let mut message =
                    self.mail.1.recv_timeout(wake.saturating_duration_since(Instant::now())).ok();
                while let Some(next) = message {
                    self.receive(next, report);
                    message = self.mail.1.try_recv().ok();
                }
            }
        });
        report(Event::Stopped);
    }

    /// Does what is due, and returns when to come back if no message comes first.
    fn advance(&mut self, worker: &Sender<WorkerRequest>, report: Report) -> Instant {
        if self.next_scan() <= Instant::now() {
            self.scan(report);
        }
        let render_key = self.preview.as_ref().and_then(|preview| preview.next_render(&self.table));
        let wake = match &self.running {
            Some(running) => running.give_way(render_key),
            None => self.dispatch(render_key, worker),
        };
        if let Some(preview) = &mut self.preview {
            preview.publish(&self.table, self.reloader.diagnostics.as_ref());
        }
        let is_at_rest = || self.reloader.diagnostics.is_some() || self.table.is_at_rest();
        let is_in_round = self.running.as_ref().is_some_and(|running| running.render_key.is_none());
        if self.has_changed
            && !is_in_round
            && !self.wants_scan
            && self.reloader.settled_at.is_none()
            && is_at_rest()
        {
            self.has_changed = false;
            report(Event::Idle);
        }
        wake.map_or(self.next_scan(), |wake| wake.min(self.next_scan()))
    }

    fn next_scan(&self) -> Instant {
        let (ended, cost) = self.scanned;
        let routine = match self.is_polling {
            true => {
                self.options.interval.unwrap_or((REST * cost).clamp(Duration::from_secs(1), SWEEP))
            }
            false => (REST * cost).max(SWEEP),
        };
        let retry = self.reloader.retry_at.map(|at| at.max(ended + (REST * cost).min(SWEEP / 2)));
        let reasons = [
            self.wants_scan.then_some(ended),
            self.table.next_settled,
            self.reloader.settled_at,
            retry,
        ];
        // However many events there are, scanning leaves most of the time to rendering.
        let soonest = ended + (4 * cost).clamp(Duration::from_millis(10), Duration::from_secs(2));
        reasons.into_iter().flatten().map(|at| at.max(soonest)).fold(ended + routine, Instant::min)
    }

    fn scan(&mut self, report: Report) {
        self.wants_scan = false;
        self.notifier.iter().for_each(Notifier::rearm);
        if self.reloader.look() {
            self.reload(report);
        }
        let (started, batch, avoided) =
            (Instant::now(), &self.recipe.batch, self.archive.folders());
        // A folder that appears after this raises an event in one that is listed here.
        let folders = if self.notifier.is_some() { batch.folders(&avoided) } else { Vec::new() };
        let found = batch.items(&avoided).into_iter().filter_map(|item| {
            let snapshot = Snapshot::of(batch.input_paths(&item));
            snapshot.0[0].1.is_some().then_some((item, snapshot))
        });
        let settle = self.options.settle.max(if batch.has_open_groups() {
            GROUP_PAUSE
        } else {
            Duration::ZERO
        });
        let changes =
            self.table.update(found.collect(), (started, settle), |item| batch.is_own_output(item));
        self.is_guard_behind |= changes.any;
        self.has_changed |= changes.any;
        if let Some(running @ Running { render_key: None, .. }) = &self.running
            && (changes.in_running_job || !self.reloader.is_current())
        {
            running.cancel();
        }
        if let Some(notifier) = &mut self.notifier {
            let mut interests = Interests::default();
            folders.iter().for_each(|folder| interests.pictures_in(folder));
            batch.request().inputs.iter().for_each(|input| interests.name(input));
            self.table.inputs().for_each(|entry| interests.files(&entry.snapshot, 1));
            interests.files(&self.reloader.snapshot, 0);
            let update = notifier.renew(interests);
            // A file that changed before its name was watched raised no event, so scan again.
            self.wants_scan = update.has_new_folders || changes.any;
            if let Some(cause) = update.refusal.filter(|_| !self.is_polling) {
                self.fall_back_to_polling(&cause, report);
            }
        }
        // Buffers that are kept for the next job go back to the system when none comes.
        if self.running.is_none() && self.idle_since.elapsed() > SWEEP / 2 {
            crate::raster::pool::release();
        }
        // One scan that was held up, as by rendering, must not put off the next for long.
        let cost = started.elapsed().min(2 * self.scanned.1 + Duration::from_millis(2));
        self.scanned = (Instant::now(), cost);
    }

    fn fall_back_to_polling(&mut self, cause: &str, report: Report) {
        self.is_polling = true;
        report(Event::Warning(&format!("cannot get file events ({cause}); polling instead")));
    }

    fn reload(&mut self, report: Report) {
        let samples: Vec<_> =
            self.table.inputs().take(16).map(|entry| entry.item.clone()).collect();
        let check = |recipe| self.recipe.batch.with_recipe(recipe, &samples);
        match self.reloader.reload(&self.options, check) {
            Reload::Same => return,
            Reload::Broken => {}
            Reload::New(recipe) => {
                self.recipe = Arc::from(recipe);
                self.table.redo_all();
                self.running.iter().for_each(Running::cancel);
                self.preview.iter_mut().for_each(|preview| preview.adopt(&self.recipe));
            }
        }
        // An import that was new to this reading may have changed before its name was watched.
        let _ = self.mail.0.send(Message::FilesChanged);
        self.has_changed = true;
        report(Event::Recipe(self.reloader.diagnostics.as_ref()));
    }

    /// The picture on the page comes first, and the strip takes turns with the outputs.
    /// Returns when more may be due, if nothing is now.
    fn dispatch(
        &mut self,
        render_key: Option<RenderKey>,
        worker: &Sender<WorkerRequest>,
    ) -> Option<Instant> {
        let may_wait = render_key
            .is_none_or(|render_key| render_key.pane == Pane::Strip && !self.had_round_last);
        let mut jobs = Vec::new();
        if may_wait && self.reloader.is_current() {
            let cores = std::thread::available_parallelism().map_or(1, usize::from);
            jobs = self.table.take_due(JOBS_PER_CORE * cores, self.options.give_up);
        }
        self.had_round_last = !jobs.is_empty();
        let (render_key, task) = match (render_key, &mut self.preview) {
            _ if self.had_round_last => {
                if std::mem::take(&mut self.is_guard_behind) {
                    self.recipe.batch.protect(self.table.sources());
                }
                (None, WorkerTask::Round(jobs))
            }
            (Some(render_key), Some(preview)) => {
                (Some(render_key), WorkerTask::Preview(preview.task(render_key, &self.table)))
            }
            _ => return self.table.next_retry().filter(|_| self.reloader.is_current()),
        };
        let stop = Arc::new(AtomicBool::new(false));
        self.running = Some(Running { render_key, started: Instant::now(), stop: stop.clone() });
        let _ = worker.send(WorkerRequest { task, recipe: self.recipe.clone(), stop });
        None
    }

    fn receive(&mut self, message: Message, report: Report) {
        match message {
            Message::FilesChanged => self.wants_scan = true,
            Message::Ended(ended) => self.conclude(&ended, report),
            Message::WorkerIdle => self.on_worker_idle(),
            Message::Preview(message) => {
                if let Some(preview) = &mut self.preview {
                    preview.receive(message, &self.table);
                }
            }
            Message::Warning(warning) => report(Event::Warning(&warning)),
            Message::Stop => {
                self.is_stopping = true;
                self.running.iter().for_each(Running::cancel);
            }
        }
    }

    fn on_worker_idle(&mut self) {
        self.idle_since = Instant::now();
        match (self.running.take(), &mut self.preview) {
            (Some(Running { render_key: Some(render_key), stop, .. }), Some(preview)) => {
                if !stop.load(Ordering::Relaxed) {
                    preview.note_done(render_key);
                }
            }
            _ => self.table.take_back_running(),
        }
        // A script may import a file only for some pictures, or for some values.
        self.wants_scan |= self.reloader.learn(self.recipe.batch.recipe().files());
    }

    fn conclude(&mut self, ended: &JobReport, report: Report) {
        let JobReport { job, outcome, state, moved_to, .. } = ended;
        let error = match &outcome.status {
            Status::Failed(error) => Some(error),
            _ => None,
        };
        let input = &job.item.path;
        let is_superseded = !self.reloader.is_current() || !self.table.is_running(input);
        let is_news = self.table.conclude(job, *state, error);
        self.wants_scan |= *state == JobState::Outdated || moved_to.is_some();
        self.wants_scan |= error
            .iter()
            .flat_map(|error| &error.diagnostics)
            .any(|diagnostics| self.reloader.learn_from(diagnostics));
        match state {
            // It was paused for a preview, and will resume from the cache.
            JobState::Interrupted if !is_superseded => {}
            JobState::Interrupted | JobState::Outdated => report(Event::Cancelled { input }),
            _ if !is_news && moved_to.is_none() => {}
            JobState::Held | JobState::Incomplete => {
                error.into_iter().for_each(|reason| report(Event::Waiting { input, reason }))
            }
            _ => report(Event::Job(ended)),
        }
    }
}

impl Running {
    fn cancel(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }

    /// Cancels itself if the page wants another picture, or returns when it will.
    fn give_way(&self, wanted: Option<RenderKey>) -> Option<Instant> {
        wanted.filter(|wanted| wanted.is_picture() && Some(*wanted) != self.render_key)?;
        let end_of_grace =
            self.render_key.filter(|it| it.pane == Pane::Draft).map(|_| self.started + GRACE);
        let wait = end_of_grace.filter(|end| *end > Instant::now());
        if wait.is_none() {
            self.cancel();
        }
        wait
    }
}
