//! Prepares one job: reads headers, finds what is out of date, and plans it.

use super::destination::OutputFile;
use super::endpoints::{Files, left_alone};
use super::record::{self, Standing};
use super::witness::{Witness, blame_file, blame_surroundings};
use super::{Batch, Item};
use crate::engine::{Engine, Prepared, Status, Task};
use crate::graph::plan::{Action, Delivery, Plan, plan};
use crate::graph::{Graph, Mistakes, Output, Preference};
use crate::io::{self, FileError, Header};
use crate::nodes::build::Identity;
use crate::nodes::declare::Fault;
use crate::raster::Depth;
use crate::recipe::Built;
use blake3::Hash;
use std::path::PathBuf;
use std::time::Instant;

/// Raise it when a change outside any node alters results, so that finished batches are redone.
const ENGINE_VERSION: u32 = 1;

/// What is learnt of a job while it is prepared.
#[derive(Debug, Default)]
pub struct Note {
    pub outputs: Vec<PathBuf>,
    /// What its script printed.
    pub printed: Vec<String>,
    /// Set when the recipe does not suit this picture.
    pub mistakes: Option<Mistakes>,
    /// Set in a dry run, for a job that would run: the memory it would need.
    pub planned_bytes: Option<usize>,
    pub seconds: f64,
}

impl Note {
    fn keep(&mut self, mistakes: impl Into<Mistakes>) -> String {
        self.mistakes.insert(mistakes.into()).to_string()
    }
}

impl Batch {
    /// The main input, then the side inputs.
    pub(super) fn sources(&self, item: &Item) -> Vec<PathBuf> {
        let side = self.side_inputs.iter().map(|template| template.fill(item, "", None));
        std::iter::once(item.path.clone()).chain(side).collect()
    }

    pub(super) fn probe(&self, paths: Vec<PathBuf>) -> Result<Vec<(PathBuf, Header)>, FileError> {
        let probe =
            |path: PathBuf| io::probe(&path, &self.request.reading).map(|header| (path, header));
        paths.into_iter().map(probe).collect()
    }

    /// What tells the pictures in these files from all others, for the cache.
    pub(super) fn identities(&self, contents: &[Hash]) -> Vec<Identity> {
        let identity = |hash: &Hash| Identity::of((hash.as_bytes(), &self.request.reading.layer));
        contents.iter().map(identity).collect()
    }

    pub(super) fn files(&self, item: &Item, graph: &Graph) -> Result<Vec<OutputFile>, Fault> {
        let mut files = self.destination.files(item, &graph.outputs, self.request.recursive)?;
        for (node, destination) in &self.taps {
            let (name, link) = (node.replace(['/', '.'], "_"), graph.find(node)?);
            let tap = Output { name, link, preference: Preference::default(), place: None };
            files.extend(destination.files(item, &[tap], self.request.recursive)?);
        }
        Ok(files)
    }

