//! A batch with no fixed list of items: they come and go, and each fails by itself.

use super::config::{JobConfig, clear_leftovers};
use super::destination::Destination;
use super::files::FileSource;
use super::group::{Grouper, Grouping};
use super::hold::HeldStatistics;
use super::input_file::InputFile;
use super::item::mark_twins;
use super::job::{self, JobContext};
use super::{BatchRequest, IsFree, Item, JobInfo, inputs, safety};
use crate::engine::{Engine, Prepared};
use crate::error::{Diagnostic, Diagnostics, Result};
use crate::graph::Graph;
use crate::io::Snapshot;
use crate::recipe::Recipe;
use crate::video;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

pub struct OpenBatch {
    config: JobConfig,
    /// The recipe's graph for stand-in pictures, which predicts the outputs' names.
    graph: Graph,
    /// When each output folder was cleared of leftovers.
    cleared: Mutex<HashMap<PathBuf, Instant>>,
    grouper: Grouper,
}

impl OpenBatch {
    pub fn new(recipe: Recipe, request: BatchRequest) -> Result<Self, Diagnostics> {
        let config = JobConfig::new(recipe, request)?;
        let BatchRequest { inputs, frames, hold, video, .. } = &config.request;
        let is_footage = inputs.iter().any(|input| video::is_video(input) && !input.is_dir())
            || config.destinations().any(Destination::is_video)
            || (frames.is_some()
                || hold.is_some()
                || video.codec.is_some()
                || video.rate.is_some());
        if is_footage {
            let help = "use `selvedge run` for videos, sequences and held statistics";
            return Err(Diagnostic::new("a watch takes single pictures only").help(help).into());
        }
        let mut open = Self {
            config,
            graph: Graph::default(),
            cleared: Mutex::default(),
            grouper: Grouper::default(),
        };
        open.graph = validate(&open.config, &open.items(&[]))?;
        let request = &open.config.request;
        request.inputs.iter().try_for_each(|input| inputs::check(input))?;
        let is_one_input = matches!(&request.inputs[..], [only] if only.is_file());
        let is_one_job = is_one_input || open.config.grouping == Some(Grouping::All);
        if !is_one_job && open.config.destinations().any(Destination::is_one_file) {
            let help = "name a folder ending in `/`, or a template such as `out/{stem}.png`";
            return Err(Diagnostic::new("one output file can follow only one input file")
                .help(help)
                .into());
        }
        Ok(open)
    }

    /// The same batch under a changed recipe, which is checked on `samples` if need be.
    pub fn with_recipe(&self, recipe: Recipe, samples: &[Item]) -> Result<Self, Diagnostics> {
        let config = self.config.with_recipe(recipe)?;
        Ok(Self {
            graph: validate(&config, samples)?,
            config,
            cleared: Mutex::default(),
            grouper: Grouper::default(),
        })
    }

    pub fn recipe(&self) -> &Recipe {
        &self.config.recipe
    }

    pub fn request(&self) -> &BatchRequest {
        &self.config.request
    }

    fn avoided(&self, also: &[PathBuf]) -> Vec<PathBuf> {
        self.config
            .destinations()
            .filter_map(Destination::root)
            .chain(also.iter().cloned())
            .collect()
    }

    /// The pictures that are there now, outside the output folders and `avoided`.
    pub fn items(&self, avoided: &[PathBuf]) -> Vec<Item> {
        let (request, avoided) = (self.request(), self.avoided(avoided));
        let expand = |input: &PathBuf| inputs::expand(input, request.recursive, &avoided);
        let mut items: Vec<_> = request.inputs.iter().flat_map(expand).flatten().collect();
        items.retain(|item| !item.is_stream() && (!item.named || item.path.exists()));
        if request.inputs.len() > 1 {
            inputs::drop_repeats(&mut items);
        }
        mark_twins(&mut items);
        if let Some(grouping) = self.config.grouping {
            items.retain(|item| !self.is_own_output(item));
            items = self.grouper.group(grouping, items).whole;
        }
        // A share that went by position would change with every file that arrives.
        if let Some((index, count)) = request.shard {
            items.retain(|item| {
                let hash =
                    blake3::hash(item.path.file_name().unwrap_or_default().as_encoded_bytes());
                u32::from_le_bytes(std::array::from_fn(|i| hash.as_bytes()[i])) as usize % count
                    == index
            });
        }
        items
    }

