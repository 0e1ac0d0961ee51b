//! The graph that both front ends build. A node can link only to earlier ones.

use crate::error::{Diagnostic, Diagnostics, Span};
use crate::io::{Format, Strip};
use crate::nodes::declare::Arg;
use crate::nodes::{Group, Node, registry};
use crate::raster::Depth;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::{DfsPostOrder, Reversed, Walker};
use std::sync::Arc;

pub const MOST_NODES: usize = 10_000;

/// A vertex's result, or a part of it such as `detail1` or `L`.
#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    pub vertex: NodeIndex,
    pub parts: Vec<String>,
}

impl Link {
    pub fn to(vertex: NodeIndex) -> Self {
        Self { vertex, parts: Vec::new() }
    }

    pub fn part(&self, name: &str) -> Self {
        self.down([name])
    }

    /// A part of a part, and so on.
    pub fn down(&self, path: impl IntoIterator<Item = impl Into<String>>) -> Self {
        let parts = self.parts.iter().cloned().chain(path.into_iter().map(Into::into));
        Self { vertex: self.vertex, parts: parts.collect() }
    }
}

/// A key and what was given for it.
#[derive(Clone, Debug)]
pub struct Binding {
    pub key: String,
    pub value: Arg<Link>,
    pub key_span: Option<Span>,
    pub span: Option<Span>,
}

impl Binding {
    pub fn new(key: &str, value: Arg<Link>, span: Option<&Span>) -> Self {
        Self { key: key.into(), value, key_span: span.cloned(), span: span.cloned() }
    }

    /// The smoother that `node` runs with these bindings, if it runs one.
    pub fn smoother_of(
        node: &Node,
        bindings: &[Self],
    ) -> Result<Option<&'static Node>, Diagnostics> {
        let chosen = bindings.iter().find(|binding| binding.key == "smoother");
        registry::smoother_of(node.signature(), chosen.map(|binding| &binding.value)).map_err(
            |diagnostic| {
                Diagnostics::one(diagnostic, chosen.and_then(|binding| binding.span.as_ref()))
            },
        )
    }
}

#[derive(Clone, Debug)]
pub enum VertexKind {
    /// The index among the graph's inputs.
    Input(usize),
    Node(&'static Node, Vec<Binding>),
}

#[derive(Clone, Debug)]
pub struct Vertex {
    pub name: Arc<str>,
    pub kind: VertexKind,
    pub span: Option<Span>,
}

/// How a recipe would like an output stored, when the user does not say.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct OutputPreference {
    pub format: Option<Format>,
    pub depth: Option<Depth>,
    /// Whether it is written as sRGB rather than in the input's own space.
    pub srgb: bool,
    pub quality: Option<u8>,
    pub strip: Strip,
    /// How many stops brighter each pixel is on an HDR display.
    pub gain_map: Option<Link>,
}