    /// A job needs a `witness` to run on an engine that has a cache.
    pub(super) fn prepare<'a>(
        &'a self,
        engine: &Engine,
        item: &Item,
        witness: Option<&'a Witness>,
        note: &mut Note,
    ) -> Result<Prepared<'a>, String> {
        let started = Instant::now();
        let prepared = self.decide(engine, item, witness, note);
        note.seconds = started.elapsed().as_secs_f64();
        prepared
    }

    fn decide<'a>(
        &'a self,
        engine: &Engine,
        item: &Item,
        witness: Option<&'a Witness>,
        note: &mut Note,
    ) -> Result<Prepared<'a>, String> {
        let sources = self.probe(self.sources(item)).map_err(|error| blame_file(witness, error))?;
        let layouts = sources.iter().map(|(_, header)| header.layout.clone()).collect();
        let built = self.recipe.build(&self.input_names, layouts).map_err(|m| note.keep(m))?;
        let files = self.files(item, &built.graph).map_err(|fault| note.keep(fault))?;
        note.printed = built.printed.clone();
        note.outputs = files.iter().map(|file| file.path.clone()).collect();

        let outside = |error: String| blame_surroundings(witness, error);
        let contents = match witness.is_some() || files.iter().any(|file| file.recorded) {
            true => hash_sources(&sources).map_err(outside)?,
            false => Vec::new(),
        };
        let shared = self.fingerprint(&built, &contents);
        let mut due = Vec::new();
        for file in files {
            self.guard
                .claim(item, &file.outputs[0].name, &file.path)
                .map_err(|fault| outside(note.keep(fault)))?;
            let work = file.recorded.then(|| {
                let mut hasher = shared.clone();
                for Output { name, link, .. } in &file.outputs {
                    hasher.update(
                        format!("{name} {} {}\n", link.vertex.index(), link.parts.join("."))
                            .as_bytes(),
                    );
                }
                hasher.finalize()
            });
            match work
                .filter(|_| !self.request.force)
                .map(|work| record::standing(&file.path, work))
                .transpose()
                .map_err(outside)?
            {
                Some(Standing::Current(_)) => {}
                Some(standing @ Standing::Edited) => {
                    return Err(outside(left_alone(&file.path, standing)));
                }
                Some(standing @ Standing::Unknown(_)) if self.request.dry_run => {
                    return Err(left_alone(&file.path, standing));
                }
                _ => due.push((file, work)),
            }
        }
        if due.is_empty() {
            return Ok(Prepared::Settled(Status::Skipped.into()));
        }
        let plan =
            self.plan(&built, &sources, &contents, due.iter().map(|(file, _)| file), note)?;
        if self.request.dry_run {
            let (bytes, outcome) = engine.rehearse(&plan, self.items.len())?;
            note.planned_bytes = Some(bytes);
            return Ok(Prepared::Settled(outcome));
        }
        Ok(Prepared::Run(Task {
            plan,
            endpoints: Box::new(Files::new(&self.request, sources, due, witness)),
        }))
    }

    /// Hashes all that a job's outputs depend on.
    fn fingerprint(&self, built: &Built, contents: &[Hash]) -> blake3::Hasher {
        let mut hasher = blake3::Hasher::new();
        hasher.update(built.digest().as_bytes());
        for (content, name) in contents.iter().zip(&self.input_names) {
            hasher.update(name.as_bytes()).update(content.as_bytes());
        }
        let (request, depth) = (&self.request, self.request.depth.map(Depth::name));
        let options = serde_json::json!([
            ENGINE_VERSION,
            depth,
            request.writing.quality,
            request.writing.strip,
            request.reading.layer
        ]);
        hasher.update(options.to_string().as_bytes());
        hasher
    }

    fn plan<'a>(
        &self,
        built: &Built,
        sources: &[(PathBuf, Header)],
        contents: &[Hash],
        files: impl Iterator<Item = &'a OutputFile>,
        note: &mut Note,
    ) -> Result<Plan, String> {
        let mut lowering = built.lowering();
        lowering.contents = self.identities(contents);
        let (mut deliveries, mut write_scratch) = (Vec::new(), Vec::new());
        for OutputFile { path, outputs, .. } in files {
            let mut layers = Vec::new();
            for Output { name, link, preference, place } in outputs {
                let value =
                    lowering.value(&built.graph, link, place.as_ref()).map_err(|m| note.keep(m))?;
                let storable = |wish: &_| io::storable(path, wish, self.request.depth);
                layers.push(
                    Delivery::new(&mut lowering, (name, &value), preference, storable)
                        .map_err(|e| e.to_string())?,
                );
            }
            write_scratch.push(
                layers.iter().map(|layer| io::write_scratch_bytes(path, &layer.layout)).sum(),
            );
            deliveries.push(layers);
        }
        let mut plan = plan(&built.graph, &lowering, &deliveries);
        for step in &mut plan.steps {
            match step.action {
                Action::Read { input, .. } => step.scratch = sources[input].1.scratch_bytes,
                Action::Write { file } => step.scratch = write_scratch[file],
                _ => {}
            }
        }
        Ok(plan)
    }
}

pub(super) fn hash_sources(sources: &[(PathBuf, Header)]) -> Result<Vec<Hash>, String> {
    let hash = |(path, _): &(PathBuf, Header)| {
        record::hash_file(path).map_err(|error| format!("{}: {error}", path.display()))
    };
    sources.iter().map(hash).collect()
}
