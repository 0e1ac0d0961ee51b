//! Shrunken copies of the inputs, on which a change is shown before the exact picture is ready.

use super::renderer::PreviewRenderer;
use crate::engine::{InputHeader, MemorySink, MemorySource, OutputRequest, PlanOptions, Task};
use crate::error::Result;
use crate::graph::{Binding, Graph, Output};
use crate::nodes::build::Identity;
use crate::nodes::declare::Arg;
use crate::nodes::geometry::resize;
use crate::raster::{Layout, Packed};
use std::sync::Arc;

/// About the width of the page's picture.
const SIDE: f64 = 1100.0;

pub struct Draft {
    contents: Vec<Option<Identity>>,
    source: MemorySource,
}

/// `None` if the picture is so small that a draft would save little.
pub fn scale(inputs: &[InputHeader]) -> Option<f64> {
    let size = inputs[0].layout.size;
    Some(SIDE / size.width.max(size.height) as f64).filter(|scale| *scale < 0.6)
}

impl Draft {
    pub fn new(whole: &PreviewRenderer, scale: f64) -> Result<Self> {
        let (mut graph, mut outputs) = (Graph::default(), Vec::new());
        for input in &whole.inputs {
            let settings = [
                ("image", Arg::Link(graph.add_input("(input)"))),
                ("scale", Arg::Number(scale)),
                ("filter", Arg::Text("linear".into())),
            ];
            let small = graph.add_node(
                "(draft)",
                &resize::NODE,
                settings.map(|(key, value)| Binding::new(key, value, None)).into(),
                None,
            )?;
            let like_input =
                |wanted: &Layout| Ok(Layout { size: wanted.size, ..input.layout.clone() });
            outputs.push(OutputRequest {
                layers: vec![Output::new("(draft)", small)],
                storage: Box::new(like_input),
            });
        }
        // Read whole, so that the exact picture finds them in the cache.
        let inputs: Vec<_> =
            whole.inputs.iter().map(|it| InputHeader { shrinks: false, ..it.clone() }).collect();
        let (plan, sink) =
            (whole.engine.plan(&graph, &inputs, &outputs, whole.options)?, MemorySink::default());
        whole.engine.run_one(
            Task { plan, source: Box::new(whole.source), sink: Box::new(sink.clone()) },
            whole.stop,
        )?;
        Ok(Self {
            contents: whole.inputs.iter().map(|it| it.content).collect(),
            source: MemorySource(sink.take()),
        })
    }

    pub fn is_of(&self, inputs: &[InputHeader]) -> bool {
        inputs.iter().map(|it| &it.content).eq(&self.contents)
    }

    /// The same graph on the copies, which are stretched and exposed already.
    pub fn renderer<'a>(&'a self, whole: PreviewRenderer<'a>, scale: f64) -> PreviewRenderer<'a> {
        let header = |(input, small): (&InputHeader, &Arc<Packed>)| InputHeader {
            content: Some(Identity::of((input.content, "draft"))),
            info: input.info.developed().into(),
            ..small.layout.clone().into()
        };
        PreviewRenderer {
            source: &self.source,
            inputs: whole.inputs.iter().zip(&self.source.0).map(header).collect(),
            options: PlanOptions { length_scale: Some(scale), range: None, ..whole.options },
            ..whole
        }
    }
}
