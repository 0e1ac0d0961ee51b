//! What a recipe offers its callers: inputs and parameters.

use crate::error::{Diagnostic, Diagnostics};
use crate::graph::{Binding, Link, OutputPreference};
use crate::io::{Format, Strip};
use crate::nodes::declare::{Arg, Axis, Key, Kind, Port};
use crate::nodes::registry;
use crate::raster::Depth;
use std::fmt::Display;

/// Of the recipe languages.
pub const VERSION: u8 = 1;
pub const MOST_DECLARATIONS: usize = 1000;

#[derive(Clone, Debug, Default)]
pub struct Interface {
    pub description: String,
    pub inputs: Vec<Input>,
    pub params: Vec<Parameter>,
}

#[derive(Clone, Debug, Default)]
pub struct Input {
    pub name: String,
    pub help: String,
    pub optional: bool,
    /// Whether its samples are plain data, which nothing converts.
    pub data: bool,
    /// Whether it takes several pictures, as `--group` gives.
    pub list: bool,
    /// A number that stands for it when it is not given.
    pub default: Option<f64>,
    /// Where in its recipe's text it is declared, in bytes.
    pub offset: usize,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    pub name: String,
    pub help: String,
    pub kind: Kind,
    /// What it may be, or nothing if it is free.
    pub choices: Vec<String>,
    pub default: Option<Arg<Link>>,
}

/// Names go into formulas and file names, so they hold nothing that could act there.
pub fn check_name(what: &str, name: &str) -> Result<(), Diagnostic> {
    let first = |c: char| c.is_alphabetic() || c == '_';
    let rest = |c: char| c.is_alphanumeric() || c == '_' || c == '-';
    if name.starts_with(first) && name.chars().all(rest) && name.len() <= 100 {
        return Ok(());
    }
    Err(Diagnostic::new(format!("`{name}` cannot be the name of {what}"))
        .help("use up to 100 letters, digits, `_` and `-`, and start with a letter"))
}

pub fn unknown_version(stated: impl Display) -> Diagnostic {
    Diagnostic::new(format!("this release reads version {VERSION}, not `{stated}`"))
        .help("a later version needs a newer selvedge")
}

/// For `$name.part`, where the parameter is a plain value.
pub fn no_parts(written: &str) -> Diagnostic {
    Diagnostic::new(format!("`{written}` asks for a part of a parameter, which has none"))
        .help("remove the `.` and what follows it")
}

/// Hands each option to `set`, and ties its faults to that option.
fn each_option(
    options: &[Binding],
    mut set: impl FnMut(&str, &Arg<Link>) -> Result<(), Diagnostic>,
) -> Result<(), Diagnostics> {
    let mut diagnostics = Diagnostics::default();
    for option in options {
        if let Err(diagnostic) = set(&option.key, &option.value) {
            let about_value = diagnostic.key.is_some();
            diagnostics.add(diagnostic, if about_value { &option.span } else { &option.key_span });
        }
    }
    diagnostics.or(())
}

fn flag(key: &str, value: &Arg<Link>) -> Result<bool, Diagnostic> {
    Ok(Kind::Flag.accept(key, value.clone())? == Arg::Flag(true))
}

fn number(key: &str, value: &Arg<Link>) -> Result<f64, Diagnostic> {
    match Kind::ANY_NUMBER.accept(key, value.clone())? {
        Arg::Number(number) => Ok(number),
        _ => Err(Diagnostic::new(format!("`{key}` must be a plain number")).at(key)),
    }
}

impl Input {
    pub const OPTIONS: [&str; 5] = ["help", "optional", "data", "default", "list"];

    pub fn declare(name: &str, options: &[Binding]) -> Result<Self, Diagnostics> {
        let mut input = Self { name: name.into(), ..Self::default() };
        each_option(options, |key, value| {
            match key {
                "help" => input.help = value.to_string(),
                "optional" => input.optional = flag(key, value)?,
                "data" => input.data = flag(key, value)?,
                "list" => input.list = flag(key, value)?,
                "default" => input.default = Some(number(key, value)?),
                _ => return Err(Diagnostic::unknown("key of an input:", key, Self::OPTIONS)),
            }
            Ok(())
        })?;
        Ok(Self { optional: input.optional || input.default.is_some(), ..input })
    }
}

