//! The declaration of a node.

use super::build::{Args, Builder, Kernel, Term, Value};
use super::declare::{Arg, Extras, Key, Param, Port, Signature};
use super::transparency::without_hidden_colour;
use crate::error::Diagnostic;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Group {
    Smooth,
    Repair,
    Decompose,
    Math,
    Statistics,
    Color,
    Geometry,
    Compositing,
    Neighbourhood,
    Bracket,
}

impl Group {
    pub fn title(self) -> &'static str {
        match self {
            Self::Smooth => "Smoothing",
            Self::Repair => "Repair",
            Self::Decompose => "Decomposition",
            Self::Math => "Layer maths",
            Self::Statistics => "Statistics",
            Self::Color => "Colour",
            Self::Geometry => "Geometry",
            Self::Compositing => "Compositing",
            Self::Neighbourhood => "Neighbourhood",
            Self::Bracket => "Brackets",
        }
    }
}

/// A smoother's own settings for a `scale` in pixels and an `edge` contrast, so that recipes
/// can swap one smoother for another. The first is its strength, which grows level by level.
pub type Tuning = fn(scale: f64, edge: f64) -> Vec<(&'static str, f64)>;

#[derive(Debug)]
pub enum Body {
    /// States its result in per-pixel terms, kernel calls and other nodes.
    Build(fn(&mut Builder, &Args) -> Result<Value, Diagnostic>),
    /// A kernel from pictures of one size to one like the first.
    Smooth(Kernel, Tuning),
}

#[derive(Debug)]
pub struct Node {
    pub name: &'static str,
    pub group: Group,
    /// One line.
    pub summary: &'static str,
    /// The formula, the source and the cost, as Markdown.
    pub help: &'static str,
    /// Raise it when the results change, so that finished batches are redone.
    pub version: u32,
    pub ports: &'static [Port],
    pub params: &'static [Param],
    pub extras: Extras,
    /// For a statistic, the names of its parts: further numbers, which are held along with it.
    pub measures: &'static [&'static str],
    /// A list parameter that shapes the plan but depends on the pixels. Where it is not given, the
    /// node's parts are its numbers, and a job measures them before it is planned.
    pub surveyed: Option<&'static str>,
    pub body: Body,
}

impl Node {
    /// The usual fields, for `..Node::BASE`.
    pub const BASE: Self = Self {
        name: "",
        group: Group::Math,
        summary: "",
        help: "",
        version: 1,
        ports: &[Port::IMAGE],
        params: &[],
        extras: Extras::None,
        measures: &[],
        surveyed: None,
        body: Body::Build(|_, args| Ok(args.image().clone())),
    };

    pub fn signature(&self) -> Signature {
        Signature { name: self.name, ports: self.ports, params: self.params, extras: self.extras }
    }

    pub fn param(&self, name: &str) -> Option<&'static Param> {
        self.signature().param(name)
    }

    /// What the key `name` is. `smoother` is the node that this one's `smoother` names, if any.
    pub fn key(&self, name: &str, smoother: Option<&Self>) -> Result<Key, Diagnostic> {
        self.signature().key(name, smoother.map(Self::signature))
    }

    /// Uses the node inside another, with `image` at its first port. The settings must be valid.
    pub fn apply<const N: usize>(
        &self,
        builder: &mut Builder,
        image: &Value,
        settings: [(&str, Arg<Value>); N],
    ) -> Result<Value, Diagnostic> {
        let given = [(self.ports[0].name, Arg::Link(image.clone()))].into_iter().chain(settings);
        let given = given.map(|(name, arg)| (name.to_owned(), arg)).collect();
        let args = Args::new(builder, self.signature(), None, given)?;
        self.lower(builder, &args)
    }

    /// Turns one use of the node into terms and kernel calls.
    pub fn lower(&self, builder: &mut Builder, args: &Args) -> Result<Value, Diagnostic> {
        match self.body {
            Body::Build(build) => build(builder, args),
            Body::Smooth(kernel, _) => smooth(builder, args, kernel),
        }
    }
}

/// Runs a kernel over the pictures at the node's ports, for a result like the first.
pub(super) fn smooth(
    builder: &mut Builder,
    args: &Args,
    kernel: Kernel,
) -> Result<Value, Diagnostic> {
    let image = args.image();
    let size = image.picture_size().map_err(|diagnostic| diagnostic.at("image"))?;
    if let Some(guide) = args.optional("guide") {
        guide.picture_size().map_err(|diagnostic| diagnostic.at("guide"))?;
    }
    let mut operands = Vec::new();
    for port in args.node.ports {
        if let Some(value) = args.optional(port.name) {
            operands.push((port.name, without_hidden_colour(builder, value)?));
        }
    }
    let operands: Vec<_> = operands.iter().map(|(port, value)| (*port, value)).collect();
    let smoothed = builder.call(args, kernel, &operands, (image.channels.len(), size))?;
    // Flat channels stay flat and equal ones equal. Saying so keeps a grey picture grey.
    let result = |term: &Term| match image.channels.iter().position(|other| other == term) {
        Some(first) if builder.as_constant(*term).is_none() => smoothed[first],
        _ => *term,
    };
    Ok(image.with(image.channels.iter().map(result).collect()))
}
