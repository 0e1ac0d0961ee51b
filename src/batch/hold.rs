//! Statistics that are measured on one frame and then serve all the others, so that nothing
//! flickers. Each shard measures that same frame, so shards need not communicate.

use super::config::JobConfig;
use super::files::{self, FileSource};
use super::input_file::InputFile;
use crate::engine::{Engine, MemorySink, OutputRequest, PlanOptions, Task};
use crate::error::{Error, Result};
use crate::graph::Output;

use blake3::Hash;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

#[derive(Default)]
pub struct HeldStatistics {
    /// Each with the name of its node, in the order of the graph. `None` in a dry run.
    values: Option<Vec<(Arc<str>, f32)>>,
    /// The hashes of the files that they were measured on.
    pub contents: Vec<Hash>,
}

impl HeldStatistics {
    pub fn options(&self, config: &JobConfig) -> PlanOptions<'_> {
        PlanOptions { held_statistics: self.values.as_deref(), ..config.request.plan_options() }
    }
}

/// Says that `error` arose while measuring, and not in the job that reports it.
pub fn failure(error: Error) -> Error {
    let remedy = "pick a frame with --hold-stats=N";
    Error::new(error.kind, format!("cannot measure the statistics to hold ({error}); {remedy}"))
}

pub fn measure(
    config: &JobConfig,
    engine: &Engine,
    mut inputs: Vec<InputFile>,
    stop: &AtomicBool,
) -> Result<HeldStatistics> {
    let graph = files::build(config, &config.recipe, engine, &inputs)?.graph;
    let (names, links): (Vec<_>, Vec<_>) = graph.statistics().into_iter().unzip();
    if names.is_empty() {
        return Ok(HeldStatistics::default());
    }
    inputs.iter_mut().try_for_each(InputFile::hash)?;
    let contents = inputs.iter().filter_map(|input| input.content).collect();
    if config.request.dry_run {
        return Ok(HeldStatistics { values: None, contents });
    }

    let layers = names.iter().zip(links).map(|(name, link)| Output::new(name, link)).collect();
    let outputs = [OutputRequest::numbers(layers)];
    let (source, sink) = (FileSource { config, inputs, snapshot: None }, MemorySink::default());
    let plan = engine.plan(&graph, &source.headers(), &outputs, config.request.plan_options())?;
    engine
        .on_cpu()
        .run_one(Task { plan, source: Box::new(source), sink: Box::new(sink.clone()) }, stop)?;

    let numbers = sink.take_numbers();
    Ok(HeldStatistics { values: Some(names.into_iter().zip(numbers).collect()), contents })
}
