//! What the page wants to see, and what is left to render for it.

use super::controls::Controls;
use super::message::{PageMessage, PageRequest};
use super::page_state::PageState;
use super::strip::Strip;
use super::worker::{PreviewTask, PreviewWorker, RenderInput};
use super::{diagnostics, server};
use crate::error::{Diagnostic, Diagnostics};
use crate::nodes::build::Identity;
use crate::watch::message::Message;
use crate::watch::reloader::Loaded;
use crate::watch::table::{Entry, InputTable, State};
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::Sender;
use std::time::{Duration, Instant};

/// An open page asks more often than this. Nothing is rendered for a page that is closed.
const ATTENTION: Duration = Duration::from_secs(60);

#[derive(Clone, Copy, PartialEq)]
pub enum Pane {
    /// The picture, from shrunken inputs.
    Draft,
    Picture,
    Graph,
    Strip,
}

/// Identifies one render by a hash of all that it depends on.
#[derive(Clone, Copy, PartialEq)]
pub struct RenderKey {
    pub pane: Pane,
    key: Identity,
}

impl RenderKey {
    pub fn is_picture(self) -> bool {
        matches!(self.pane, Pane::Draft | Pane::Picture)
    }
}

pub struct Preview {
    pub address: String,
    page: Arc<PageState>,
    event_loop: Sender<Message>,
    controls: Controls,
    strip: Strip,
    /// Counts the recipes.
    version: u64,
    chosen: PathBuf,
    node: String,
    full: bool,
    visited: Option<Instant>,
    /// What each pane of the page shows now.
    done: [Option<RenderKey>; 4],
}

impl Preview {
    pub fn start(
        ports: &[u16],
        recipe: &Loaded,
        event_loop: Sender<Message>,
    ) -> Result<Self, Diagnostic> {
        let page = Arc::new(PageState::default());
        let address = server::start(ports, page.clone(), event_loop.clone())?;
        Ok(Self {
            address: format!("http://{address}/"),
            page,
            event_loop,
            controls: Controls::new(recipe),
            strip: Strip::default(),
            version: 0,
            chosen: PathBuf::new(),
            node: String::new(),
            full: false,
            visited: None,
            done: [None; 4],
        })
    }

    pub fn worker(&self) -> PreviewWorker {
        PreviewWorker::new(self.page.clone(), self.event_loop.clone())
    }

    pub fn adopt(&mut self, recipe: &Loaded) {
        self.controls = Controls::new(recipe).with_trials_of(&self.controls);
        self.version += 1;
    }

    fn is_open(&self) -> bool {
        self.visited.is_some_and(|at| at.elapsed() < ATTENTION)
    }

    /// The input on show, and its place in the strip.
    fn shown<'a>(&self, table: &'a InputTable) -> Option<(usize, &'a Entry)> {
        let from_chosen =
            |(_, entry): &(usize, &Entry)| entry.item.path.as_os_str() >= self.chosen.as_os_str();
        table.inputs().enumerate().find(from_chosen).or_else(|| table.inputs().enumerate().last())
    }

    pub fn receive(&mut self, message: PageMessage, table: &InputTable) {
        let asked = match message {
            PageMessage::Thumbnail(key, picture) => return self.strip.keep(key, picture),
            PageMessage::Visit => PageRequest::default(),
            PageMessage::Request(asked) => asked,
        };
        self.visited = Some(Instant::now());
        let place = self
            .shown(table)
            .map_or(0, |(place, _)| place.saturating_add_signed(asked.step.unwrap_or(0)));
        let named = asked.input.and_then(|id| table.inputs().find(|entry| entry.id == id));
        // An input that is away for a moment, as while it is saved, stays the chosen one.
        let is_open_choice =
            asked.step.is_some_and(|step| step != 0) || self.chosen.as_os_str().is_empty();
        let stepped =
            || table.inputs().take(place.saturating_add(1)).last().filter(|_| is_open_choice);
        if let Some(entry) = named.or_else(stepped) {
            self.chosen = entry.item.path.clone();
        }
        if let Some(node) = asked.node {
            self.node = node;
        }
        self.full = asked.full.unwrap_or(self.full);
        asked.set.into_iter().for_each(|(name, value)| self.controls.set_trial(&name, value));
    }

    /// The most pressing thing that the page lacks.
    pub fn next_render(&self, table: &InputTable) -> Option<RenderKey> {
        let (place, entry) = self.is_open().then(|| self.shown(table)).flatten()?;
        let scene = Identity::of((&entry.snapshot, self.version, &self.controls.trials));
        let has_settled = entry.state != State::Settling;
        let lacking = self.strip.lacking(table, place);
        let keys = [
            (Pane::Draft, has_settled.then(|| Identity::of((scene, &self.node)))),
            (Pane::Picture, has_settled.then(|| Identity::of((scene, &self.node, self.full)))),
            (Pane::Graph, has_settled.then_some(scene)),
            (Pane::Strip, lacking.first().map(|(key, _)| *key)),
        ];
        let mut render_keys =
            keys.into_iter().filter_map(|(pane, key)| Some(RenderKey { pane, key: key? }));
        render_keys.find(|render_key| self.done[render_key.pane as usize] != Some(*render_key))
    }

    /// For what [`Self::next_render`] has just returned.
    pub fn task(&mut self, render_key: RenderKey, table: &InputTable) -> PreviewTask {
        // Even if it is cancelled, it may have changed the page.
        self.done[render_key.pane as usize] = None;
        let (place, entry) = self.shown(table).expect("a render has an input");
        let scene = RenderInput {
            id: entry.id,
            snapshot: entry.snapshot.clone(),
            recipe: self.controls.variant(),
        };
        match render_key.pane {
            Pane::Draft => {
                // It replaces the exact picture, which must then come again.
                self.done[Pane::Picture as usize] = None;
                PreviewTask::Draft { scene, node: self.node.clone() }
            }
            Pane::Picture => {
                PreviewTask::Picture { scene, node: self.node.clone(), full: self.full }
            }
            Pane::Graph => PreviewTask::Graph(scene),
            Pane::Strip => PreviewTask::Strip(self.strip.lacking(table, place)),
        }
    }

    pub fn note_done(&mut self, render_key: RenderKey) {
        // The strip tracks its own thumbnails.
        self.done[render_key.pane as usize] =
            Some(render_key).filter(|_| render_key.pane != Pane::Strip);
    }

    pub fn publish(&mut self, table: &InputTable, broken: Option<&Diagnostics>) {
        if !self.is_open() {
            return;
        }
        let is_busy = self.next_render(table).is_some_and(RenderKey::is_picture);
        let (inputs, thumbnails) =
            self.strip.describe(table, self.shown(table).map(|(place, _)| place));
        self.page.post([
            ("recipe", self.controls.describe(), Vec::new()),
            ("mistakes", diagnostics::describe(broken), Vec::new()),
            ("inputs", inputs, thumbnails),
            ("view", serde_json::json!({"busy": is_busy, "full": self.full}), Vec::new()),
        ]);
    }
}
