//! Decides what one job has to do: which of its outputs are out of date, and the plan for them.

use super::config::JobConfig;
use super::destination::OutputFile;
use super::files::{self, FileSink, FileSource, FileStorage, PendingOutput};
use super::hold::HeldStatistics;
use super::input_file::{self, InputFile};
use super::numbering::{self, IsFree};
use super::record::{self, OutputStatus};
use super::{Item, JobInfo};
use crate::engine::{Engine, OutputRequest, Prepared, Status, Task};
use crate::error::{Error, ErrorKind, Result};
use crate::graph::Output;
use crate::graph::plan::Plan;
use crate::graph::range::SampleRange;
use crate::io::{Snapshot, Strip};
use crate::raster::Depth;
use crate::recipe::BuiltGraph;
use crate::video::Clip;
use std::time::Instant;

/// Raise it when a change outside any node alters results, so that finished batches are redone.
const ENGINE_VERSION: u32 = 2;

/// What a job shares with the others of its run.
#[derive(Clone, Copy)]
pub struct JobContext<'a, 'run> {
    pub config: &'a JobConfig,
    pub engine: &'run Engine,
    pub held: &'run HeldStatistics,
    /// About how many there are, which says whether a GPU is worth looking for.
    pub jobs: usize,
}

/// One item with its inputs, and the recipe's graph for them.
pub struct Job<'a, 'run> {
    context: JobContext<'a, 'run>,
    item: &'run Item,
    pub inputs: Vec<InputFile>,
    pub built: BuiltGraph,
    /// Set in a watch: the input files as they were when the job was chosen.
    pub snapshot: Option<&'a Snapshot>,
    /// The video that the main input is, or is a frame of.
    pub clip: Option<&'run Clip>,
    /// Set where the main input will be moved away, so that another may come under its name.
    is_name_free: Option<IsFree<'run>>,
}

/// The job of a picture that is read from a file.
pub fn prepare_picture<'a>(
    context: JobContext<'a, '_>,
    item: &Item,
    snapshot: Option<&'a Snapshot>,
    is_name_free: Option<IsFree>,
    info: &mut JobInfo,
) -> Result<Prepared<'a>> {
    let started = Instant::now();
    let job = context.config.probe(item).and_then(|inputs| Job::new(context, item, inputs, info));
    let prepared = job.and_then(|job| Job { snapshot, is_name_free, ..job }.prepare(&[], info));
    info.seconds = started.elapsed().as_secs_f64();
    prepared.or_else(|error| info.excuse(error).map(Prepared::Settled))
}

impl<'a, 'run> Job<'a, 'run> {
    pub fn new(
        context: JobContext<'a, 'run>,
        item: &'run Item,
        inputs: Vec<InputFile>,
        info: &mut JobInfo,
    ) -> Result<Self> {
        let built = files::build(context.config, &context.config.recipe, context.engine, &inputs)?;
        info.printed = built.printed.clone();
        Ok(Self { context, item, inputs, built, snapshot: None, clip: None, is_name_free: None })
    }

    /// Plans the picture files that are out of date. For a frame, `videos` are those that it goes
    /// into. They are the plan's last outputs, and the task's sink does not take them.
    pub fn prepare(mut self, videos: &[PendingOutput], info: &mut JobInfo) -> Result<Prepared<'a>> {
        let JobContext { config, engine, jobs, .. } = self.context;
        let mut files = config.pictures(self.item, &self.built.graph)?;
        info.outputs = files.iter().map(|file| file.path.clone()).collect();
        // A watch has a cache, which knows pictures by their hashes.
        if self.snapshot.is_some() || config.needs_hashes(&files) {
            self.inputs.iter_mut().try_for_each(InputFile::hash)?;
        }
        if let Some((is_free, original)) = self.is_name_free.zip(self.inputs[0].content) {
            let work = |file: &OutputFile| hash_of_work(self.fingerprint(), &file.outputs);
            let (recipe, input) = ((config, &self.built.graph), (self.item, original));
            let (alias, renamed) = numbering::first_free(recipe, input, is_free, work)?;
            (info.alias, files) = (Some(alias), renamed);
            info.outputs = files.iter().map(|file| file.path.clone()).collect();
        }
        let outputs = self.pending(files, "")?;
        if outputs.is_empty() && videos.is_empty() {
            return Ok(Prepared::Settled(Status::Skipped.into()));
        }