impl Parameter {
    pub const OPTIONS: [&str; 6] = ["default", "min", "max", "help", "type", "choices"];
    pub const TYPES: &[&str] =
        &["number", "integer", "length", "flag", "text", "list", "smoother", "file", "color"];

    pub fn declare(name: &str, options: &[Binding]) -> Result<Self, Diagnostics> {
        let (mut min, mut max) = Kind::UNBOUNDED.into_inner();
        let (mut help, mut choices, mut stated) = (String::new(), Vec::new(), None);
        each_option(options, |key, value| {
            match key {
                "default" => {}
                "min" => min = number(key, value)?,
                "max" => max = number(key, value)?,
                "help" => help = value.to_string(),
                "type" => {
                    stated = Some(Kind::Choice(Self::TYPES).accept(key, value.clone())?.to_string())
                }
                "choices" => choices = value.items().iter().map(Arg::to_string).collect(),
                _ => return Err(Diagnostic::unknown("key of a parameter:", key, Self::OPTIONS)),
            }
            Ok(())
        })?;
        let default = options.iter().find(|option| option.key == "default");
        let bounded = (min..=max) != Kind::UNBOUNDED;
        let guessed = || match default.map(|option| &option.value) {
            _ if !choices.is_empty() => "text",
            Some(Arg::Flag(_)) => "flag",
            Some(Arg::List(_)) => "list",
            Some(Arg::Percent(_)) => "length",
            Some(Arg::Text(text))
                if !text.trim().starts_with(|c: char| "0123456789+-.".contains(c)) && !bounded =>
            {
                "text"
            }
            Some(Arg::Text(text)) if text.trim().ends_with('%') => "length",
            _ => "number",
        };
        let kind = match stated.as_deref().unwrap_or(guessed()) {
            "integer" => Kind::Integer(min..=max),
            "length" => Kind::Length(min..=max, Axis::LongerSide),
            "flag" => Kind::Flag,
            "list" => Kind::List,
            "text" => Kind::Text,
            "file" => Kind::File,
            "color" => Kind::Color,
            "smoother" => {
                choices = registry::SMOOTHERS.iter().map(|node| node.name.into()).collect();
                Kind::Text
            }
            _ => Kind::Number(min..=max),
        };
        let bound = options.iter().find(|option| ["min", "max"].contains(&option.key.as_str()));
        if let Some(bound) = bound.filter(|_| kind.range().is_none()) {
            let diagnostic = Diagnostic::new(format!(
                "`{name}` is {}, so it takes no `{}`",
                kind.describe(),
                bound.key
            ));
            let diagnostic = diagnostic.help("only a number, an integer or a length has bounds");
            return Err(Diagnostics::one(diagnostic, &bound.key_span));
        }
        let param = Self { name: name.into(), help, kind, choices, default: None };
        let checked =
            |o: &Binding| param.accept(o.value.clone()).map_err(|f| Diagnostics::one(f, &o.span));
        Ok(Self { default: default.map(checked).transpose()?, ..param })
    }

    pub fn accept(&self, given: Arg<Link>) -> Result<Arg<Link>, Diagnostic> {
        let accepted = match (&self.kind, self.kind.accept(&self.name, given.clone())) {
            // It may be meant for a length; the node that gets it will say if not.
            (Kind::Number(range), Err(diagnostic)) => Kind::Length(range.clone(), Axis::LongerSide)
                .accept(&self.name, given)
                .or(Err(diagnostic)),
            (_, accepted) => accepted,
        }?;
        let written = accepted.items().iter().filter(|item| item.links().is_empty());
        let is_stray = |text: &String| !self.choices.is_empty() && !self.choices.contains(text);
        let stray = written.map(Arg::to_string).find(is_stray);
        match stray {
            Some(text) => Err(Diagnostic::unknown(
                &format!("value of `{}`:", self.name),
                &text,
                &self.choices,
            )),
            None => Ok(accepted),
        }
    }

