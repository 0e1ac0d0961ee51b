//! Lowers a graph's nodes to terms and calls, for inputs of known layout. This is where sizes
//! and colour spaces are checked.

use super::range::{SampleRange, Stretch};
use super::{Binding, Graph, Link, Vertex, VertexKind};
use crate::color::{Curve, RgbSpace, Space};
use crate::error::{Diagnostic, Diagnostics, Span};
use crate::nodes::Node;
use crate::nodes::build::{Args, Builder, Identity, Origin, Term, Value};
use crate::nodes::declare::{Arg, Key, Kind, Signature};
use crate::nodes::transparency::unpremultiplied;
use crate::raster::{Alpha, Layout};
use petgraph::graph::NodeIndex;
use std::collections::HashMap;

const MOST_TERMS: usize = 1_000_000;
const IS_PICTURE: &str = "an input is a picture of one size";

#[derive(Clone, Default)]
pub struct Lowering {
    pub builder: Builder,
    /// The layout of each of the graph's inputs.
    pub inputs: Vec<Layout>,
    /// The hash of each input's content. Only a cache needs it.
    pub contents: Vec<Option<Identity>>,
    pub range: Option<SampleRange>,
    /// Whether plain integers stay plain data. If not, they are stretched and taken for sRGB.
    pub keeps_numbers: bool,
    /// Multiplies every length in pixels, for a draft on shrunken inputs.
    pub length_scale: Option<f64>,
    values: HashMap<NodeIndex, Result<Value, Diagnostics>>,
}

impl Lowering {
    pub fn new(inputs: Vec<Layout>) -> Self {
        Self { inputs, ..Self::default() }
    }

    /// Lowers what `link` depends on, and nothing else.
    pub fn value(
        &mut self,
        graph: &Graph,
        link: &Link,
        span: Option<&Span>,
    ) -> Result<Value, Diagnostics> {
        let ready = |index| self.values.contains_key(&index);
        let pending = match graph.feeders(link.vertex).all(ready) {
            true => vec![link.vertex],
            false => graph.ancestry(link.vertex),
        };
        for index in pending {
            if !self.values.contains_key(&index) {
                let value = self.lower(graph.vertex(index));
                self.values.insert(index, value);
            }
        }
        self.follow(link, span)
    }

    /// Gives a statistic its value, so that nothing is computed for it. Its parts follow it.
    pub fn hold(&mut self, graph: &Graph, statistic: &Link, value: f32) {
        let label = graph.vertex(statistic.vertex).name.clone();
        self.builder.origin = Origin { name: label.clone(), op: "held" };
        let value = Value { label, ..Value::scalar(self.builder.measured(value)) };
        match (&statistic.parts[..], self.values.get_mut(&statistic.vertex)) {
            ([part], Some(Ok(whole))) => {
                whole.parts = whole.parts.iter().cloned().chain([(part.clone(), value)]).collect();
            }
            _ => _ = self.values.insert(statistic.vertex, Ok(value)),
        }
    }

    /// Lowers every node, needed or not, and reports all that is wrong.
    pub fn check(&mut self, graph: &Graph) -> Result<(), Diagnostics> {
        let mut diagnostics = Diagnostics::default();
        for (vertex, _) in graph.vertices() {
            diagnostics.note(self.value(graph, &Link::to(vertex), None));
        }
        for output in &graph.outputs {
            diagnostics.note(self.value(graph, &output.link, output.span.as_ref()));
        }
        diagnostics.or(())
    }

    fn follow(&mut self, link: &Link, span: Option<&Span>) -> Result<Value, Diagnostics> {
        let mut value = self.values[&link.vertex].clone()?;
        for name in &link.parts {
            let part =
                value.parts.iter().find(|(known, _)| known == name).map(|(_, part)| part.clone());
            let part = part.map_or_else(|| value.channel(name, self.builder.constant(1.0)), Ok);
            let part = part.map_err(|diagnostic| {
                let (what, known) =
                    (format!("part of {}:", value.named()), value.parts.iter().map(|p| &p.0));
                let diagnostic = if value.parts.is_empty() {
                    diagnostic
                } else {
                    Diagnostic::unknown(&what, name, known)
                };
                Diagnostics::one(diagnostic, span.map(|span| span.narrowed_to(name)).as_ref())
            })?;
            value = Value { label: format!("{}.{name}", value.label).into(), ..part };
        }
        Ok(value)
    }

