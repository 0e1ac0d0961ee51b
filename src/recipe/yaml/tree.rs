//! YAML as a tree in which every key and value knows its place in the text.

use crate::graph::{Binding, Link, Mistakes, Place, Source};
use crate::nodes::declare::{Arg, Fault};
use std::sync::Arc;

#[derive(Clone, Debug)]
pub enum Content {
    Null,
    Scalar(Arg<Link>),
    List(Vec<Tree>),
    Map(Vec<Entry>),
}

#[derive(Clone, Debug)]
pub struct Tree {
    pub content: Content,
    pub place: Place,
}

#[derive(Clone, Debug)]
pub struct Entry {
    pub key: String,
    /// Of the key.
    pub place: Place,
    pub value: Tree,
}

impl Tree {
    pub fn parse(source: &Arc<Source>) -> Result<Self, Mistakes> {
        super::reader::read(source)
    }

    /// Nothing at all counts as an empty mapping.
    pub fn entries(&self, what: &str) -> Result<&[Entry], Mistakes> {
        match &self.content {
            Content::Map(entries) => Ok(entries),
            Content::Null => Ok(&[]),
            _ => {
                let fault = Fault::new(format!("{what} must be a mapping of `name: value`"));
                Err(Mistakes::one(fault.help("a colon needs a space after it"), &self.place))
            }
        }
    }

    pub fn get(&self, key: &str) -> Option<&Self> {
        let Content::Map(entries) = &self.content else { return None };
        entries.iter().find(|entry| entry.key == key).map(|entry| &entry.value)
    }

    /// The entries of a mapping whose values are scalars or lists, but for the keys in `except`.
    pub fn bindings(&self, what: &str, except: &[&str]) -> Result<Vec<Binding>, Mistakes> {
        let (mut mistakes, entries) = (Mistakes::default(), self.entries(what)?);
        let wanted = entries.iter().filter(|entry| !except.contains(&entry.key.as_str()));
        let bindings = wanted.filter_map(|entry| mistakes.note(entry.binding())).collect();
        mistakes.or(bindings)
    }
}

impl Entry {
    pub fn binding(&self) -> Result<Binding, Mistakes> {
        let (key_place, place) = (Some(self.place.clone()), Some(self.value.place.clone()));
        Ok(Binding { key: self.key.clone(), value: self.arg(&self.value)?, key_place, place })
    }

    fn arg(&self, tree: &Tree) -> Result<Arg<Link>, Mistakes> {
        let fault = match &tree.content {
            Content::Scalar(scalar) => return Ok(scalar.clone()),
            Content::List(items) => {
                return items.iter().map(|item| self.arg(item)).collect::<Result<_, _>>().map(Arg::List);
            }
            Content::Map(_) => Fault::new(format!("`{}` takes a value or a list, not a mapping", self.key)),
            Content::Null if self.key.starts_with(|c: char| c.is_ascii_digit()) && !self.key.contains(')') => {
                Fault::new(format!("`{}` stands alone after a comma", self.key))
                    .help("write a decimal point, not a comma: 0.5")
            }
            Content::Null => Fault::new(format!("`{}` has no value", self.key))
                .help("inside `{...}`, text that holds a comma needs quotes, and a colon needs a space after it"),
        };
        Err(Mistakes::one(fault, &self.place))
    }
}
