//! The graph as the page draws it: each node with its thumbnail, its time and its device.

use super::look::Look;
use super::page_state::Picture;
use super::renderer::{PreviewRenderer, RenderOptions, Rendering};
use super::thumbnail::THUMBNAIL;
use crate::engine::Timing;
use crate::error::{ErrorKind, Result};
use crate::graph::{Graph, Link, Vertex, VertexKind};
use petgraph::graph::NodeIndex;
use serde_json::{Value, json};
use std::collections::HashMap;

/// Nodes after these have no thumbnail, but open like any other.
const MOST_THUMBNAILS: usize = 200;

/// A node's result or a part of it, by the name that `--tap` takes.
struct View {
    name: String,
    is_number: bool,
    rendering: Option<Rendering>,
}

pub struct Diagram {
    /// For each vertex, its own view and then those of its parts.
    views: Vec<Vec<View>>,
    pub steps: Vec<Timing>,
}

impl Diagram {
    pub fn render(renderer: &PreviewRenderer) -> Result<Self> {
        let (graph, mut lowering) = (&renderer.graph, renderer.lowering());
        let (mut views, mut places, mut links) = (Vec::new(), Vec::new(), Vec::new());
        for (index, vertex) in graph.vertices() {
            let link = Link::to(index);
            let whole = lowering.value(graph, &link, None).ok();
            let parts = whole.iter().flat_map(|whole| whole.parts.iter());
            let parts = parts.map(|(part, value)| {
                (format!("{}.{part}", vertex.name), link.part(part), Some(value))
            });
            let mut own = Vec::new();
            for (name, link, value) in
                std::iter::once((vertex.name.to_string(), link.clone(), whole.as_ref()))
                    .chain(parts)
            {
                if value.is_some() && links.len() < MOST_THUMBNAILS {
                    places.push((views.len(), own.len()));
                    links.push(link);
                }
                own.push(View {
                    name,
                    is_number: value.is_some_and(|value| value.size.is_none()),
                    rendering: None,
                });
            }
            views.push(own);
        }
        let options = RenderOptions { as_stored: false, longest: THUMBNAIL, beside: Look::Plain };
        let (renderings, steps) = match renderer.render(&links, options) {
            Err(error) if matches!(error.kind, ErrorKind::Cancelled | ErrorKind::Internal) => {
                return Err(error);
            }
            // The graph is worth having without its pictures.
            rendered => rendered.unwrap_or_default(),
        };
        for ((vertex, view), rendering) in places.into_iter().zip(renderings) {
            views[vertex][view].rendering = Some(rendering);
        }
        Ok(Self { views, steps })
    }

    pub fn describe(&self, graph: &Graph, timing: impl Fn(&str) -> Value) -> (Value, Vec<Picture>) {
        let mut outputs: HashMap<_, Vec<_>> = HashMap::new();
        graph
            .outputs
            .iter()
            .for_each(|output| outputs.entry(output.link.vertex).or_default().push(&output.name));
        let folds = folds(graph);
        let view = |View { name, is_number, rendering }: &View| {
            let (number, picture) = (
                rendering.as_ref().filter(|_| *is_number),
                rendering.as_ref().filter(|_| !is_number),
            );
            json!({"name": name, "number": number.map(|p| &p.figure), "thumbnail": picture.map(|p| &p.picture.url)})
        };
        let nodes = graph.vertices().zip(&self.views).map(|((index, vertex), views)| {
            let (op, settings) = role(vertex);
            json!({
                "op": op,
                "folded_into": folds[index.index()],
                "settings": settings,
                "feeders": graph.feeders(index).map(|feeder| feeder.index()).collect::<Vec<_>>(),
                "outputs": outputs.get(&index),
                "views": views.iter().map(view).collect::<Vec<_>>(),
                "timing": timing(&vertex.name),
            })
        });
        let renderings = self.views.iter().flatten().filter_map(|view| view.rendering.as_ref());
        (nodes.collect(), renderings.map(|rendering| rendering.picture.clone()).collect())
    }
}

fn role(vertex: &Vertex) -> (&'static str, Vec<String>) {
    let VertexKind::Node(node, bindings) = &vertex.kind else { return ("input", Vec::new()) };
    let plain = bindings.iter().filter(|binding| binding.value.links().is_empty());
    (node.name, plain.map(|binding| format!("{} = {}", binding.key, binding.value)).collect())
}

/// For each vertex, the card that stands for it until that is opened. A called recipe is folded into
/// its last node, and a node with no name of its own into the first card that it feeds.
fn folds(graph: &Graph) -> Vec<Option<usize>> {
    let (mut folds, mut reader) =
        (vec![None; graph.vertex_count()], vec![None; graph.vertex_count()]);
    let mut last_of_call = HashMap::new();
    let file = |vertex: &Vertex| vertex.span.as_ref().map(|span| span.source.name.clone());
    for (index, vertex) in graph.vertices().rev() {
        let (place, numbered) = (index.index(), vertex.name.rsplit_once('_'));
        let is_nameless = numbered
            .is_some_and(|(op, number)| op == role(vertex).0 && number.parse() == Ok(place));
        let card = match vertex.name.split_once('/') {
            Some((call, _)) => {
                // A variable may have renamed the recipe's last node.
                let is_own =
                    |&card: &usize| file(graph.vertex(NodeIndex::new(card))) == file(vertex);
                *last_of_call.entry(call).or_insert(reader[place].filter(is_own).unwrap_or(place))
            }
            None => reader[place].filter(|_| is_nameless).unwrap_or(place),
        };
        let is_output = graph.outputs.iter().any(|output| output.link.vertex == index);
        folds[place] = Some(card).filter(|&card| card != place && !is_output);
        graph
            .feeders(index)
            .for_each(|feeder| reader[feeder.index()] = Some(folds[place].unwrap_or(place)));
    }
    folds
}