    fn lower(&mut self, vertex: &Vertex) -> Result<Value, Diagnostics> {
        let (node, bindings) = match &vertex.kind {
            VertexKind::Node(node, bindings) => (*node, bindings),
            VertexKind::Input(input) => {
                self.builder.origin = Origin { name: vertex.name.clone(), op: "unpack" };
                return Ok(Value { label: vertex.name.clone(), ..self.input(*input) });
            }
        };
        let mut given = Vec::new();
        for Binding { key, value, span, .. } in bindings {
            let mut follow = |link: &Link| self.follow(link, span.as_ref()).map(Arg::Link);
            given.push((key.clone(), value.try_map(&mut follow)?));
        }
        if self.builder.term_count() > MOST_TERMS {
            let message =
                format!("the graph needs more than {MOST_TERMS} operations for each pixel");
            return Err(Diagnostic::new(message)
                .help("use fewer nodes or shorter formulas")
                .into());
        }
        self.builder.origin = Origin { name: vertex.name.clone(), op: node.name };
        let smoother = Binding::smoother_of(node, bindings)?.map(Node::signature);
        if let Some(scale) = self.length_scale {
            scale_lengths(&mut given, (node.signature(), smoother), scale);
        }
        let args = Args::new(&mut self.builder, node.signature(), smoother, given);
        let value = args.and_then(|args| node.lower(&mut self.builder, &args));
        value.map(|value| Value { label: vertex.name.clone(), ..value }).map_err(|diagnostic| {
            let blamed =
                bindings.iter().find(|binding| Some(&binding.key) == diagnostic.key.as_ref());
            Diagnostics::one(
                diagnostic,
                blamed.and_then(|b| b.span.as_ref()).or(vertex.span.as_ref()),
            )
        })
    }

    pub fn content(&self, input: usize) -> Identity {
        Identity::of((input, self.contents.get(input)))
    }

    /// An input's samples as its file holds them, alpha last.
    pub fn stored(&mut self, input: usize) -> Vec<Term> {
        let (channels, content) = (0..self.inputs[input].samples_per_pixel(), self.content(input));
        channels.map(|channel| self.builder.source(input, content, channel)).collect()
    }

    pub fn is_raw(&self, input: usize) -> bool {
        self.builder.infos.get(input).is_some_and(|info| info.is_raw)
    }

    fn shows_numbers(&self, input: usize) -> bool {
        !self.keeps_numbers && self.inputs[input].depth.is_plain_integer()
    }

    fn as_stored(&mut self, input: usize) -> Value {
        let (layout, mut channels) = (self.inputs[input].clone(), self.stored(input));
        let alpha = channels.pop_if(|_| layout.alpha != Alpha::None);
        let first = Value::scalar(channels[0]);
        let space = match (self.shows_numbers(input), channels.len()) {
            (false, _) => layout.space,
            (true, 1) => Space::Grey(Curve::Srgb),
            (true, _) => Space::Rgb(RgbSpace::srgb()),
        };
        Value { channels, alpha, space, size: Some(layout.size), ..first }
    }

    /// A range applies to the inputs that have the first one's type of sample.
    pub fn stretch(&mut self, input: usize) -> Option<Stretch> {
        let depth = self.inputs[input].depth;
        let given = self.range.filter(|_| depth == self.inputs[0].depth);
        if given.is_none() && self.is_raw(input) {
            // The frames of a bracket must keep their ratios.
            let first = self.as_stored(if self.is_raw(0) { 0 } else { input });
            return Some(Stretch::of_raw(&mut self.builder, &first).expect(IS_PICTURE));
        }
        let range = given.or(self.shows_numbers(input).then_some(SampleRange::Auto))?;
        let stored = (&self.as_stored(input), depth);
        Some(Stretch::new(&mut self.builder, range, stored, input == 0).expect(IS_PICTURE))
    }

    /// An input as nodes see it: stretched to its range, and with straight alpha.
    pub fn input(&mut self, input: usize) -> Value {
        let mut value = self.as_stored(input);
        if let Some(stretch) = self.stretch(input) {
            value.channels.iter_mut().for_each(|it| *it = stretch.apply(&mut self.builder, *it));
        }
        match self.inputs[input].alpha {
            Alpha::Premultiplied => unpremultiplied(&mut self.builder, &value).expect(IS_PICTURE),
            _ => value,
        }
    }
}

fn scale_lengths(
    given: &mut Vec<(String, Arg<Value>)>,
    (node, smoother): (Signature, Option<Signature>),
    scale: f64,
) {
    fn apply(arg: &mut Arg<Value>, kind: &Kind, scale: f64) {
        match arg {
            Arg::Number(pixels) => *pixels = kind.fit(*pixels * scale),
            Arg::List(items) => items.iter_mut().for_each(|item| apply(item, kind, scale)),
            _ => {}
        }
    }
    for param in node.params {
        if given.iter().all(|(name, _)| name != param.name) {
            given.extend(param.default().map(|default| (param.name.into(), default)));
        }
    }
    for (name, arg) in given {
        if let Ok(Key::Param { param, .. }) = node.key(name, smoother)
            && matches!(param.kind, Kind::Length(..))
        {
            apply(arg, &param.kind, scale);
        }
    }
}
