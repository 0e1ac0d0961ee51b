//! The recipe's parameters as the page shows them, and the values that are being tried there.

use crate::graph::Binding;
use crate::nodes::declare::{Arg, Kind};
use crate::recipe::{Interface, Parameter, Recipe};
use crate::watch::reloader::Loaded;
use indexmap::IndexMap;
use serde_json::{Value, json};
use std::collections::BTreeMap;
use std::sync::Arc;

pub struct Controls {
    recipe: Recipe,
    interface: Arc<Interface>,
    /// From presets and `--set`, as `--set` would take them.
    settings: IndexMap<String, String>,
    /// These reach the preview alone.
    pub trials: BTreeMap<String, String>,
}

impl Controls {
    pub fn new(loaded: &Loaded) -> Self {
        let recipe = loaded.batch.recipe().clone();
        let text = |setting: &Binding| (setting.key.clone(), setting.value.to_string());
        Self {
            interface: recipe.interface().unwrap_or_default(),
            recipe,
            settings: loaded.settings.iter().map(text).collect(),
            trials: BTreeMap::new(),
        }
    }

    /// A trial outlives a save of the recipe, unless the save changed that very value.
    pub fn with_trials_of(mut self, old: &Self) -> Self {
        for (name, value) in &old.trials {
            if self.in_outputs(name) == old.in_outputs(name) {
                self.set_trial(name, Some(value.clone()));
            }
        }
        self
    }

    fn in_outputs(&self, name: &str) -> Option<String> {
        let default = || Some(self.interface.param(name)?.default.as_ref()?.to_string());
        self.settings.get(name).cloned().or_else(default)
    }

    /// The value is checked when the picture is rendered, so that its mistake shows there.
    pub fn set_trial(&mut self, name: &str, value: Option<String>) {
        let is_trial =
            self.interface.param(name).is_some_and(is_adjustable) && value != self.in_outputs(name);
        match value.filter(|_| is_trial) {
            Some(value) => self.trials.insert(name.into(), value),
            None => self.trials.remove(name),
        };
    }

    pub fn variant(&self) -> Recipe {
        let mut recipe = self.recipe.clone();
        for (name, value) in &self.trials {
            recipe.try_out(Binding::new(name, Arg::Text(value.clone()), None));
        }
        recipe
    }

    pub fn describe(&self) -> Value {
        let mut given = self.settings.clone();
        given.extend(self.trials.clone());
        let flag = |(name, value)| format!("--set {}", for_shell(&format!("{name}={value}")));
        let defaults = self
            .interface
            .params
            .iter()
            .filter_map(|p| Some((p.name.clone(), self.in_outputs(&p.name)?)));
        let all: IndexMap<_, _> = defaults.chain(given.clone()).collect();
        let lines: String =
            all.iter().map(|(name, value)| format!("\n  {name}: {}", for_yaml(value))).collect();
        json!({
            "name": self.recipe.name(),
            "description": self.interface.description,
            "controls": self.interface.params.iter().filter(|it| is_adjustable(it)).map(|param| self.control(param)).collect::<Vec<_>>(),
            "flags": given.iter().map(flag).collect::<Vec<_>>().join(" "),
            "preset": format!("version: 1\nparams:{}\n", if lines.is_empty() { " {}" } else { &lines }),
        })
    }

    fn control(&self, param: &Parameter) -> Value {
        let (kind, choices) = match &param.kind {
            _ if !param.choices.is_empty() => ("choice", json!(param.choices)),
            Kind::Choice(choices) => ("choice", json!(choices)),
            Kind::Number(_) | Kind::Length(..) => ("number", Value::Null),
            Kind::Integer(_) => ("integer", Value::Null),
            Kind::Flag => ("flag", Value::Null),
            _ => ("text", Value::Null),
        };
        let bound = |end: &f64| Some(*end).filter(|end| end.abs() < *Kind::UNBOUNDED.end());
        // In its plain spelling, such as `true` for `yes`.
        let saved = self.in_outputs(&param.name).map(|text| {
            param.accept(Arg::Text(text.clone())).map_or(text, |value| value.to_string())
        });
        json!({
            "name": param.name,
            "help": param.help,
            "kind": kind,
            "choices": choices,
            "min": param.kind.range().and_then(|range| bound(range.start())),
            "max": param.kind.range().and_then(|range| bound(range.end())),
            "saved": saved,
            "trial": self.trials.get(&param.name),
        })
    }
}

/// The page never names a file.
fn is_adjustable(param: &Parameter) -> bool {
    param.kind != Kind::File
}

fn for_shell(word: &str) -> String {
    match word.chars().all(|c| c.is_alphanumeric() || "_-+=.,%/".contains(c)) {
        true => word.into(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}

/// Numbers, flags and lists of numbers stay bare; a JSON string is a YAML one too.
fn for_yaml(value: &str) -> String {
    match serde_json::from_str::<Value>(value) {
        Ok(Value::Number(_) | Value::Bool(_) | Value::Array(_)) => value.trim().into(),
        _ => json!(value).to_string(),
    }
}
