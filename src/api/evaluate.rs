//! Runs a recipe on pictures in memory.

use crate::engine::{
    Engine, InputHeader, MemorySink, MemorySource, OutputRequest, PlanOptions, Task,
};
use crate::error::{Error, ErrorKind, Result};
use crate::graph::Output;
use crate::io::Change;

use crate::raster::{Depth, Layout, Packed, Quantisation};
use crate::recipe::Recipe;
use std::sync::atomic::AtomicBool;
use std::sync::{Arc, LazyLock};

static ENGINE: LazyLock<Result<Engine>> = LazyLock::new(|| Engine::new(None, None));

pub struct Evaluated {
    /// Each with its name, and the sample type that it would have in a file.
    pub outputs: Vec<(String, Arc<Packed>, Depth)>,
    /// What each output has made of the main input.
    pub changes: Vec<Change>,
    pub warnings: Vec<String>,
}

/// The position among `names` of the recipe's first input.
pub fn main_input<'a>(recipe: &Recipe, mut names: impl Iterator<Item = &'a str>) -> Result<usize> {
    let first = recipe.input_names(&[])?.remove(0);
    let message = || format!("`{}` needs the input `{first}`", recipe.name());
    names.position(|name| name == first).ok_or_else(|| Error::new(ErrorKind::Invalid, message()))
}

/// The main input comes first, and `depth` is the sample type that it would have in a file.
pub fn evaluate(
    recipe: &Recipe,
    inputs: &[(&str, Arc<Packed>, Option<Quantisation>)],
    depth: Depth,
    storable: &(dyn Fn(&Layout) -> Result<Layout> + Sync),
) -> Result<Evaluated> {
    let (names, pictures): (Vec<_>, Vec<_>) = inputs.iter().map(|it| (it.0, it.1.clone())).unzip();
    let header = |(_, pixels, quantisation): &(_, Arc<Packed>, _)| InputHeader {
        quantisation: *quantisation,
        ..pixels.layout.clone().into()
    };
    let (headers, source): (Vec<_>, _) =
        (inputs.iter().map(header).collect(), MemorySource(pictures));
    let (engine, sink) = (ENGINE.as_ref().map_err(Clone::clone)?, MemorySink::default());
    let names = recipe.input_names(&names[1..])?;
    let mut graph =
        engine.build((recipe, &names), (&headers, &source), PlanOptions::default())?.graph;
    let depths: Vec<_> =
        graph.outputs.iter_mut().map(|it| *it.preference.depth.get_or_insert(depth)).collect();

    let request = |output: &Output| OutputRequest {
        layers: vec![output.clone()],
        storage: Box::new(storable),
    };
    let requests: Vec<_> = graph.outputs.iter().map(request).collect();

    let plan = engine.plan(&graph, &headers, &requests, PlanOptions::default())?;
    let changes = plan.changes.clone();
    let task = Task { plan, source: Box::new(source), sink: Box::new(sink.clone()) };
    let warnings = engine.run_one(task, &AtomicBool::new(false))?.warnings;

    let outputs = graph.outputs.into_iter().zip(sink.take()).zip(depths);
    Ok(Evaluated {
        outputs: outputs.map(|((output, pixels), depth)| (output.name, pixels, depth)).collect(),
        changes,
        warnings,
    })
}
