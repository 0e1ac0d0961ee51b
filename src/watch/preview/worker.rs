//! The worker thread's side of the preview: it renders what the page lacks.

use super::diagnostics;
use super::diagram::Diagram;
use super::draft::{self, Draft};
use super::look::Look;
use super::message::PageMessage;
use super::page_state::PageState;
use super::renderer::{PreviewRenderer, RenderOptions, Rendering};
use super::thumbnail::{THUMBNAIL, ThumbnailSource};
use super::timings::Timings;
use crate::batch::{FileSource, OpenBatch};
use crate::engine::{Engine, Timing};
use crate::error::{ErrorKind, Result, panic};
use crate::graph::plan::{Action, Step};
use crate::graph::{Graph, Link};
use crate::io::Snapshot;
use crate::nodes::build::Identity;
use crate::recipe::Recipe;
use crate::watch::message::Message;
use petgraph::graph::NodeIndex;
use serde_json::{Value, json};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::mpsc::Sender;
use std::time::Instant;

/// The longest side of a picture that only has to fill the page.
const SCREEN: usize = 2560;

/// An input, and the recipe with the values that are being tried.
pub struct RenderInput {
    pub id: u64,
    pub snapshot: Snapshot,
    pub recipe: Recipe,
}

pub enum PreviewTask {
    Draft { scene: RenderInput, node: String },
    Picture { scene: RenderInput, node: String, full: bool },
    Graph(RenderInput),
    Strip(Vec<(Identity, Snapshot)>),
}

/// An input's content, and whether it is shown at full size.
type ViewKey = (Option<Identity>, bool);

pub struct PreviewWorker {
    page: Arc<PageState>,
    event_loop: Sender<Message>,
    pub timings: Timings,
    /// The last input, as it was shown exactly and in a draft.
    before: [Option<(ViewKey, Rendering)>; 2],
    draft: Option<Arc<Draft>>,
}

#[derive(Clone, Copy)]
struct Context<'a> {
    engine: &'a Engine,
    batch: &'a OpenBatch,
    stop: &'a AtomicBool,
}

impl PreviewWorker {
    pub fn new(page: Arc<PageState>, event_loop: Sender<Message>) -> Self {
        Self { page, event_loop, timings: Timings::default(), before: [None, None], draft: None }
    }

    pub fn perform(
        &mut self,
        engine: &Engine,
        batch: &OpenBatch,
        stop: &AtomicBool,
        task: &PreviewTask,
    ) {
        let context = Context { engine, batch, stop };
        match task {
            // What is wrong with it is shown with the exact picture.
            PreviewTask::Draft { scene, node } => {
                drop(self.contain(|worker| worker.draft(context, scene, node)))
            }
            PreviewTask::Picture { scene, node, full } => {
                let shown = self.contain(|worker| worker.picture(context, scene, node, *full));
                if let Some(error) = shown.err().filter(|error| error.kind != ErrorKind::Cancelled)
                {
                    let problem = json!({"input": scene.id, "mistakes": diagnostics::describe(Some(&error.into()))});
                    self.page.post([("problem", problem, Vec::new())]);
                }
            }
            // What keeps the graph from being built has been shown with the picture.
            PreviewTask::Graph(scene) => drop(self.contain(|worker| worker.graph(context, scene))),
            PreviewTask::Strip(files) => {
                for (key, file) in files {
                    let thumbnail = match self.contain(|_| context.thumbnail(file)) {
                        Err(error) if error.kind == ErrorKind::Cancelled => return,
                        rendered => rendered.ok().map(|rendering| rendering.picture),
                    };
                    let _ = self
                        .event_loop
                        .send(Message::Preview(PageMessage::Thumbnail(*key, thumbnail)));
                }
            }
        }
    }

