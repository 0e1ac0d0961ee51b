//! The worker's side of the preview: it renders what the page lacks and puts it on the board.

use super::board::Board;
use super::diagram::Diagram;
use super::look::Look;
use super::miniature::{self, THUMBNAIL};
use super::sitting::{Failure, Manner, Painting, Sitting};
use super::timings::Timings;
use super::{Message, Notice, Preview, mistakes};
use crate::batch::{OpenBatch, Reader, Witness};
use crate::engine::{Endpoints, Engine, Timing};
use crate::graph::plan::{Action, Step};
use crate::graph::{Graph, Lowering};
use crate::io::Metadata;
use crate::nodes::build::Identity;
use crate::raster::{Layout, Packed};
use crate::recipe::Recipe;
use crate::watch::stamp::Snapshot;
use serde_json::{Value, json};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::mpsc::Sender;
use std::time::Instant;

/// The longest side of a picture that only has to fill the page.
const SCREEN: usize = 2560;

/// An input, and the recipe with the values that are being tried.
pub struct Scene {
    pub id: u64,
    pub snapshot: Snapshot,
    pub recipe: Recipe,
}

pub enum Chore {
    Picture { scene: Scene, node: String, full: bool },
    Graph(Scene),
    Strip(Vec<(Identity, Snapshot)>),
}

pub struct Studio {
    board: Arc<Board>,
    keeper: Sender<Message>,
    pub timings: Timings,
    /// The last input, as it was shown.
    before: Option<((Identity, bool), Painting)>,
}

#[derive(Clone, Copy)]
struct Means<'a> {
    engine: &'a Engine,
    batch: &'a OpenBatch,
    stop: &'a AtomicBool,
}

/// A fault in showing something must not end the watch.
fn contained<T>(work: impl FnOnce() -> Result<T, Failure>) -> Result<T, Failure> {
    let fault = |_| Err("an internal fault in the preview, please report it".to_owned().into());
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(fault)
}

impl Studio {
    pub fn new(preview: &Preview) -> Self {
        let (board, keeper) = (preview.board.clone(), preview.keeper.clone());
        Self { board, keeper, timings: Timings::default(), before: None }
    }

    pub fn perform(
        &mut self,
        engine: &Engine,
        batch: &OpenBatch,
        stop: &AtomicBool,
        chore: &Chore,
    ) {
        let means = Means { engine, batch, stop };
        match chore {
            Chore::Picture { scene, node, full } => {
                if let Err(Failure::Mistakes(mistakes)) =
                    contained(|| self.picture(means, scene, node, *full))
                {
                    let problem =
                        json!({"input": scene.id, "mistakes": mistakes::describe(Some(&mistakes))});
                    self.board.post([("problem", problem, Vec::new())]);
                }
            }
            // What keeps the graph from being built has been shown with the picture.
            Chore::Graph(scene) => drop(contained(|| self.graph(means, scene))),
            Chore::Strip(files) => {
                for (key, file) in files {
                    let thumbnail = match contained(|| means.thumbnail(file)) {
                        Err(Failure::Cancelled) => return,
                        painted => painted.ok().map(|painting| painting.picture),
                    };
                    let _ = self.keeper.send(Message::Preview(Notice::Thumbnail(*key, thumbnail)));
                }
            }
        }
    }

