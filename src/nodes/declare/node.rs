//! The declaration of a node.

use super::{Arg, Fault, Kind, Param};
use crate::nodes::build::{Args, Builder, Kernel, Value};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Group {
    Smooth,
    Decompose,
    Math,
    Statistics,
    Color,
    Geometry,
}

impl Group {
    pub fn title(self) -> &'static str {
        match self {
            Self::Smooth => "Smoothing",
            Self::Decompose => "Decomposition",
            Self::Math => "Layer maths",
            Self::Statistics => "Statistics",
            Self::Color => "Colour",
            Self::Geometry => "Geometry",
        }
    }
}

/// Where another node's result, or a plain number, comes in.
#[derive(Debug)]
pub struct Port {
    pub name: &'static str,
    pub help: &'static str,
    pub required: bool,
    pub list: bool,
}

impl Port {
    pub const IMAGE: Self = Self::required("image", "The picture");
    pub const GUIDE: Self =
        Self::optional("guide", "The picture whose edges are kept; the image itself if not given");

    pub const fn required(name: &'static str, help: &'static str) -> Self {
        Self { name, help, required: true, list: false }
    }

    pub const fn optional(name: &'static str, help: &'static str) -> Self {
        Self { required: false, ..Self::required(name, help) }
    }

    pub const fn list(self) -> Self {
        Self { list: true, ..self }
    }
}

/// A smoother's own settings for a `scale` in pixels and an `edge` contrast, so that recipes
/// can swap one smoother for another. The first is its strength, which grows level by level.
pub type Tuning = fn(scale: f64, edge: f64) -> Vec<(&'static str, f64)>;

#[derive(Debug)]
pub enum Body {
    /// States its result in per-pixel terms, kernel calls and other nodes.
    Build(fn(&mut Builder, &Args) -> Result<Value, Fault>),
    /// A kernel from pictures of one size to one like the first.
    Smooth(Kernel, Tuning),
}

/// Keys that a node takes beyond those it declares.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extras {
    None,
    /// The ports and parameters of the node that its `smoother` names.
    OfSmoother,
    /// The names in its `formula`.
    OfFormula,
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
    pub body: Body,
}

/// What a key beside `op` is.
#[derive(Clone, Copy)]
pub enum Key {
    Port(&'static Port),
    Param {
        param: &'static Param,
        per_level: bool,
    },
    /// A name in a formula.
    Binding,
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
        body: Body::Build(|_, args| Ok(args.image().clone())),
    };

    pub fn param(&self, name: &str) -> Option<&'static Param> {
        self.params.iter().find(|param| param.name == name)
    }

    /// `smoother` is the node that this one's `smoother` names, if it has one.
    pub fn key(&'static self, name: &str, smoother: Option<&'static Self>) -> Result<Key, Fault> {
        let nodes = || std::iter::once(self).chain(smoother);
        if let Some(port) = nodes().flat_map(|node| node.ports).find(|port| port.name == name) {
            return Ok(Key::Port(port));
        }
        if let Some(param) = nodes().find_map(|node| node.param(name)) {
            let inherited = self.param(name).is_none() && self.param("levels").is_some();
            return Ok(Key::Param { param, per_level: param.per_level || inherited });
        }
        if self.extras == Extras::OfFormula {
            return Ok(Key::Binding);
        }
        let mut known: Vec<_> = self.ports.iter().map(|port| port.name).collect();
        known.extend(smoother.iter().flat_map(|node| &node.ports[1..]).map(|port| port.name));
        known.extend(nodes().flat_map(|node| node.params).map(|param| param.name));
        Err(Fault::unknown(&format!("key for `{}`:", self.name), name, known).at(name))
    }
}

impl Key {
    /// Whether text given for this key may be the name of a node.
    pub fn takes_links(self) -> bool {
        match self {
            Self::Param { param, .. } => param.kind.takes_links(),
            _ => true,
        }
    }

    pub fn accept<L>(self, name: &str, given: Arg<L>) -> Result<Arg<L>, Fault> {
        match self {
            Self::Param { param, per_level: true } => param.kind.accept_each(name, given),
            Self::Param { param, .. } => param.kind.accept(name, given),
            Self::Port(Port { list: true, .. }) => Kind::ANY_NUMBER.accept_each(name, given),
            Self::Binding => match given {
                Arg::Flag(flag) => Ok(Arg::Number(flag.into())),
                _ => Kind::ANY_NUMBER.accept(name, given),
            },
            Self::Port(_) => Kind::ANY_NUMBER.accept(name, given).map_err(|fault| Fault {
                message: fault.message.replacen("a number", "a node or a number", 1),
                ..fault
            }),
        }
    }
}
