//! The live preview: what the page wants to see, and what is left to render for it.
//!
//! The server only hands out what is on the board and passes wishes on. It never opens a file.

mod board;
mod controls;
mod diagram;
mod encoding;
mod look;
mod miniature;
mod mistakes;
mod server;
mod sitting;
mod strip;
mod studio;
mod timings;

pub use studio::{Chore, Studio};

use super::Message;
use super::ledger::{Entry, Ledger, State};
use super::reloader::Loaded;
use crate::graph::Mistakes;
use crate::nodes::build::Identity;
use crate::nodes::declare::Fault;
use board::{Board, Picture};
use controls::Controls;
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};
use strip::Strip;

/// An open page asks more often than this. Nothing is rendered for a page that is closed.
const ATTENTION: Duration = Duration::from_secs(60);

/// What the page asks for. What it leaves out stays as it is.
#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Wish {
    /// An input's number in the strip.
    input: Option<u64>,
    /// How many inputs to move on by.
    step: Option<isize>,
    /// A node's name, or nothing for the result.
    node: Option<String>,
    /// Whether every pixel is wanted, or only enough to fill a screen.
    full: Option<bool>,
    /// Values as `--set` takes them; `null` goes back to that of the outputs.
    set: BTreeMap<String, Option<String>>,
}

pub enum Notice {
    Visit,
    Wish(Wish),
    Thumbnail(Identity, Option<Picture>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Subject {
    Picture,
    Graph,
    Strip,
}

/// A piece of rendering, told from others by all that it depends on.
#[derive(Clone, Copy, PartialEq)]
pub struct Errand {
    pub subject: Subject,
    key: Identity,
}

pub struct Preview {
    pub address: String,
    board: Arc<Board>,
    keeper: Sender<Message>,
    controls: Controls,
    strip: Strip,
    /// Counts the recipes.
    version: u64,
    chosen: PathBuf,
    node: String,
    full: bool,
    visited: Option<Instant>,
    /// The last errand of each subject that is on the board.
    done: [Option<Errand>; 3],
}

impl Preview {
    pub fn start(ports: &[u16], recipe: &Loaded, keeper: Sender<Message>) -> Result<Self, Fault> {
        let board = Arc::new(Board::default());
        let address = server::start(ports, board.clone(), keeper.clone()).map_err(|error| {
            Fault::new(format!("cannot serve the preview on port {}: {error}", ports[0]))
                .help("name another port, or 0 for any that is free")
        })?;
        Ok(Self {
            address: format!("http://{address}/"),
            board,
            keeper,
            controls: Controls::new(recipe),
            strip: Strip::default(),
            version: 0,
            chosen: PathBuf::new(),
            node: String::new(),
            full: false,
            visited: None,
            done: [None; 3],
        })
    }

    pub fn adopt(&mut self, recipe: &Loaded) {
        self.controls = Controls::new(recipe).with_trials_of(&self.controls);
        self.version += 1;
    }

    fn is_open(&self) -> bool {
        self.visited.is_some_and(|at| at.elapsed() < ATTENTION)
    }

    /// The input on show, and its place in the strip.
    fn shown<'a>(&self, ledger: &'a Ledger) -> Option<(usize, &'a Entry)> {
        let from_chosen =
            |(_, entry): &(usize, &Entry)| entry.item.path.as_os_str() >= self.chosen.as_os_str();
        ledger.inputs().enumerate().find(from_chosen).or_else(|| ledger.inputs().enumerate().last())
    }

    pub fn hear(&mut self, notice: Notice, ledger: &Ledger) {
        let wish = match notice {
            Notice::Thumbnail(key, picture) => return self.strip.keep(key, picture),
            Notice::Visit => Wish::default(),
            Notice::Wish(wish) => wish,
        };
        self.visited = Some(Instant::now());
        let place = self
            .shown(ledger)
            .map_or(0, |(place, _)| place.saturating_add_signed(wish.step.unwrap_or(0)));
        let named = wish.input.and_then(|id| ledger.inputs().find(|entry| entry.id == id));
        // An input that is away for a moment, as while it is saved, stays the chosen one.
        let is_open_choice =
            wish.step.is_some_and(|step| step != 0) || self.chosen.as_os_str().is_empty();
        let stepped =
            || ledger.inputs().take(place.saturating_add(1)).last().filter(|_| is_open_choice);
        if let Some(entry) = named.or_else(stepped) {
            self.chosen = entry.item.path.clone();
        }
        if let Some(node) = wish.node {
            self.node = node;
        }
        self.full = wish.full.unwrap_or(self.full);
        wish.set.into_iter().for_each(|(name, value)| self.controls.try_out(&name, value));
    }

    /// The most pressing thing that the page lacks.
    pub fn next_errand(&self, ledger: &Ledger) -> Option<Errand> {
        let (place, entry) = self.is_open().then(|| self.shown(ledger)).flatten()?;
        let scene = Identity::of((&entry.snapshot, self.version, &self.controls.trials));
        let has_settled = entry.state != State::Settling;
        let lacking = self.strip.lacking(ledger, place);
        let keys = [
            (Subject::Picture, has_settled.then(|| Identity::of((scene, &self.node, self.full)))),
            (Subject::Graph, has_settled.then_some(scene)),
            (Subject::Strip, lacking.first().map(|(key, _)| *key)),
        ];
        let mut errands =
            keys.into_iter().filter_map(|(subject, key)| Some(Errand { subject, key: key? }));
        errands.find(|errand| self.done[errand.subject as usize] != Some(*errand))
    }

    /// For what [`Self::next_errand`] has just returned.
    pub fn chore(&mut self, errand: Errand, ledger: &Ledger) -> Chore {
        // Even if it is cancelled, it may have changed the board.
        self.done[errand.subject as usize] = None;
        let (place, entry) = self.shown(ledger).expect("an errand has an input");
        let scene = studio::Scene {
            id: entry.id,
            snapshot: entry.snapshot.clone(),
            recipe: self.controls.variant(),
        };
        match errand.subject {
            Subject::Picture => Chore::Picture { scene, node: self.node.clone(), full: self.full },
            Subject::Graph => Chore::Graph(scene),
            Subject::Strip => Chore::Strip(self.strip.lacking(ledger, place)),
        }
    }

    pub fn note_done(&mut self, errand: Errand) {
        // The strip knows by itself what it has.
        self.done[errand.subject as usize] =
            Some(errand).filter(|_| errand.subject != Subject::Strip);
    }

    pub fn publish(&mut self, ledger: &Ledger, broken: Option<&Mistakes>) {
        if !self.is_open() {
            return;
        }
        let is_busy =
            self.next_errand(ledger).is_some_and(|errand| errand.subject == Subject::Picture);
        let (inputs, thumbnails) =
            self.strip.describe(ledger, self.shown(ledger).map(|(place, _)| place));
        self.board.post([
            ("recipe", self.controls.describe(), Vec::new()),
            ("mistakes", mistakes::describe(broken), Vec::new()),
            ("inputs", inputs, thumbnails),
            ("view", serde_json::json!({"busy": is_busy, "full": self.full}), Vec::new()),
        ]);
    }
}
