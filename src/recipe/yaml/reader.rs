//! Drives the YAML parser to build a [`Tree`].
//!
//! The parser gives no positions, but it lends plain strings straight out of the text, and
//! their addresses are positions. Any other value is the next token after the last of those.

use super::tree::{Content, Entry, Tree};
use crate::graph::{Mistakes, Place, Source};
use crate::nodes::declare::{Arg, Fault};
use serde::de::{self, DeserializeSeed, MapAccess, SeqAccess, Visitor};
use std::collections::HashSet;
use std::sync::Arc;

/// Aliases can multiply a short text without bound, so what they expand to is limited.
const MOST_VALUES: usize = 500_000;
const MOST_TEXT: usize = 4 * crate::recipe::text::LONGEST;
/// The parser takes quadratic time over open brackets.
const DEEPEST: usize = 200;

pub fn read(source: &Arc<Source>) -> Result<Tree, Mistakes> {
    let text = &source.text;
    let mut depth = 0usize;
    let too_deep = text.bytes().position(|byte| {
        depth = (depth + usize::from(b"[{".contains(&byte)))
            .saturating_sub(usize::from(b"]}".contains(&byte)));
        depth > DEEPEST
    });
    if let Some(at) = too_deep {
        let fault = Fault::new(format!("brackets nest more than {DEEPEST} deep"));
        return Err(Mistakes::one(fault, &Place::new(source, at..at + 1)));
    }
    let mut reader =
        Reader { source, cursor: 0, values: 0, text: 0, mistakes: Mistakes::default() };
    match (&mut reader).deserialize(serde_yaml::Deserializer::from_str(text)) {
        Ok(tree) => reader.mistakes.or(tree),
        Err(error) => Err(syntax_mistake(source, &error)),
    }
}

fn syntax_mistake(source: &Arc<Source>, error: &serde_yaml::Error) -> Mistakes {
    let text = &source.text;
    let (line, column) = error.location().map_or((1, 1), |at| (at.line(), at.column()));
    let (start, at) = (source.offset(line, 1), source.offset(line, column));
    let written = text[start..].lines().next().unwrap_or_default();
    let indent = &written[..written.len() - written.trim_start().len()];
    let message = error.to_string();
    let fault = match message.split(" at line ").next().unwrap_or_default() {
        _ if indent.contains('\t') => {
            Fault::new("this line is indented with a tab").help("YAML is indented with spaces")
        }
        cause if cause.contains("repetition limit") || cause.contains("expand") => {
            Fault::new("the aliases in this file expand to too much")
                .help("use a recipe inside a recipe instead")
        }
        cause => Fault::new(format!("this is not valid YAML: {cause}"))
            .help("check the indentation, the brackets and the quotes, here and just above"),
    };
    Mistakes::one(fault, &Place::new(source, at..at + 1))
}

struct Reader<'a> {
    source: &'a Arc<Source>,
    /// Just past the last thing placed.
    cursor: usize,
    values: usize,
    text: usize,
    mistakes: Mistakes,
}

impl Reader<'_> {
    /// The place of a scalar that was not lent.
    fn next_token(&mut self) -> Place {
        let text = &self.source.text;
        let mut rest = &text[self.cursor..];
        loop {
            rest = rest.trim_start_matches(|c: char| c.is_whitespace() || ":,[]{}".contains(c));
            match rest.as_bytes() {
                [b'#', ..] => rest = rest.trim_start_matches(|c| c != '\n'),
                [b'-' | b'"' | b'\'', b' ' | b':' | b',' | b'\n', ..] => rest = &rest[1..],
                _ => break,
            }
        }
        let start = text.len() - rest.len();
        let token =
            rest.chars().take(200).take_while(|&c| !",]}\n#".contains(c)).collect::<String>();
        self.cursor = start + token.trim_end().len();
        Place::new(self.source, start..self.cursor)
    }

    fn scalar<E>(&mut self, value: Arg<crate::graph::Link>) -> Result<Tree, E> {
        Ok(Tree { content: Content::Scalar(value), place: self.next_token() })
    }

    /// From the first child to the last, or just here if there is none.
    fn around(&self, first: Option<&Place>) -> Place {
        let start = first.map_or(self.cursor, |place| place.span.start.min(self.cursor));
        Place::new(self.source, start..self.cursor)
    }
}

impl<'de> DeserializeSeed<'de> for &mut Reader<'_> {
    type Value = Tree;

    fn deserialize<D: de::Deserializer<'de>>(self, deserializer: D) -> Result<Tree, D::Error> {
        self.values += 1;
        if self.values > MOST_VALUES || self.text > MOST_TEXT {
            return Err(de::Error::custom("expands too far"));
        }
        deserializer.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for &mut Reader<'_> {
    type Value = Tree;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("a number, text, a list or a mapping")
    }

    fn visit_unit<E>(self) -> Result<Tree, E> {
        Ok(Tree { content: Content::Null, place: self.around(None) })
    }

    fn visit_none<E: de::Error>(self) -> Result<Tree, E> {
        self.visit_unit()
    }

    fn visit_bool<E>(self, value: bool) -> Result<Tree, E> {
        self.scalar(Arg::Flag(value))
    }

    fn visit_i64<E>(self, value: i64) -> Result<Tree, E> {
        self.scalar(Arg::Number(value as f64))
    }

    fn visit_u64<E>(self, value: u64) -> Result<Tree, E> {
        self.scalar(Arg::Number(value as f64))
    }

    fn visit_f64<E>(self, value: f64) -> Result<Tree, E> {
        self.scalar(Arg::Number(value))
    }

    fn visit_str<E>(self, value: &str) -> Result<Tree, E> {
        self.text += value.len();
        let start = (value.as_ptr() as usize).wrapping_sub(self.source.text.as_ptr() as usize);
        if start > self.source.text.len() {
            return self.scalar(Arg::Text(value.into()));
        }
        self.cursor = start + value.len();
        let place = Place::new(self.source, start..self.cursor);
        Ok(Tree { content: Content::Scalar(Arg::Text(value.into())), place })
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Tree, A::Error> {
        let mut items = Vec::new();
        while let Some(item) = list.next_element_seed(&mut *self)? {
            items.push(item);
        }
        Ok(Tree {
            place: self.around(items.first().map(|item| &item.place)),
            content: Content::List(items),
        })
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Tree, A::Error> {
        let (mut entries, mut merged, mut seen) = (Vec::new(), Vec::new(), HashSet::new());
        while let Some(Tree { content, place }) = map.next_key_seed(&mut *self)? {
            let Content::Scalar(key) = content else {
                return Err(de::Error::custom("a key must be a name"));
            };
            let (key, value) = (key.to_string(), map.next_value_seed(&mut *self)?);
            match value.content {
                Content::Map(inherited) if key == "<<" => merged.extend(inherited),
                _ if seen.insert(key.clone()) => entries.push(Entry { key, place, value }),
                _ if self.mistakes.is_full() => {}
                _ => {
                    let first = entries
                        .iter()
                        .find(|entry| entry.key == key)
                        .map(|entry| entry.place.to_string());
                    let help = format!(
                        "it is first given at {}; remove or rename one",
                        first.unwrap_or_default()
                    );
                    self.mistakes
                        .add(Fault::new(format!("duplicate key `{key}`")).help(help), &place);
                }
            }
        }
        entries.extend(merged.into_iter().filter(|entry: &Entry| seen.insert(entry.key.clone())));
        Ok(Tree {
            place: self.around(entries.first().map(|entry| &entry.place)),
            content: Content::Map(entries),
        })
    }
}
