//! A node's checked arguments, as its body sees them.

use super::{Builder, Term, Value};
use crate::nodes::declare::{Arg, Asset, Color, Extras, Key, Param, Signature};
use std::sync::Arc;

use crate::error::Diagnostic;
use crate::raster::Size;

/// Defaults are filled in, lengths are in pixels, and numbers at ports are scalar values.
pub struct Args {
    pub node: Signature,
    pub given: Vec<(String, Arg<Value>)>,
}

impl Args {
    /// For a kernel that the engine calls by itself, and that has no settings.
    pub fn none(name: &'static str) -> Self {
        Self::of_engine(name, &[], Vec::new())
    }

    /// For a kernel that the engine calls by itself, with a number for each of `params`.
    pub fn of_engine(name: &'static str, params: &'static [Param], numbers: Vec<f64>) -> Self {
        let given =
            params.iter().zip(numbers).map(|(it, number)| (it.name.into(), Arg::Number(number)));
        Self {
            node: Signature { name, ports: &[], params, extras: Extras::None },
            given: given.collect(),
        }
    }

    /// `given` has passed the checks of the node's declaration. `smoother` is the one that it runs.
    pub fn new(
        builder: &mut Builder,
        node: Signature,
        smoother: Option<Signature>,
        given: Vec<(String, Arg<Value>)>,
    ) -> Result<Self, Diagnostic> {
        let mut args = Self { node, given };
        for param in node.params {
            if let (None, Some(default)) = (args.get(param.name), param.default()) {
                args.given.push((param.name.into(), default));
            }
        }

        let size = node.ports.first().and_then(|port| args.optional(port.name)?.size);
        for (name, arg) in &mut args.given {
            *arg = match node.key(name, smoother)? {
                key @ Key::Param { param, .. } => {
                    if let Some(picture) = arg.links().iter().find(|value| value.size.is_some()) {
                        let message = format!(
                            "`{name}` takes one number, but {} is a picture",
                            picture.named()
                        );
                        let help = "reduce it with a statistic such as `mean`, or use `expr`";
                        return Err(Diagnostic::new(message).help(help).at(name));
                    }
                    // A formula over parameters alone is known already, and is checked like any number.
                    let known = arg.map(|value| match builder.as_constant(value.channels[0]) {
                        Some(number) => Arg::Number(number.into()),
                        None => Arg::Link(value.clone()),
                    });
                    let known =
                        if arg.links().is_empty() { known } else { key.accept(name, known)? };
                    param.kind.resolve(known, size.unwrap_or(Size::new(1, 1)))
                }
                Key::Port(_) | Key::Binding => {
                    let mut value = |item| Arg::Link(builder.value_of(item));
                    match &*arg {
                        Arg::List(items) => Arg::List(items.iter().map(value).collect()),
                        single => value(single),
                    }
                }
            };
        }
        Ok(args)
    }

    pub fn get(&self, name: &str) -> Option<&Arg<Value>> {
        self.given.iter().find(|(key, _)| key == name).map(|(_, arg)| arg)
    }

    pub fn optional(&self, port: &str) -> Option<&Value> {
        self.values(port).first().copied()
    }

    /// A required port.
    pub fn value(&self, port: &str) -> &Value {
        self.optional(port).expect("required ports are checked when the graph is built")
    }

    /// The first port.
    pub fn image(&self) -> &Value {
        self.value(self.node.ports[0].name)
    }

    pub fn values(&self, port: &str) -> Vec<&Value> {
        self.get(port).map(Arg::links).unwrap_or_default()
    }

    /// A text or a choice; empty if it was not given.
    pub fn text(&self, name: &str) -> &str {
        match self.get(name) {
            Some(Arg::Text(text)) => text,
            _ => "",
        }
    }

    pub fn flag(&self, name: &str) -> bool {
        matches!(self.get(name), Some(Arg::Flag(true)))
    }

    pub fn color(&self, name: &str) -> Option<Color> {
        Color::of(self.get(name)?)
    }

    pub fn file(&self, name: &str) -> Option<&Arc<Asset>> {
        if let Arg::File(file) = self.get(name)? { Some(file) } else { None }
    }

    /// A copy in which `name` has another value, for a kernel that needs what the node worked out.
    pub fn with(&self, name: &str, value: Arg<Value>) -> Self {
        let others = self.given.iter().filter(|(key, _)| key != name).cloned();
        Self { node: self.node, given: others.chain([(name.into(), value)]).collect() }
    }

    /// A numeric parameter with a default, which may come from a statistic.
    pub fn term(&self, builder: &mut Builder, name: &str) -> Term {
        builder.value_of(self.get(name).expect("the parameter has a default")).channels[0]
    }

    /// A numeric parameter that shapes the plan, and so cannot wait for pixels.
    pub fn fixed(&self, name: &str) -> Result<Option<f64>, Diagnostic> {
        self.get(name).map(|arg| Self::fixed_item(name, arg)).transpose()
    }

    pub fn fixed_item(name: &str, arg: &Arg<Value>) -> Result<f64, Diagnostic> {
        match arg {
            Arg::Number(number) => Ok(*number),
            _ => Err(Diagnostic::new(format!("`{name}` must be a plain number here, not {arg}"))
                .help("it shapes the plan, which is made before any pixel is read")
                .at(name)),
        }
    }
}