        let plan = self.plan(outputs.iter().chain(videos).map(|output| &output.file))?;
        if config.request.dry_run {
            let (bytes, outcome) = engine.estimate(&plan, jobs)?;
            info.planned_bytes = Some(bytes);
            return Ok(Prepared::Settled(outcome));
        }
        let (request, snapshot) = (&config.request, self.snapshot);
        let source = Box::new(FileSource { config, inputs: self.inputs, snapshot });
        Ok(Prepared::Run(Task {
            plan,
            source,
            sink: Box::new(FileSink { request, outputs, snapshot }),
        }))
    }

    /// Those of `files` that are not current. `more_options` is whatever else they depend on.
    pub fn pending(
        &self,
        files: Vec<OutputFile>,
        more_options: &str,
    ) -> Result<Vec<PendingOutput>> {
        let JobConfig { request, guard, .. } = self.context.config;
        let (mut fingerprint, mut pending) = (self.fingerprint(), Vec::new());
        fingerprint.update(more_options.as_bytes());
        // An unknown picture is made again, in case it comes out the same and only its record was
        // lost. A video takes too long for that.
        let will_compare = !request.dry_run && !self.item.is_stream();
        for file in files {
            let claim = guard.claim(self.item, &file.outputs[0].name, &file.path);
            claim.map_err(|diagnostic| Error::from(diagnostic).with_kind(ErrorKind::Conflict))?;
            let work = file.recorded.then(|| hash_of_work(fingerprint.clone(), &file.outputs));
            let compared = work.filter(|_| !request.force);
            match compared.map(|work| record::status(&file.path, work)).transpose()? {
                Some(OutputStatus::Current(_)) => {}
                Some(status @ OutputStatus::Edited) => return Err(status.refusal(&file.path)),
                Some(status @ OutputStatus::Unknown(_)) if !will_compare => {
                    return Err(status.refusal(&file.path));
                }
                _ => pending.push(PendingOutput { file, work }),
            }
        }
        Ok(pending)
    }

    pub fn plan<'f>(&self, files: impl Iterator<Item = &'f OutputFile>) -> Result<Plan> {
        let (JobContext { config, engine, held, .. }, clip) = (self.context, self.clip);
        let request = &config.request;
        let output = |file: &'f OutputFile| OutputRequest {
            layers: file.outputs.clone(),
            storage: Box::new(FileStorage { path: &file.path, request, clip }),
        };
        let inputs = input_file::headers(&self.inputs, &request.reading);
        engine.plan(
            &self.built.graph,
            &inputs,
            &files.map(output).collect::<Vec<_>>(),
            held.options(config),
        )
    }

    /// Hashes all that the job's outputs depend on. Records hold the result, so any change to what
    /// goes in here makes finished batches run again.
    fn fingerprint(&self) -> blake3::Hasher {
        let JobConfig { request, input_names, .. } = self.context.config;
        let mut hasher = blake3::Hasher::new();
        hasher.update(self.built.digest().as_bytes());
        // Any beyond the names are further pictures of a group.
        let names = input_names.iter().chain(std::iter::repeat(&input_names[0]));
        for (content, name) in self.inputs.iter().filter_map(|input| input.content).zip(names) {
            hasher.update(name.as_bytes()).update(content.as_bytes());
        }
        let (depth, writing) = (request.depth.map(Depth::name), &request.writing);
        let options = serde_json::json!([
            ENGINE_VERSION,
            depth,
            writing.quality,
            writing.strip == Strip::All,
            request.reading.layer
        ]);
        hasher.update(options.to_string().as_bytes());
        // Left out unless given, so that records from before these options stay current.
        if let Some(SampleRange::Between(low, high)) = request.range {
            hasher.update(format!("range {low}..{high}").as_bytes());
        }
        if let Some(compression) = writing.compression {
            hasher.update(format!("compression {compression:?}").as_bytes());
        }
        let flags = [
            ("range auto", request.range == Some(SampleRange::Auto)),
            ("wrap x", request.wrap.x),
            ("wrap y", request.wrap.y),
            ("hdr", request.reading.hdr),
        ];
        flags.iter().filter(|flag| flag.1).for_each(|flag| _ = hasher.update(flag.0.as_bytes()));
        self.context.held.contents.iter().for_each(|content| _ = hasher.update(content.as_bytes()));
        hasher
    }
}

fn hash_of_work(mut fingerprint: blake3::Hasher, outputs: &[Output]) -> blake3::Hash {
    for Output { name, link, .. } in outputs {
        let (vertex, parts) = (link.vertex.index(), link.parts.join("."));
        fingerprint.update(format!("{name} {vertex} {parts}\n").as_bytes());
    }
    fingerprint.finalize()
}
