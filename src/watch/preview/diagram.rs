//! The graph as the page draws it: each node with its thumbnail, its time and its device.

use super::board::Picture;
use super::look::Look;
use super::miniature::{Miniatures, THUMBNAIL};
use super::sitting::{Failure, Manner, Painting, Sitting};
use crate::engine::Timing;
use crate::graph::{Graph, Link, Role, Vertex};
use serde_json::{Value, json};
use std::collections::HashMap;

/// Nodes after these have no thumbnail, but open like any other.
const MOST_THUMBNAILS: usize = 200;

/// A node's result or a part of it, by the name that `--tap` takes.
struct View {
    name: String,
    is_number: bool,
    painting: Option<Painting>,
}

pub struct Diagram {
    /// For each vertex, its own view and then those of its parts.
    views: Vec<Vec<View>>,
    pub steps: Vec<Timing>,
}

impl Diagram {
    pub fn paint(sitting: &mut Sitting) -> Result<Self, Failure> {
        let Sitting { graph, lowering, .. } = sitting;
        let (mut views, mut miniatures) = (Vec::new(), Miniatures::default());
        let (mut places, mut values) = (Vec::new(), Vec::new());
        for (index, vertex) in graph.vertices() {
            let whole =
                lowering.value(graph, &Link { vertex: index, parts: Vec::new() }, None).ok();
            let mut own = Vec::new();
            let parts = whole.iter().flat_map(|whole| whole.parts.iter());
            let parts = parts.map(|(part, value)| (format!("{}.{part}", vertex.name), Some(value)));
            for (name, value) in
                std::iter::once((vertex.name.to_string(), whole.as_ref())).chain(parts)
            {
                let wanted = value.filter(|_| values.len() < MOST_THUMBNAILS);
                if let Some(small) =
                    wanted.and_then(|value| miniatures.of(&mut lowering.builder, value).ok())
                {
                    places.push((views.len(), own.len()));
                    values.push(small);
                }
                own.push(View {
                    name,
                    is_number: value.is_some_and(|value| value.size.is_none()),
                    painting: None,
                });
            }
            views.push(own);
        }
        let manner = Manner { as_stored: false, longest: THUMBNAIL, beside: Look::Plain };
        let (paintings, steps) = match sitting.paint(&values, manner) {
            Err(Failure::Cancelled) => return Err(Failure::Cancelled),
            // The graph is worth having without its pictures.
            painted => painted.unwrap_or_default(),
        };
        for ((vertex, view), painting) in places.into_iter().zip(paintings) {
            views[vertex][view].painting = Some(painting);
        }
        Ok(Self { views, steps })
    }

    pub fn describe(&self, graph: &Graph, timing: impl Fn(&str) -> Value) -> (Value, Vec<Picture>) {
        let mut outputs: HashMap<_, Vec<_>> = HashMap::new();
        graph
            .outputs
            .iter()
            .for_each(|output| outputs.entry(output.link.vertex).or_default().push(&output.name));
        let view = |View { name, is_number, painting }: &View| {
            let (number, picture) = (
                painting.as_ref().filter(|_| *is_number),
                painting.as_ref().filter(|_| !is_number),
            );
            json!({"name": name, "number": number.map(|p| &p.figure), "thumbnail": picture.map(|p| &p.picture.url)})
        };
        let nodes = graph.vertices().zip(&self.views).map(|((index, vertex), views)| {
            let (op, settings) = role(vertex);
            json!({
                "op": op,
                "settings": settings,
                "feeders": graph.feeders(index).map(|feeder| feeder.index()).collect::<Vec<_>>(),
                "outputs": outputs.get(&index),
                "views": views.iter().map(view).collect::<Vec<_>>(),
                "timing": timing(&vertex.name),
            })
        });
        let paintings = self.views.iter().flatten().filter_map(|view| view.painting.as_ref());
        (nodes.collect(), paintings.map(|painting| painting.picture.clone()).collect())
    }
}

fn role(vertex: &Vertex) -> (&'static str, Vec<String>) {
    let Role::Node(node, bindings) = &vertex.role else { return ("input", Vec::new()) };
    let plain = bindings.iter().filter(|binding| binding.value.links().is_empty());
    (node.name, plain.map(|binding| format!("{} = {}", binding.key, binding.value)).collect())
}
