//! The loop that scans, decides what is due, and hands it to the worker.

use super::alarm::{Alarm, Interests};
use super::filing::Filing;
use super::ledger::Ledger;
use super::preview::{Errand, Preview, Studio, Subject};
use super::reloader::{Loaded, Reload, Reloader};
use super::round::{Ending, Verdict};
use super::stamp::Snapshot;
use super::worker::{Order, Work, Worker};
use super::{Event, Message, Options};
use crate::engine::{Engine, Status};
use crate::graph::Mistakes;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::{Duration, Instant};

/// Enough to keep the threads busy, and few enough that new arrivals get their turn.
const JOBS_PER_CORE: usize = 32;
/// Even with events, a scan now and then finds what raises none, such as a new mount.
const SWEEP: Duration = Duration::from_secs(60);
/// Scans by the clock rest this many times as long as they take, to stay under 1% of a core.
const REST: u32 = 200;
/// A preview that is this young may finish, so that a control in motion shows something.
const GRACE: Duration = Duration::from_millis(300);

type Report<'a> = &'a mut dyn FnMut(Event);

/// What the worker is at.
struct Running {
    /// `None` for a round.
    errand: Option<Errand>,
    started: Instant,
    stop: Arc<AtomicBool>,
}

pub struct Watch {
    options: Options,
    filing: Filing,
    reloader: Reloader,
    recipe: Arc<Loaded>,
    ledger: Ledger,
    alarm: Option<Alarm>,
    /// By choice, or because some folder sends no events.
    is_polling: bool,
    preview: Option<Preview>,
    mail: (Sender<Message>, Receiver<Message>),
    running: Option<Running>,
    /// When the worker last came free.
    rested: Instant,
    /// When the last scan ended, and how long one takes.
    scanned: (Instant, Duration),
    wants_scan: bool,
    /// Whether the batch has yet to hear of a change in the set of inputs.
    is_guard_behind: bool,
    /// Whether anything has changed since the last `Idle`.
    is_stirred: bool,
    had_round_last: bool,
    is_stopping: bool,
}

impl Watch {
    /// Makes every check that can be made at the start.
    pub fn new(options: Options) -> Result<Self, Mistakes> {
        let (reloader, recipe) = Reloader::start(&options)?;
        let filing = Filing { done: options.done.clone(), failed: options.failed.clone() };
        filing.set_up(&recipe.batch)?;
        let mail = channel();
        let ports = Some(&options.preview_ports).filter(|ports| !ports.is_empty());
        Ok(Self {
            preview: ports
                .map(|ports| Preview::start(ports, &recipe, mail.0.clone()))
                .transpose()?,
            is_polling: options.poll,
            options,
            filing,
            reloader,
            recipe: Arc::new(recipe),
            ledger: Ledger::default(),
            alarm: None,
            mail,
            running: None,
            rested: Instant::now(),
            scanned: (Instant::now(), Duration::ZERO),
            wants_scan: false,
            is_guard_behind: true,
            is_stirred: true,
            had_round_last: false,
            is_stopping: false,
        })
    }

    /// A function that ends the watch once its running steps have ended.
    pub fn stopper(&self) -> impl Fn() + Send + use<> {
        let keeper = self.mail.0.clone();
        move || drop(keeper.send(Message::Stop))
    }