    /// A bug in the preview is reported, and does not end the watch.
    fn contain<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        panic::contain(|| work(self)).inspect_err(|error| {
            if error.kind == ErrorKind::Internal {
                let _ = self.event_loop.send(Message::Warning(format!("the preview met {error}")));
            }
        })
    }

    fn picture(
        &mut self,
        context: Context,
        scene: &RenderInput,
        node: &str,
        full: bool,
    ) -> Result<()> {
        let (started, source) = (Instant::now(), context.batch.source(&scene.snapshot)?);
        self.show(&context.renderer(scene, &source)?, (scene, node), full, started)
    }

    /// Of a small picture, the exact render stands in the draft's place.
    fn draft(&mut self, context: Context, scene: &RenderInput, node: &str) -> Result<()> {
        let (started, source) = (Instant::now(), context.batch.source(&scene.snapshot)?);
        let whole = context.renderer(scene, &source)?;
        let Some(scale) = draft::scale(&whole.inputs) else {
            return self.show(&whole, (scene, node), false, started);
        };
        let kept = self.draft.take().filter(|it| it.is_of(&whole.inputs));
        let draft = self
            .draft
            .insert(kept.map_or_else(|| Draft::new(&whole, scale).map(Arc::new), Ok)?)
            .clone();
        self.show(&draft.renderer(whole, scale), (scene, node), false, started)
    }

    fn show(
        &mut self,
        renderer: &PreviewRenderer,
        (scene, node): (&RenderInput, &str),
        full: bool,
        started: Instant,
    ) -> Result<()> {
        let scale = renderer.options.length_scale;
        let (is_draft, whole) =
            (scale.is_some(), |side: usize| (side as f64 / scale.unwrap_or(1.0)).round() as usize);
        let (input, longest) = (&scene.snapshot.0[0].0, if full { usize::MAX } else { SCREEN });
        let (depth, key) = (renderer.inputs[0].layout.depth, (renderer.inputs[0].content, full));
        let before = match &self.before[usize::from(is_draft)] {
            Some((known, before)) if *known == key => before.clone(),
            _ => {
                let options = RenderOptions {
                    as_stored: depth.is_normalised(),
                    longest,
                    beside: Look::Plain,
                };
                // A graph starts with its main input.
                let (mut renderings, steps) =
                    renderer.render(&[Link::to(NodeIndex::new(0))], options)?;
                self.timings.note(input, if is_draft { &[] } else { &steps });
                self.before[usize::from(is_draft)].insert((key, renderings.remove(0))).1.clone()
            }
        };
        // If the chosen node has gone from the recipe, the result is shown.
        let (graph, mut lowering) = (&renderer.graph, renderer.lowering());
        let chosen = graph.find(node).ok().filter(|link| lowering.value(graph, link, None).is_ok());
        let (output, is_result) = (&graph.outputs[0], chosen.is_none());
        let as_stored = is_result && output.preference.depth.unwrap_or(depth).is_normalised();
        let link = chosen.unwrap_or(output.link.clone());
        let value = lowering.value(graph, &link, output.span.as_ref())?;
        let (space, is_number) = (value.space.to_string(), value.size.is_none());
        let (mut renderings, steps) =
            renderer.render(&[link], RenderOptions { as_stored, longest, beside: before.look })?;
        self.timings.note(input, if is_draft { &[] } else { &steps });
        let after = renderings.remove(0);
        let description = json!({
            "input": scene.id,
            "node": (!is_result).then_some(node),
            "before": before.picture.url,
            "before_is_mapped": before.look != Look::Plain,
            "after": after.picture.url,
            "draft": is_draft,
            "width": whole(after.size.width),
            "height": whole(after.size.height),
            "space": space,
            "caption": after.figure.filter(|_| is_number).or(after.look.caption()),
            "seconds": started.elapsed().as_secs_f64(),
        });
        let pictures = vec![before.picture, after.picture];
        self.page.post([("picture", description, pictures), ("problem", Value::Null, Vec::new())]);
        Ok(())
    }

    fn graph(&mut self, context: Context, scene: &RenderInput) -> Result<()> {
        let (input, source) = (&scene.snapshot.0[0].0, context.batch.source(&scene.snapshot)?);
        let renderer = context.renderer(scene, &source)?;
        let diagram = Diagram::render(&renderer)?;
        // Of the thumbnails' steps, only the kernels ran at full size.
        let plan = renderer.plan_of_outputs()?;
        let is_kernel = |step: &Step| matches!(step.action, Action::Kernel { .. });
        let ran_whole = |ran: &Timing| {
            plan.steps
                .iter()
                .any(|step| is_kernel(step) && (&step.name, step.op) == (&ran.name, ran.op))
        };
        self.timings.note(
            input,
            &diagram.steps.iter().filter(|ran| ran_whole(ran)).cloned().collect::<Vec<_>>(),
        );
        let (nodes, thumbnails) =
            diagram.describe(&renderer.graph, |node| self.timings.of(input, node, &plan));
        self.page.post([("graph", nodes, thumbnails)]);
        Ok(())
    }
}

impl<'a> Context<'a> {
    fn renderer(self, scene: &RenderInput, source: &'a FileSource) -> Result<PreviewRenderer<'a>> {
        let inputs = source.headers();
        let graph = source.build(&scene.recipe, self.engine)?.graph;
        Ok(PreviewRenderer {
            engine: self.engine,
            stop: self.stop,
            source,
            inputs,
            graph,
            options: self.batch.request().plan_options(),
        })
    }

    fn thumbnail(self, file: &Snapshot) -> Result<Rendering> {
        let (source, mut graph) = (&ThumbnailSource(self.batch.source(file)?), Graph::default());
        let (link, header) = (graph.add_input("(thumbnail)"), source.header());
        let options = RenderOptions {
            as_stored: header.layout.depth.is_normalised(),
            longest: THUMBNAIL,
            beside: Look::Plain,
        };
        let renderer = PreviewRenderer {
            engine: self.engine,
            stop: self.stop,
            source,
            inputs: vec![header],
            graph,
            options: self.batch.request().plan_options(),
        };
        Ok(renderer.render(&[link], options)?.0.remove(0))
    }
}
