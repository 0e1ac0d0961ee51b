//! From the files that a user names to jobs: their outputs, their safety, and resuming.

mod destination;
mod endpoints;
mod inputs;
mod job;
mod open;
mod record;
mod safety;
mod template;
mod witness;

pub use inputs::{Item, is_clutter};
pub use job::Note;
pub use open::{OpenBatch, Reader};
pub use witness::{Culprit, Witness};

use crate::engine::{Engine, Outcome};
use crate::graph::Mistakes;
use crate::io::{self, ReadOptions, WriteOptions};
use crate::nodes::declare::Fault;
use crate::raster::Depth;
use crate::recipe::{Built, Recipe};
use destination::Destination;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::time::Instant;
use template::Template;

/// A run, as the user asked for it.
#[derive(Clone, Default)]
pub struct Request {
    pub inputs: Vec<PathBuf>,
    pub recursive: bool,
    /// Further inputs by name; each path may be a template.
    pub side_inputs: Vec<(String, PathBuf)>,
    pub output: PathBuf,
    /// Nodes whose results are saved too.
    pub taps: Vec<(String, PathBuf)>,
    pub depth: Option<Depth>,
    pub reading: ReadOptions,
    pub writing: WriteOptions,
    pub force: bool,
    pub dry_run: bool,
    /// This run's share of the jobs: an index from 0, and the number of shares.
    pub shard: Option<(usize, usize)>,
}

/// A request that has passed every check that needs no pixel.
pub struct Batch {
    recipe: Recipe,
    request: Request,
    input_names: Vec<String>,
    side_inputs: Vec<Template>,
    destination: Destination,
    taps: Vec<(String, Destination)>,
    guard: safety::Guard,
    /// Where the outputs go.
    folders: BTreeSet<PathBuf>,
    pub items: Vec<Item>,
}

impl Batch {
    /// With no items yet.
    fn empty(recipe: Recipe, request: Request) -> Result<Self, Mistakes> {
        let side: Vec<_> = request.side_inputs.iter().map(|(name, _)| name.as_str()).collect();
        let tap = |(node, path): &(String, PathBuf)| Ok((node.clone(), Destination::new(path)?));
        Ok(Self {
            input_names: recipe.input_names(&side)?,
            side_inputs: request
                .side_inputs
                .iter()
                .map(|(_, path)| Template::new(path))
                .collect::<Result<_, _>>()?,
            destination: Destination::new(&request.output)?,
            taps: request.taps.iter().map(tap).collect::<Result<_, Fault>>()?,
            guard: safety::Guard::default(),
            folders: BTreeSet::new(),
            items: Vec::new(),
            recipe,
            request,
        })
    }

    fn destinations(&self) -> impl Iterator<Item = &Destination> {
        std::iter::once(&self.destination).chain(self.taps.iter().map(|tap| &tap.1))
    }

    pub fn new(recipe: Recipe, request: Request) -> Result<Self, Mistakes> {
        let mut batch = Self::empty(recipe, request)?;
        let output_roots: Vec<_> = batch.destinations().filter_map(Destination::root).collect();
        let items = inputs::expand(&batch.request.inputs, batch.request.recursive, &output_roots);
        // A mistake in the recipe comes before a missing file.
        let built = batch.rehearse(items.as_deref().unwrap_or_default())?;
        batch.items = items?;
        batch.check_safety(&built)?;
        if let Some((index, count)) = batch.request.shard {
            batch.items = batch.items.into_iter().skip(index).step_by(count).collect();
        }
        Ok(batch)
    }

    /// The graph for stand-in pictures, or, where the recipe refuses those, for a real one.
    fn rehearse(&self, items: &[Item]) -> Result<Built, Mistakes> {
        const MOST_TRIES: usize = 16;
        let (started, mut result) = (Instant::now(), self.recipe.rehearse(&self.input_names));
        for item in items.iter().take(MOST_TRIES) {
            // A recipe that ran into a limit is not given the same time again.
            if result.is_ok() || started.elapsed().as_secs() >= 1 {
                break;
            }
            if let Ok(sources) = self.probe(self.sources(item)) {
                let layouts = sources.into_iter().map(|(_, header)| header.layout).collect();
                result = self.recipe.build(&self.input_names, layouts).and_then(Built::checked);
            }
        }
        result
    }

    /// `report` is called on this thread as each job ends.
    pub fn run(
        &self,
        engine: &Engine,
        stop: &AtomicBool,
        mut report: impl FnMut(&Item, Note, Outcome),
    ) {
        for folder in self.folders.iter().filter(|_| !self.request.dry_run) {
            clear_leftovers(folder);
        }
        let prepare =
            |job: usize, note: &mut Note| self.prepare(engine, &self.items[job], None, note);
        engine.run(self.items.len(), stop, &prepare, |job, note, outcome| {
            report(&self.items[job], note, outcome)
        });
    }
}

fn clear_leftovers(output_folder: &Path) {
    io::clear_leftovers(output_folder);
    io::clear_leftovers(&output_folder.join(record::FOLDER));
}
