//! What a script may know of a picture's file, and passing a picture over.

use super::session::{Outcome, Session};
use super::values::{Image, Text};
use crate::error::{Cause, Diagnostic};
use crate::io::text::{bare, isolated};
use rhai::{Dynamic, Engine, INT, NativeCallContext as Context};
use std::cmp::Ordering;

const FACTS: &str = "name stem date year month day camera iso rating artist rights";

pub fn register(engine: &mut Engine) {
    for name in FACTS.split(' ') {
        let get = move |context: Context, image: &mut Image| fact(&context, image, name);
        engine.register_get(name, get).register_fn(name, get);
    }
    engine.register_fn("skip", |context: Context, reason: Dynamic| {
        let reason =
            reason.read_lock::<Text>().map_or(bare(&reason.to_string()), |text| text.0.clone());
        Session::with(&context, |session, _| match session.assembly.lowering.builder.infos[..] {
            // A stand-in goes on, so that the rest of the script is checked too.
            [] => Ok(()),
            _ => Err(Diagnostic::new(reason.chars().take(1000).collect::<String>())
                .because_of(Cause::Skip)
                .into()),
        })
    });
    register_text(engine);
}

fn fact(context: &Context, image: &Image, name: &str) -> Outcome<Dynamic> {
    Session::with(context, |session, span| {
        let term = session.look(&image.0, span)?.channels[0];
        let info = session.assembly.lowering.builder.info(term);
        let text = |text: &str| Dynamic::from(Text(text.into()));
        let number = |number: Option<u32>| INT::from(number.unwrap_or(0)).into();
        Ok(match name {
            "name" => text(&info.name),
            "stem" => text(info.stem()),
            "date" => text(&info.date.map(|date| date.to_string()).unwrap_or_default()),
            "year" => number(info.date.map(|date| date.year)),
            "month" => number(info.date.map(|date| date.month)),
            "day" => number(info.date.map(|date| date.day)),
            "camera" => text(&info.camera),
            "iso" => number(info.iso),
            "rating" => INT::from(info.rating).into(),
            "artist" => text(&info.artist),
            _ => text(&info.rights),
        })
    })
}

/// It can be compared and searched as a string can. In a string it keeps its isolates.
fn register_text(engine: &mut Engine) {
    engine.register_type_with_name::<Text>("Text");
    type Comparison = fn(Ordering) -> bool;
    let comparisons: [(&str, Comparison); 6] = [
        ("==", Ordering::is_eq),
        ("!=", Ordering::is_ne),
        ("<", Ordering::is_lt),
        ("<=", Ordering::is_le),
        (">", Ordering::is_gt),
        (">=", Ordering::is_ge),
    ];
    for (sign, holds) in comparisons {
        engine.register_fn(sign, move |a: Text, b: &str| holds(a.0.cmp(&bare(b))));
        engine.register_fn(sign, move |a: &str, b: Text| holds(bare(a).cmp(&b.0)));
        engine.register_fn(sign, move |a: Text, b: Text| holds(a.0.cmp(&b.0)));
    }
    engine.register_fn("contains", |text: Text, part: &str| text.0.contains(part));
    engine.register_fn("starts_with", |text: Text, part: &str| text.0.starts_with(part));
    engine.register_fn("ends_with", |text: Text, part: &str| text.0.ends_with(part));
    engine.register_fn("to_lower", |text: Text| Text(text.0.to_lowercase()));
    engine.register_fn("to_upper", |text: Text| Text(text.0.to_uppercase()));
    let (len, is_empty) =
        (|it: &mut Text| it.0.chars().count() as INT, |it: &mut Text| it.0.is_empty());
    engine.register_get("len", len).register_fn("len", len);
    engine.register_get("is_empty", is_empty).register_fn("is_empty", is_empty);
    for name in ["to_string", "to_debug", "print", "debug"] {
        engine.register_fn(name, |text: &mut Text| isolated(&text.0));
    }
    engine.register_fn("+", |a: Text, b: Text| Text(a.0 + b.0.as_str()));
    engine.register_fn("+", |a: Text, b: INT| Text(format!("{}{b}", a.0)));
}
