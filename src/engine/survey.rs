//! Measures what a plan must know beforehand, such as how much `trim` cuts off.

use super::execute::execute;
use super::slot::SlotData;
use super::{Engine, InputHeader, MemorySink, OutputRequest, PlanOptions, Source, Task};
use crate::error::{Diagnostics, Result};
use crate::graph::{Link, Lowering, Output};
use crate::raster::{Alpha, Depth, Layout, spill};
use crate::recipe::{BuiltGraph, Recipe};

impl Engine {
    /// The recipe's graph for these inputs. Their pixels are read only if a node needs a survey.
    pub fn build(
        &self,
        (recipe, names): (&Recipe, &[String]),
        (inputs, source): (&[InputHeader], &dyn Source),
        options: PlanOptions,
    ) -> Result<BuiltGraph> {
        let layouts: Vec<_> = inputs.iter().map(|input| input.layout.clone()).collect();
        let infos: Vec<_> = inputs.iter().map(|input| input.info.clone()).collect();
        let mut surveys = Vec::new();
        loop {
            let built = recipe.build_for(names, layouts.clone(), infos.clone(), &surveys)?;
            let Some(node) = built.graph.unsurveyed().map(Link::to) else { return Ok(built) };
            let layers = parts_of(&built, built.lowering(), &node)?;
            let plan =
                self.plan(&built.graph, inputs, &[OutputRequest::numbers(layers)], options)?;
            let sink = MemorySink::default();
            self.run_in_turn(&Task {
                plan,
                source: Box::new(source),
                sink: Box::new(sink.clone()),
            })?;
            surveys.push(sink.take_numbers().into_iter().map(f64::from).collect());
        }
    }

    /// Runs a plan's steps one after another. Unlike [`Self::run_one`] it never waits for a worker,
    /// so a job may call it while it is being prepared.
    fn run_in_turn(&self, task: &Task) -> Result<()> {
        let _spilling = self.schedule(&task.plan)?.1.map(spill::Session::start);
        let (steps, mut warnings) = (&task.plan.steps, Vec::new());
        let mut slots: Vec<Option<SlotData>> = vec![None; task.plan.slot_bytes.len()];
        self.on_pool(|| {
            for (index, step) in steps.iter().enumerate() {
                let reads = step.reads.iter().filter_map(|&slot| slots[slot].clone()).collect();
                let is_spent =
                    |slot: &&usize| steps[index + 1..].iter().all(|it| !it.reads.contains(slot));
                step.reads.iter().filter(is_spent).for_each(|&slot| slots[slot] = None);
                let written = execute(step, reads, task, &mut warnings)?;
                step.writes.iter().zip(written).for_each(|(&slot, data)| slots[slot] = Some(data));
            }
            Ok(())
        })
    }
}

fn parts_of(
    built: &BuiltGraph,
    mut lowering: Lowering,
    node: &Link,
) -> Result<Vec<Output>, Diagnostics> {
    let value = lowering.value(&built.graph, node, None)?;
    Ok(value.parts.iter().map(|(name, _)| Output::new(name, node.part(name))).collect())
}

impl OutputRequest<'_> {
    /// For statistics, which [`MemorySink::take_numbers`] then gives.
    pub fn numbers(layers: Vec<Output>) -> Self {
        let exact = |wanted: &Layout| {
            Ok(Layout { depth: Depth::Float, alpha: Alpha::None, ..wanted.clone() })
        };
        Self { layers, storage: Box::new(exact) }
    }
}
