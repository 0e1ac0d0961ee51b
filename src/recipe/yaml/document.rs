//! The sections of a YAML recipe, checked for their shape.

use super::reader;
use super::tree::{Content, Entry, Tree};
use crate::error::{Diagnostic, Diagnostics, SourceText, Span};
use crate::graph::{Binding, MOST_NODES};
use crate::nodes::declare::{Arg, Kind};
use crate::recipe::interface::{
    MOST_DECLARATIONS, VERSION, check_name, preference, unknown_version,
};
use crate::recipe::{Input, Interface, Parameter};
use std::sync::Arc;

const SECTIONS: [&str; 6] = ["version", "description", "inputs", "params", "nodes", "outputs"];

pub struct Document {
    pub interface: Interface,
    pub nodes: Vec<NodeEntry>,
    pub outputs: Vec<OutputEntry>,
}

pub struct OutputEntry {
    pub name: String,
    pub from: Binding,
    pub options: Vec<Binding>,
}

pub struct NodeEntry {
    pub name: String,
    pub span: Span,
    pub op: Binding,
    pub bindings: Vec<Binding>,
}

/// A file that states no version is of version 1.
pub fn check_version(tree: &Tree) -> Result<(), Diagnostics> {
    let Some(stated) = tree.get("version") else { return Ok(()) };
    let known = Kind::Integer(1.0..=f64::from(VERSION));
    match &stated.content {
        Content::Scalar(value) if known.accept("", value.clone()).is_ok() => Ok(()),
        _ => Err(Diagnostics::one(unknown_version(stated.span.text()), &stated.span)),
    }
}

impl Document {
    pub fn parse(source: &Arc<SourceText>) -> Result<Self, Diagnostics> {
        let tree = reader::read(source)?;
        check_version(&tree)?;
        let mut diagnostics = Diagnostics::default();
        let mut document =
            Self { interface: Interface::default(), nodes: Vec::new(), outputs: Vec::new() };
        for section in tree.entries("a recipe")? {
            diagnostics.note(document.add_section(section));
        }
        diagnostics.or(())?;
        let (start, mut diagnostics) = (Span::new(source, 0..0), Diagnostics::default());
        if document.interface.inputs.is_empty() {
            diagnostics.add(
                Diagnostic::new("the recipe has no `inputs`").help("add `inputs: {image: {}}`"),
                &start,
            );
        }
        if document.outputs.is_empty() {
            diagnostics.add(
                Diagnostic::new("the recipe has no `outputs`").help("add `outputs: {image: NODE}`"),
                &start,
            );
        }
        for (section, other) in [("nodes", "a node"), ("params", "a parameter")] {
            let entries = tree.get(section).map_or(Ok(&[][..]), |tree| tree.entries(section))?;
            for entry in
                entries.iter().filter(|entry| document.interface.input(&entry.key).is_some())
            {
                let diagnostic =
                    Diagnostic::new(format!("`{}` names both an input and {other}", entry.key));
                diagnostics.add(diagnostic.help("rename one"), &entry.span);
            }
        }
        diagnostics.or(document)
    }

    fn add_section(&mut self, section: &Entry) -> Result<(), Diagnostics> {
        type Add = fn(&mut Document, &Entry) -> Result<(), Diagnostics>;
        let (what, most, add): (_, _, Add) = match section.key.as_str() {
            "version" => return Ok(()),
            "description" => {
                self.interface.description = section.binding()?.value.to_string().trim().to_owned();
                return Ok(());
            }
            "inputs" => ("an input", MOST_DECLARATIONS, Self::add_input),
            "params" => ("a parameter", MOST_DECLARATIONS, Self::add_param),
            "nodes" => ("a node", MOST_NODES, Self::add_node),
            "outputs" => ("an output", MOST_DECLARATIONS, Self::add_output),
            key => {
                return Err(Diagnostics::one(
                    Diagnostic::unknown("section", key, SECTIONS),
                    &section.span,
                ));
            }
        };
        let entries = section.value.entries(&format!("`{}`", section.key))?;
        if entries.len() > most {
            let diagnostic =
                Diagnostic::new(format!("the recipe has more than {most} {}", section.key));
            return Err(Diagnostics::one(diagnostic, &section.span));
        }
        let mut diagnostics = Diagnostics::default();
        for entry in entries {
            let named = check_name(what, &entry.key)
                .map_err(|diagnostic| Diagnostics::one(diagnostic, &entry.span));
            diagnostics.note(named.and_then(|()| add(self, entry)));
        }
        diagnostics.or(())
    }

    fn add_input(&mut self, entry: &Entry) -> Result<(), Diagnostics> {
        self.interface.inputs.push(Input::declare(&entry.key, &options(entry, "help")?)?);
        Ok(())
    }

    fn add_param(&mut self, entry: &Entry) -> Result<(), Diagnostics> {
        self.interface.params.push(Parameter::declare(&entry.key, &options(entry, "default")?)?);
        Ok(())
    }

    fn add_node(&mut self, entry: &Entry) -> Result<(), Diagnostics> {
        let (op, bindings) = take(entry, entry.value.bindings("a node", &[])?, "op")?;
        self.nodes.push(NodeEntry {
            name: entry.key.clone(),
            span: entry.span.clone(),
            op,
            bindings,
        });
        Ok(())
    }

    fn add_output(&mut self, entry: &Entry) -> Result<(), Diagnostics> {
        let (from, options) = take(entry, options(entry, "from")?, "from")?;
        // Those that name a parameter are checked when it has its value.
        let is_plain = |option: &&Binding| {
            option.key != "gain_map" && !option.value.to_string().starts_with('$')
        };
        preference(&options.iter().filter(is_plain).cloned().collect::<Vec<_>>())?;
        self.outputs.push(OutputEntry { name: entry.key.clone(), from, options });
        Ok(())
    }
}

/// An entry's options, where a bare value is short for the option `main`.
fn options(entry: &Entry, main: &str) -> Result<Vec<Binding>, Diagnostics> {
    match entry.value.content {
        Content::Scalar(_) | Content::List(_) => {
            Ok(vec![Binding { key: main.into(), ..entry.binding()? }])
        }
        _ => entry.value.bindings(&entry.key, &[]),
    }
}

/// Splits off the binding `key`, which must be there and be a name.
fn take(
    entry: &Entry,
    mut bindings: Vec<Binding>,
    key: &str,
) -> Result<(Binding, Vec<Binding>), Diagnostics> {
    match bindings.iter().position(|b| b.key == key && matches!(b.value, Arg::Text(_))) {
        Some(index) => Ok((bindings.remove(index), bindings)),
        None => Err(Diagnostics::one(
            Diagnostic::new(format!("`{}` needs `{key}: NAME`", entry.key)),
            &entry.span,
        )),
    }
}
