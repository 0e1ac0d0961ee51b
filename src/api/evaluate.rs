//! Runs a recipe on pictures in memory.

use super::Image;
use crate::engine::{
    Engine, InputHeader, MemorySink, MemorySource, OutputRequest, PlanOptions, Storage, Task,
};
use crate::error::{Error, ErrorKind, Result};
use crate::graph::Output;
use crate::io::Metadata;
use crate::raster::Layout;
use crate::recipe::Recipe;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

/// How results are held.
#[derive(Clone, Copy)]
pub struct Holding<'a> {
    pub layout: &'a (dyn Fn(&Layout) -> Result<Layout> + Sync),
    /// Whether they are about to be written to a file.
    pub is_final: bool,
}

impl Storage for Holding<'_> {
    fn layout(&self, wanted: &Layout) -> Result<Layout> {
        (self.layout)(wanted)
    }

    fn keeps_range(&self) -> bool {
        self.is_final
    }

    fn takes_gain_map(&self) -> bool {
        true
    }
}

/// The inputs in the engine's order: the main one, the side inputs, and the main one's further
/// pictures. Those last have no name.
pub fn arrange<'a, T>(
    recipe: &Recipe,
    inputs: &'a [(&str, T)],
) -> Result<(Vec<String>, Vec<&'a T>)> {
    let interface = recipe.interface()?;
    let main = &interface.inputs[0];
    let (own, side): (Vec<_>, Vec<_>) = inputs.iter().partition(|(name, _)| *name == main.name);
    let refusal = |what: &str| {
        Error::new(ErrorKind::Invalid, format!("`{}` {what} `{}`", recipe.name(), main.name))
    };
    let (first, further) = own.split_first().ok_or_else(|| refusal("needs the input"))?;
    if !further.is_empty() && !main.list {
        return Err(refusal("takes one picture for"));
    }
    let names = recipe.input_names(&side.iter().map(|it| it.0).collect::<Vec<_>>())?;
    Ok((names, [first].into_iter().chain(&side).chain(further).map(|it| &it.1).collect()))
}

/// Every output, with its name. `names` and `inputs` are as [`arrange`] gives them.
pub fn evaluate(
    engine: &Engine,
    (recipe, names): (&Recipe, &[String]),
    inputs: &[&Image],
    holding: Holding,
    stop: &AtomicBool,
) -> Result<Vec<(String, Image)>> {
    let header = |image: &&Image| InputHeader {
        quantisation: image.quantisation,
        info: image.info.clone(),
        ..image.pixels.layout.clone().into()
    };
    let (headers, main): (Vec<_>, _) = (inputs.iter().map(header).collect(), inputs[0]);
    let (source, sink) =
        (MemorySource(inputs.iter().map(|it| it.pixels.clone()).collect()), MemorySink::default());
    let (outputs, plan) = engine.on_pool(|| -> Result<_> {
        let mut graph =
            engine.build((recipe, names), (&headers, &source), PlanOptions::default())?.graph;
        graph
            .outputs
            .iter_mut()
            .for_each(|it| it.preference.depth = it.preference.depth.or(main.preference.depth));
        let request = |output: &Output| OutputRequest {
            layers: vec![output.clone()],
            storage: Box::new(holding),
        };
        let plan = engine.plan(
            &graph,
            &headers,
            &graph.outputs.iter().map(request).collect::<Vec<_>>(),
            PlanOptions::default(),
        )?;
        Ok((graph.outputs, plan))
    })?;
    let changes = plan.changes.clone();
    let warnings = engine
        .run_one(Task { plan, source: Box::new(source), sink: Box::new(sink.clone()) }, stop)?
        .warnings;

    let (mut layers, info) = (sink.take().into_iter(), Arc::new(main.info.developed()));
    let image = |(Output { name, preference, .. }, change)| {
        let (pixels, mut metadata): (_, Arc<Metadata>) =
            (layers.next()?, main.metadata.after(change));
        if preference.gain_map.is_some() {
            metadata = metadata.with_gain_map(&*layers.next()?).into();
        }
        let preference = preference.after(&main.preference);
        Some((
            name,
            Image {
                pixels,
                metadata,
                info: info.clone(),
                preference,
                warnings: warnings.clone(),
                quantisation: None,
            },
        ))
    };
    Ok(outputs.into_iter().zip(changes).filter_map(image).collect())
}