    fn picture(
        &mut self,
        means: Means,
        scene: &Scene,
        node: &str,
        full: bool,
    ) -> Result<(), Failure> {
        let (started, witness) = (Instant::now(), scene.snapshot.witness());
        let mut sitting = means.sit(scene, &witness)?;
        let (input, longest) = (&scene.snapshot.0[0].0, if full { usize::MAX } else { SCREEN });
        let (depth, key) = (sitting.lowering.inputs[0].depth, (sitting.reader.contents[0], full));
        let before = match &self.before {
            Some((known, before)) if *known == key => before.clone(),
            _ => {
                let manner = Manner { as_stored: !depth.is_float(), longest, beside: Look::Plain };
                let original = sitting.lowering.input(0);
                let (mut paintings, steps) = sitting.paint(&[original], manner)?;
                self.timings.note(input, &steps);
                self.before.insert((key, paintings.remove(0))).1.clone()
            }
        };
        // A node that has gone from the recipe gives way to the result.
        let Sitting { graph, lowering, .. } = &mut sitting;
        let chosen = graph.find(node).ok().and_then(|link| lowering.value(graph, &link, None).ok());
        let (output, is_result) = (&graph.outputs[0], chosen.is_none());
        let as_stored = is_result && !output.preference.depth.unwrap_or(depth).is_float();
        let value = chosen
            .map_or_else(|| lowering.value(graph, &output.link, output.place.as_ref()), Ok)?;
        let (space, is_number) = (value.space.to_string(), value.size.is_none());
        let (mut paintings, steps) =
            sitting.paint(&[value], Manner { as_stored, longest, beside: before.look })?;
        self.timings.note(input, &steps);
        let after = paintings.remove(0);
        let description = json!({
            "input": scene.id,
            "node": (!is_result).then_some(node),
            "before": before.picture.url,
            "before_is_mapped": before.look != Look::Plain,
            "after": after.picture.url,
            "width": after.size.width,
            "height": after.size.height,
            "space": space,
            "caption": after.figure.filter(|_| is_number).or(after.look.caption()),
            "seconds": started.elapsed().as_secs_f64(),
        });
        let pictures = vec![before.picture, after.picture];
        self.board.post([("picture", description, pictures), ("problem", Value::Null, Vec::new())]);
        Ok(())
    }

    fn graph(&mut self, means: Means, scene: &Scene) -> Result<(), Failure> {
        let (input, witness) = (&scene.snapshot.0[0].0, scene.snapshot.witness());
        let mut sitting = means.sit(scene, &witness)?;
        let diagram = Diagram::paint(&mut sitting)?;
        // Of the thumbnails' steps, only the kernels ran at full size.
        let plan = sitting.plan_of_outputs();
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
            diagram.describe(&sitting.graph, |node| self.timings.of(input, node, &plan));
        self.board.post([("graph", nodes, thumbnails)]);
        Ok(())
    }
}

impl<'a> Means<'a> {
    fn sit(self, scene: &Scene, witness: &'a Witness) -> Result<Sitting<'a>, Failure> {
        let reader = self.batch.reader(scene.snapshot.paths().collect(), witness)?;
        let layouts = reader.sources.iter().map(|source| source.layout.clone()).collect();
        let built = self.batch.build(&scene.recipe, layouts)?;
        let mut lowering = built.lowering();
        lowering.contents = reader.contents.clone();
        Ok(Sitting { engine: self.engine, stop: self.stop, reader, graph: built.graph, lowering })
    }

    /// The whole picture stays out of the cache, where it would push out what is being edited.
    fn thumbnail(self, file: &Snapshot) -> Result<Painting, Failure> {
        let witness = file.witness();
        let Reader { mut sources, contents, files } =
            self.batch.reader(file.paths().collect(), &witness)?;
        let whole = sources[0].layout.clone();
        sources[0].scratch_bytes += whole.bytes();
        let manner =
            Manner { as_stored: !whole.depth.is_float(), longest: THUMBNAIL, beside: Look::Plain };
        let mut lowering =
            Lowering::new(vec![Layout { size: miniature::small_size(whole.size), ..whole }]);
        lowering.contents = vec![Identity::of((contents[0], "thumbnail"))];
        let mut graph = Graph::default();
        let input = graph.add_input("(thumbnail)");
        let value = lowering.value(&graph, &input, None)?;
        let reader = Reader { sources, contents, files: Box::new(Picking(files)) };
        let mut sitting = Sitting { engine: self.engine, stop: self.stop, reader, graph, lowering };
        Ok(sitting.paint(&[value], manner)?.0.remove(0))
    }
}

/// Reads files as their miniatures.
struct Picking<'a>(Box<dyn Endpoints + 'a>);

impl Endpoints for Picking<'_> {
    fn read(
        &self,
        input: usize,
        warnings: &mut Vec<String>,
    ) -> Result<(Arc<Packed>, Arc<Metadata>), String> {
        let (picture, metadata) = self.0.read(input, warnings)?;
        Ok((Arc::new(miniature::of_packed(&picture)), metadata))
    }

    fn write(
        &self,
        file: usize,
        pictures: &[Arc<Packed>],
        metadata: &Metadata,
        warnings: &mut Vec<String>,
    ) -> Result<(), String> {
        self.0.write(file, pictures, metadata, warnings)
    }
}