    pub fn describe(&self) -> String {
        match self.choices.is_empty() {
            true => self.kind.describe(),
            false => format!("one of {}", self.choices.join(", ")),
        }
    }
}

pub const OUTPUT_OPTIONS: [&str; 7] =
    ["help", "format", "depth", "space", "quality", "strip", "gain_map"];

pub fn preference(options: &[Binding]) -> Result<OutputPreference, Diagnostics> {
    let mut preference = OutputPreference::default();
    each_option(options, |key, value| {
        let text = value.to_string();
        let unknown = |known: &[&str]| Diagnostic::unknown(key, &text, known).at(key);
        match key {
            "help" => {}
            "format" => {
                preference.format = Some(
                    Format::from_extension(&text).ok_or_else(|| unknown(&Format::extensions()))?,
                );
            }
            "depth" => {
                preference.depth = Some(
                    Depth::from_name(&text).ok_or_else(|| unknown(&Depth::ALL.map(Depth::name)))?,
                );
            }
            "space" if text == "srgb" || text == "input" => preference.srgb = text == "srgb",
            "space" => return Err(unknown(&["input", "srgb"])),
            "quality" => {
                preference.quality = Some(number(
                    key,
                    &Kind::Integer(1.0..=100.0).accept(key, value.clone())?,
                )? as u8);
            }
            "gain_map" => match value {
                Arg::Link(link) => preference.gain_map = Some(link.clone()),
                _ => return Err(Diagnostic::new("`gain_map` must be a node").at(key)),
            },
            "strip" if text == "location" => preference.strip = Strip::Location,
            "strip" => {
                let all = flag(key, value).map_err(|_| unknown(&["true", "false", "location"]))?;
                preference.strip = if all { Strip::All } else { Strip::Nothing };
            }
            _ => return Err(Diagnostic::unknown("key of an output:", key, OUTPUT_OPTIONS)),
        }
        Ok(())
    })?;
    Ok(preference)
}

/// In a chain, `fine` also finds `enhance.fine`.
fn find<'a, T>(items: &'a [T], name: &str, name_of: fn(&T) -> &String) -> Option<&'a T> {
    let is_short_for = |item: &&T| name_of(item).rsplit_once('.').is_some_and(|it| it.1 == name);
    items.iter().find(|item| name_of(item) == name).or_else(|| items.iter().find(is_short_for))
}

impl Interface {
    pub fn input(&self, name: &str) -> Option<&Input> {
        find(&self.inputs, name, |input| &input.name)
    }

    pub fn param(&self, name: &str) -> Option<&Parameter> {
        find(&self.params, name, |param| &param.name)
    }

    /// Checks a caller's bindings, and reads their text as the declared kinds.
    pub fn accept(&self, recipe: &str, given: &mut [Binding]) -> Result<(), Diagnostics> {
        let mut diagnostics = Diagnostics::default();
        for Binding { key, value, key_span, span } in given {
            let accepted = match (self.param(key), self.input(key)) {
                (Some(param), _) => param.accept(value.clone()),
                (_, Some(Input { list: true, .. })) => {
                    Kind::ANY_NUMBER.accept_each(key, value.clone())
                }
                (_, Some(_)) => Key::Port(&Port::IMAGE).accept(key, value.clone()),
                _ => {
                    let params = self.params.iter().map(|param| &param.name);
                    let known = params.chain(
                        self.inputs.iter().skip(usize::from(span.is_none())).map(|i| &i.name),
                    );
                    diagnostics.add(
                        Diagnostic::unknown(&format!("parameter of `{recipe}`:"), key, known),
                        &*key_span,
                    );
                    continue;
                }
            };
            match accepted {
                Ok(accepted) => *value = accepted,
                Err(diagnostic) => diagnostics.add(diagnostic, &*span),
            }
        }
        diagnostics.or(())
    }
}