    pub fn run(mut self, engine: &Engine, report: Report) {
        if !self.is_polling {
            match Alarm::new(self.mail.0.clone()) {
                Ok(alarm) => self.alarm = Some(alarm),
                Err(cause) => self.fall_back_to_polling(&cause, report),
            }
        }
        self.scan(report);
        let (inputs, preview) = (self.ledger.inputs().count(), self.preview.as_ref());
        report(Event::Watching {
            inputs,
            polling: self.is_polling,
            preview: preview.map(|p| p.address.as_str()),
        });
        let (keeper, studio) = (self.mail.0.clone(), preview.map(Studio::new));
        let worker = Worker { engine, filing: self.filing.clone(), studio, keeper };
        std::thread::scope(|scope| {
            let (orders, inbox) = channel();
            // Scripts run on it for the preview, and need the stack that they have elsewhere.
            let thread = std::thread::Builder::new().stack_size(8 << 20);
            thread
                .spawn_scoped(scope, move || worker.serve(inbox))
                .expect("a thread can be started");
            while !(self.is_stopping && self.running.is_none()) {
                let wake = if self.is_stopping {
                    Instant::now() + SWEEP
                } else {
                    self.advance(&orders, report)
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
    fn advance(&mut self, worker: &Sender<Order>, report: Report) -> Instant {
        if self.next_scan() <= Instant::now() {
            self.scan(report);
        }
        let errand = self.preview.as_ref().and_then(|preview| preview.next_errand(&self.ledger));
        let wake = match &self.running {
            Some(running) => running.give_way(errand),
            None => self.dispatch(errand, worker),
        };
        if let Some(preview) = &mut self.preview {
            preview.publish(&self.ledger, self.reloader.mistakes.as_ref());
        }
        let is_at_rest = || self.reloader.mistakes.is_some() || self.ledger.is_at_rest();
        let is_in_round = self.running.as_ref().is_some_and(|running| running.errand.is_none());
        if self.is_stirred
            && !is_in_round
            && !self.wants_scan
            && self.reloader.settled_at.is_none()
            && is_at_rest()
        {
            self.is_stirred = false;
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
            self.ledger.next_settled,
            self.reloader.settled_at,
            retry,
        ];
        // However many events there are, scanning leaves most of the time to rendering.
        let soonest = ended + (4 * cost).clamp(Duration::from_millis(10), Duration::from_secs(2));
        reasons.into_iter().flatten().map(|at| at.max(soonest)).fold(ended + routine, Instant::min)
    }

    fn scan(&mut self, report: Report) {
        self.wants_scan = false;
        self.alarm.iter().for_each(Alarm::rearm);
        if self.reloader.look() {
            self.reload(report);
        }
        let (started, batch, avoided) = (Instant::now(), &self.recipe.batch, self.filing.folders());
        // A folder that appears after this raises an event in one that is listed here.
        let folders = if self.alarm.is_some() { batch.folders(&avoided) } else { Vec::new() };
        let found = batch.items(&avoided).into_iter().filter_map(|item| {
            let snapshot = Snapshot::of(batch.sources(&item));
            snapshot.0[0].1.is_some().then_some((item, snapshot))
        });
        let changes = self.ledger.update(found.collect(), (started, self.options.settle), |item| {
            batch.is_own_output(item)
        });
        self.is_guard_behind |= changes.any;
        self.is_stirred |= changes.any;
        if let Some(running @ Running { errand: None, .. }) = &self.running
            && (changes.in_running_job || !self.reloader.is_current())
        {
            running.cancel();
        }
        if let Some(alarm) = &mut self.alarm {
            let mut interests = Interests::default();
            folders.iter().for_each(|folder| interests.pictures_in(folder));
            batch.request().inputs.iter().for_each(|input| interests.name(input));
            self.ledger.inputs().for_each(|entry| interests.files(&entry.snapshot, 1));
            interests.files(&self.reloader.snapshot, 0);
            let renewal = alarm.renew(interests);
            // A file that changed before its name was of interest raised no alarm.
            self.wants_scan = renewal.has_new_folders || changes.any;
            if let Some(cause) = renewal.refusal.filter(|_| !self.is_polling) {
                self.fall_back_to_polling(&cause, report);
            }
        }
        // Buffers that are kept for the next job go back to the system when none comes.
        if self.running.is_none() && self.rested.elapsed() > SWEEP / 2 {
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
            self.ledger.inputs().take(16).map(|entry| entry.item.clone()).collect();
        let check = |recipe| self.recipe.batch.with_recipe(recipe, &samples);
        match self.reloader.reload(&self.options, check) {
            Reload::Same => return,
            Reload::Broken => {}
            Reload::New(recipe) => {
                self.recipe = Arc::from(recipe);
                self.ledger.redo_all();
                self.running.iter().for_each(Running::cancel);
                self.preview.iter_mut().for_each(|preview| preview.adopt(&self.recipe));
            }
        }
        // An import that was new to this reading may have changed before its name was watched.
        let _ = self.mail.0.send(Message::Alarm);
        self.is_stirred = true;
        report(Event::Recipe(self.reloader.mistakes.as_ref()));
    }

    /// The picture on the page comes first, and the strip takes turns with the outputs.
    /// Returns when more may be due, if nothing is now.
    fn dispatch(&mut self, errand: Option<Errand>, worker: &Sender<Order>) -> Option<Instant> {
        let may_wait =
            errand.is_none_or(|errand| errand.subject == Subject::Strip && !self.had_round_last);
        let mut tickets = Vec::new();
        if may_wait && self.reloader.is_current() {
            let cores = std::thread::available_parallelism().map_or(1, usize::from);
            tickets = self.ledger.take_due(JOBS_PER_CORE * cores, self.options.give_up);
        }
        self.had_round_last = !tickets.is_empty();
        let (errand, work) = match (errand, &mut self.preview) {
            _ if self.had_round_last => {
                if std::mem::take(&mut self.is_guard_behind) {
                    self.recipe.batch.protect(self.ledger.sources());
                }
                (None, Work::Round(tickets))
            }
            (Some(errand), Some(preview)) => {
                (Some(errand), Work::Preview(preview.chore(errand, &self.ledger)))
            }
            _ => return self.ledger.next_retry().filter(|_| self.reloader.is_current()),
        };
        let stop = Arc::new(AtomicBool::new(false));
        self.running = Some(Running { errand, started: Instant::now(), stop: stop.clone() });
        let _ = worker.send(Order { work, recipe: self.recipe.clone(), stop });
        None
    }

    fn receive(&mut self, message: Message, report: Report) {
        match message {
            Message::Alarm => self.wants_scan = true,
            Message::Ended(ending) => self.conclude(&ending, report),
            Message::Rested => self.rest(),
            Message::Preview(notice) => {
                if let Some(preview) = &mut self.preview {
                    preview.hear(notice, &self.ledger);
                }
            }
            Message::Stop => {
                self.is_stopping = true;
                self.running.iter().for_each(Running::cancel);
            }
        }
    }

    fn rest(&mut self) {
        self.rested = Instant::now();
        match (self.running.take(), &mut self.preview) {
            (Some(Running { errand: Some(errand), stop, .. }), Some(preview)) => {
                if !stop.load(Ordering::Relaxed) {
                    preview.note_done(errand);
                }
            }
            _ => self.ledger.take_back_running(),
        }
        // A script may import a file only for some pictures, or for some values.
        self.wants_scan |= self.reloader.learn(self.recipe.batch.recipe().files());
    }

    fn conclude(&mut self, ending: &Ending, report: Report) {
        let Ending { ticket, note, outcome, verdict, moved_to } = ending;
        let trouble = match &outcome.status {
            Status::Failed(error) => Some(error.as_str()),
            _ => None,
        };
        let input = &ticket.item.path;
        let is_superseded = !self.reloader.is_current() || !self.ledger.is_running(input);
        let is_news = self.ledger.conclude(ticket, *verdict, trouble);
        self.wants_scan |= *verdict == Verdict::Outdated || moved_to.is_some();
        self.wants_scan |= note.mistakes.iter().any(|mistakes| self.reloader.learn_from(mistakes));
        match verdict {
            // It only made way for other work, and goes on from the cache.
            Verdict::Interrupted if !is_superseded => {}
            Verdict::Interrupted | Verdict::Outdated => report(Event::Cancelled { input }),
            _ if !is_news && moved_to.is_none() => {}
            Verdict::Held | Verdict::Incomplete => {
                report(Event::Waiting { input, reason: trouble.unwrap_or_default() })
            }
            _ => report(Event::Job(ending)),
        }
    }
}

impl Running {
    fn cancel(&self) {
        self.stop.store(true, Ordering::Relaxed);
    }

    /// Cancels itself if the page wants another picture, or returns when it will.
    fn give_way(&self, wanted: Option<Errand>) -> Option<Instant> {
        let is_picture = |errand: &Errand| errand.subject == Subject::Picture;
        wanted.filter(|wanted| is_picture(wanted) && Some(*wanted) != self.errand)?;
        let end_of_grace = self.errand.filter(is_picture).map(|_| self.started + GRACE);
        let wait = end_of_grace.filter(|end| *end > Instant::now());
        if wait.is_none() {
            self.cancel();
        }
        wait
    }
}
