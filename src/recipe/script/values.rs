//! Between a script's values and the graph's arguments.

use crate::error::{Diagnostic, Span};
use crate::graph::{Binding, Link};
use crate::io::text::isolated;
use crate::nodes::declare::{Arg, Asset};
use rhai::{Array, Dynamic, Map};
use std::sync::Arc;

/// A node's result: a picture or a statistic.
#[derive(Clone)]
pub struct Image(pub Link);

/// A length in percent of the picture.
#[derive(Clone, Copy)]
pub struct Length(pub f64);

/// Text from a picture's metadata.
#[derive(Clone)]
pub struct Text(pub String);

pub fn number(value: &Dynamic) -> Option<f64> {
    value.as_float().ok().or(value.as_int().ok().map(|integer| integer as f64))
}

pub fn to_arg(value: &Dynamic) -> Result<Arg<Link>, Diagnostic> {
    let value = value.flatten_clone();
    if let Some(number) = number(&value) {
        Ok(Arg::Number(number))
    } else if let Ok(flag) = value.as_bool() {
        Ok(Arg::Flag(flag))
    } else if value.is_string() || value.is_char() {
        Ok(Arg::Text(value.to_string()))
    } else if let Some(items) = value.read_lock::<Array>() {
        let flat = |item: &Dynamic| {
            !item.read_lock::<Array>().is_some_and(|inner| inner.iter().any(Dynamic::is_array))
        };
        if !items.iter().all(flat) {
            return Err(Diagnostic::new("lists can be nested only two deep"));
        }
        items.iter().map(to_arg).collect::<Result<_, _>>().map(Arg::List)
    } else if let Some(length) = value.read_lock::<Length>() {
        Ok(Arg::Percent(length.0))
    } else if let Some(image) = value.read_lock::<Image>() {
        Ok(Arg::Link(image.0.clone()))
    } else if let Some(text) = value.read_lock::<Text>() {
        Ok(Arg::Text(isolated(&text.0)))
    } else if let Some(file) = value.read_lock::<Arc<Asset>>() {
        Ok(Arg::File(file.clone()))
    } else if value.is_unit() {
        Err(Diagnostic::new("there is no value here")
            .help("an optional input that was left out is `()`: test for it first"))
    } else {
        Err(Diagnostic::new(format!("a {} cannot be used here", value.type_name())))
    }
}

/// Whole numbers become integers if `whole` is set, as loops and indices need.
pub fn from_arg(arg: &Arg<Link>, whole: bool) -> Dynamic {
    match arg {
        Arg::Number(number) if whole && number.fract() == 0.0 && number.abs() < 1e15 => {
            (*number as rhai::INT).into()
        }
        Arg::Number(number) => (*number).into(),
        Arg::Percent(percent) => Dynamic::from(Length(*percent)),
        Arg::Text(text) => text.into(),
        Arg::Flag(flag) => (*flag).into(),
        Arg::File(file) => Dynamic::from(file.clone()),
        Arg::List(items) => {
            items.iter().map(|item| from_arg(item, whole)).collect::<Array>().into()
        }
        Arg::Link(link) => Dynamic::from(Image(link.clone())),
    }
}

/// A key whose value is `()` counts as left out, so an optional input can be passed on as it is.
pub fn bindings(map: &Map, call: &Span) -> Result<Vec<Binding>, Diagnostic> {
    let given = map.iter().filter(|(_, value)| !value.is_unit());
    given
        .map(|(key, value)| Ok(Binding::new(key, to_arg(value)?, Some(&key_span(call, key)))))
        .collect()
}

/// Where `key:` is written in the statement of `call`, or else the call itself.
fn key_span(call: &Span, key: &str) -> Span {
    let rest = Span::new(&call.source, call.range.end..call.range.end + 2000);
    let statement = rest.text().find(';').unwrap_or(rest.text().len());
    let rest = Span::new(&call.source, rest.range.start..rest.range.start + statement);
    let found = rest.narrowed_to(&format!("{key}:"));
    if found == rest {
        call.clone()
    } else {
        Span::new(&call.source, found.range.start..found.range.end - 1)
    }
}
