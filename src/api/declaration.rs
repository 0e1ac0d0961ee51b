//! What nodes and recipes take.

use super::error::failure;
use super::{Failure, Recipe};
use crate::nodes::declare::Kind;
use crate::nodes::registry;
use crate::recipe::{self, builtin, reference};

/// What a node or a recipe does, and what it takes.
///
/// ```
/// use selvedge::{ParameterKind, Recipe};
///
/// let enhance = Recipe::open("enhance")?.declaration()?;
/// let fine = &enhance.parameters[0];
/// assert_eq!((&*fine.name, fine.kind, fine.default.as_deref()), ("fine", ParameterKind::Number, Some("2")));
/// assert!(Recipe::names().contains(&"fast_wls"));
/// # Ok::<(), selvedge::Failure>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Declaration {
    /// One line.
    pub summary: String,
    /// Its entry in the reference, as Markdown.
    pub help: String,
    /// The main one comes first.
    pub inputs: Vec<Input>,
    /// In the order of the reference.
    pub parameters: Vec<Parameter>,
}

/// A picture that a node or a recipe takes.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Input {
    /// For [`Engine::run`](super::Engine::run).
    pub name: String,
    /// Whether it may be left out.
    pub optional: bool,
    /// Whether it takes several pictures.
    pub list: bool,
}

/// A setting of a node or a recipe.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Parameter {
    /// For [`Recipe::set`].
    pub name: String,
    /// One line.
    pub help: String,
    /// Its type.
    pub kind: ParameterKind,
    /// The bounds of a number.
    pub range: Option<std::ops::RangeInclusive<f64>>,
    /// What it may be, or nothing if it is free.
    pub choices: Vec<String>,
    /// As [`Recipe::set`] would take it.
    pub default: Option<String>,
}

/// The type of a [`Parameter`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ParameterKind {
    /// Any number within its range.
    Number,
    /// A whole number.
    Integer,
    /// Pixels, or a percentage such as `2%`.
    Length,
    /// `true` or `false`.
    Flag,
    /// Free text, or one of its choices.
    Text,
    /// A path.
    File,
    /// A name, `#rrggbb`, a level or a list.
    Color,
    /// Numbers in brackets.
    List,
}

fn parameter(own: &recipe::Parameter) -> Parameter {
    let kind = match own.kind {
        Kind::Number(_) => ParameterKind::Number,
        Kind::Integer(_) => ParameterKind::Integer,
        Kind::Length(..) => ParameterKind::Length,
        Kind::Flag => ParameterKind::Flag,
        Kind::Choice(_) | Kind::Text | Kind::Caption => ParameterKind::Text,
        Kind::File => ParameterKind::File,
        Kind::Color => ParameterKind::Color,
        Kind::List => ParameterKind::List,
    };
    let choices = match own.kind {
        Kind::Choice(names) => names.iter().map(|&it| it.into()).collect(),
        _ => own.choices.clone(),
    };
    Parameter {
        name: own.name.clone(),
        help: own.help.clone(),
        kind,
        range: own.kind.range().cloned(),
        choices,
        default: own.default.as_ref().map(ToString::to_string),
    }
}

impl Recipe {
    /// Of every node, and then of every built-in recipe.
    pub fn names() -> Vec<&'static str> {
        registry::NODES.iter().map(|node| node.name).chain(builtin::names()).collect()
    }

    /// A script is run on stand-in pictures to find this.
    pub fn declaration(&self) -> Result<Declaration, Failure> {
        let (interface, name) = (self.0.interface().map_err(failure)?, self.0.name());
        let node = registry::find(name).filter(|_| self.0.source().is_none());
        let input = |it: &recipe::Input| Input {
            name: it.name.clone(),
            optional: it.optional,
            list: it.list,
        };
        Ok(Declaration {
            summary: interface.description.clone(),
            help: node.map_or_else(|| reference::recipe(name, &interface), reference::node),
            inputs: interface.inputs.iter().map(input).collect(),
            parameters: interface.params.iter().map(parameter).collect(),
        })
    }
}