    /// Whether only a pause shows that a job has all its pictures.
    pub fn has_open_groups(&self) -> bool {
        matches!(self.config.grouping, Some(Grouping::All | Grouping::Auto))
    }

    /// Where further pictures could appear.
    pub fn folders(&self, avoided: &[PathBuf]) -> Vec<PathBuf> {
        let (request, avoided) = (self.request(), self.avoided(avoided));
        request
            .inputs
            .iter()
            .flat_map(|input| inputs::folders(input, request.recursive, &avoided))
            .collect()
    }

    /// The main input, the side inputs, and then the rest of its group.
    pub fn input_paths(&self, item: &Item) -> Vec<PathBuf> {
        self.config.input_paths(item)
    }

    pub fn is_own_output(&self, item: &Item) -> bool {
        self.config.is_own_output(item)
    }

    /// Names all the inputs that there are now, so that no output replaces one.
    pub fn protect(&self, inputs: impl Iterator<Item = PathBuf>) {
        self.config.guard.protect(inputs.chain(self.recipe().files()));
    }

    /// Of two items that want one output, the one that is announced first gets it.
    pub fn announce<'a>(&self, items: impl Iterator<Item = &'a Item> + Clone) {
        // One that has just become a twin still holds the names that it had alone.
        items.clone().filter(|item| item.is_twin).for_each(|item| self.config.guard.release(item));
        items.for_each(|item| self.claim_outputs(item));
    }

    fn claim_outputs(&self, item: &Item) {
        const MOST_REMEMBERED: usize = 1024;
        /// Leftovers from before a reboot, or from another machine, go only once they are old.
        const CLEAR_AGAIN: Duration = Duration::from_secs(3600);
        let files =
            self.config.output_files(item, &self.graph).ok().filter(|_| item.is_readable_kind());
        let mut cleared = self.cleared.lock().unwrap_or_else(PoisonError::into_inner);
        for file in files.into_iter().flatten() {
            // The job claims it again, and reports any refusal.
            let _ = self.config.guard.claim(item, "", &file.path);
            if cleared.len() >= MOST_REMEMBERED {
                cleared.clear();
            }
            let folder = file.path.parent().unwrap_or(Path::new(""));
            if cleared.get(folder).is_none_or(|last| last.elapsed() > CLEAR_AGAIN) {
                cleared.insert(folder.into(), Instant::now());
                clear_leftovers(folder);
            }
        }
    }

    /// The job fails if its inputs come to differ from `snapshot`. With `is_name_free`, its outputs
    /// are numbered so that they replace those of no earlier input.
    pub fn prepare<'a>(
        &'a self,
        engine: &Engine,
        item: &Item,
        snapshot: &'a Snapshot,
        is_name_free: Option<IsFree>,
        info: &mut JobInfo,
    ) -> Result<Prepared<'a>> {
        let context =
            JobContext { config: &self.config, engine, held: &HeldStatistics::default(), jobs: 1 };
        job::prepare_picture(context, item, Some(snapshot), is_name_free, info)
    }

    /// The files of `snapshot`, ready to feed a plan that is not one of this batch's jobs.
    pub fn source<'a>(&'a self, snapshot: &'a Snapshot) -> Result<FileSource<'a>> {
        let options = &self.request().reading;
        let mut inputs = snapshot
            .paths()
            .map(|path| InputFile::probe(path, options))
            .collect::<Result<Vec<_>>>()?;
        inputs.iter_mut().try_for_each(InputFile::hash)?;
        Ok(FileSource { config: &self.config, inputs, snapshot: Some(snapshot) })
    }
}

/// The recipe's graph, which must have every node that is tapped.
fn validate(config: &JobConfig, samples: &[Item]) -> Result<Graph, Diagnostics> {
    let graph = safety::validate(config, samples)?;
    config.taps.iter().try_for_each(|(node, _)| graph.find(node).map(drop))?;
    Ok(graph)
}