impl OutputPreference {
    /// For a result that is made from an output which had the preference `earlier`.
    pub fn after(self, earlier: &Self) -> Self {
        Self {
            format: self.format.or(earlier.format),
            depth: self.depth.or(earlier.depth.filter(|_| self.format.is_none())),
            srgb: self.srgb || earlier.srgb,
            quality: self.quality.or(earlier.quality),
            strip: self.strip.max(earlier.strip),
            gain_map: self.gain_map,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Output {
    pub name: String,
    pub link: Link,
    pub preference: OutputPreference,
    pub span: Option<Span>,
}

impl Output {
    /// An output that no recipe declares.
    pub fn new(name: &str, link: Link) -> Self {
        Self { name: name.into(), link, preference: OutputPreference::default(), span: None }
    }
}

#[derive(Clone, Debug, Default)]
pub struct Graph {
    dag: DiGraph<Vertex, ()>,
    inputs: usize,
    pub outputs: Vec<Output>,
}

impl Graph {
    pub fn vertex(&self, index: NodeIndex) -> &Vertex {
        &self.dag[index]
    }

    /// In an order in which they can run.
    pub fn vertices(&self) -> impl DoubleEndedIterator<Item = (NodeIndex, &Vertex)> {
        self.dag.node_indices().map(|index| (index, &self.dag[index]))
    }

    /// Each number that a statistic measures, with its name, in order.
    pub fn statistics(&self) -> Vec<(Arc<str>, Link)> {
        let mut numbers = Vec::new();
        for (index, Vertex { name, kind, .. }) in self.vertices() {
            if let VertexKind::Node(Node { group: Group::Statistics, measures, .. }, _) = kind {
                let whole = Link::to(index);
                numbers.push((name.clone(), whole.clone()));
                let part = |part: &&str| (format!("{name}.{part}").into(), whole.part(part));
                numbers.extend(measures.iter().map(part));
            }
        }
        numbers
    }

    /// The first node that waits for [a survey](Node::surveyed).
    pub fn unsurveyed(&self) -> Option<NodeIndex> {
        let waits = |vertex: &Vertex| match &vertex.kind {
            VertexKind::Node(node, given) => {
                node.surveyed.is_some_and(|key| given.iter().all(|it| it.key != key))
            }
            VertexKind::Input(_) => false,
        };
        self.vertices().find(|(_, vertex)| waits(vertex)).map(|(index, _)| index)
    }

    pub fn vertex_count(&self) -> usize {
        self.dag.node_count()
    }

    pub fn rename(&mut self, index: NodeIndex, name: &str) {
        self.dag[index].name = name.into();
    }

    pub fn feeders(&self, index: NodeIndex) -> impl Iterator<Item = NodeIndex> {
        self.dag.neighbors_directed(index, petgraph::Incoming)
    }

    /// A vertex and all that it depends on, each after its own feeders.
    pub fn ancestry(&self, index: NodeIndex) -> Vec<NodeIndex> {
        let upstream = Reversed(&self.dag);
        DfsPostOrder::new(upstream, index).iter(upstream).collect()
    }

    pub fn add_input(&mut self, name: &str) -> Link {
        self.inputs += 1;
        let vertex =
            Vertex { name: name.into(), kind: VertexKind::Input(self.inputs - 1), span: None };
        Link { vertex: self.dag.add_node(vertex), parts: Vec::new() }
    }

    /// Checks the bindings against the node's declaration, and adds it.
    pub fn add_node(
        &mut self,
        name: &str,
        node: &'static Node,
        mut bindings: Vec<Binding>,
        span: Option<&Span>,
    ) -> Result<Link, Diagnostics> {
        if self.dag.node_count() >= MOST_NODES {
            let diagnostic = Diagnostic::new(format!("the graph has more than {MOST_NODES} nodes"));
            return Err(Diagnostics::one(
                diagnostic.help("look for a loop that runs too long"),
                None,
            ));
        }
        check(node, &mut bindings, span)?;
        let links = bindings.iter().flat_map(|binding| binding.value.links());
        let feeders: Vec<_> = links.map(|link| link.vertex).collect();
        let kind = VertexKind::Node(node, bindings);
        let vertex = self.dag.add_node(Vertex { name: name.into(), kind, span: span.cloned() });
        for feeder in feeders {
            self.dag.update_edge(feeder, vertex, ());
        }
        Ok(Link::to(vertex))
    }

    /// The link that `name` or `name.part` stands for.
    pub fn find(&self, name: &str) -> Result<Link, Diagnostic> {
        let mut words = name.split('.');
        let head = words.next().unwrap_or_default();
        match self.vertices().rev().find(|(_, vertex)| *vertex.name == *head) {
            Some((vertex, _)) => Ok(Link { vertex, parts: words.map(String::from).collect() }),
            None => {
                Err(Diagnostic::unknown("node", head, self.vertices().map(|(_, v)| v.name.clone())))
            }
        }
    }
}

fn check(
    node: &'static Node,
    bindings: &mut [Binding],
    span: Option<&Span>,
) -> Result<(), Diagnostics> {
    let smoother = Binding::smoother_of(node, bindings)?;
    let (mut diagnostics, mut misspelt) = (Diagnostics::default(), false);
    for binding in bindings.iter_mut() {
        match node
            .key(&binding.key, smoother)
            .map(|key| key.accept(&binding.key, binding.value.clone()))
        {
            Ok(Ok(value)) => binding.value = value,
            Ok(Err(diagnostic)) => diagnostics.add(diagnostic, &binding.span),
            Err(diagnostic) => {
                misspelt = true;
                diagnostics.add(diagnostic, &binding.key_span);
            }
        }
    }
    let ports = node.ports.iter().filter(|port| port.required).map(|port| (port.name, port.help));
    let params = node.params.iter().filter(|p| p.is_required()).map(|p| (p.name, p.help));
    for (name, help) in ports.chain(params) {
        if !misspelt && !bindings.iter().any(|binding| binding.key == name) {
            let diagnostic = Diagnostic::new(format!("`{}` needs `{name}`", node.name));
            diagnostics.add(diagnostic.help(format!("{name}: {help}")), span);
        }
    }
    diagnostics.or(())
}
