//! What a script may know of a picture: what the headers of the inputs imply.

use super::session::{Outcome, Session};
use super::values::{self, Image};
use crate::error::Diagnostic;
use crate::graph::VertexKind;

use crate::nodes::declare::{Arg, Axis, Kind};
use crate::recipe::interface::check_name;
use rhai::{Array, Dynamic, Engine, INT, NativeCallContext as Context};

pub fn register(engine: &mut Engine) {
    for name in [
        "width",
        "height",
        "channels",
        "has_alpha",
        "is_hdr",
        "space",
        "details",
        "levels",
        "frames",
    ] {
        let get = move |context: Context, image: &mut Image| fact(&context, image, name);
        engine.register_get(name, get).register_fn(name, get);
    }
    // Rhai tries the indexer for any other property, as in `layers.base` and `lab.L`.
    engine.register_indexer_get(|image: &mut Image, part: &str| Image(image.0.part(part)));
    engine.register_fn("pixels", |context: Context, image: Image, length: Dynamic| {
        Session::with(&context, |session, span| {
            let size = session.look(&image.0, span)?.picture_size()?;
            let kind = Kind::Length(Kind::UNBOUNDED, Axis::LongerSide);
            let length: Arg<_> = kind.accept("length", values::to_arg(&length)?)?;
            Ok(values::from_arg(&kind.resolve(length, size), false))
        })
    });
    engine.register_fn("named", |context: Context, image: Image, name: &str| {
        Session::with(&context, |session, _| {
            check_name("a node", name)?;
            if !image.0.parts.is_empty() {
                let part = image.0.parts.join(".");
                let diagnostic =
                    Diagnostic::new(format!("`{part}` is a part of a node, and cannot be named"));
                return Err(diagnostic
                    .help(format!("name the node; `NAME.{part}` is then this part"))
                    .into());
            }
            session.name(&image.0, name);
            Ok(image)
        })
    });
}

fn fact(context: &Context, image: &Image, name: &str) -> Outcome<Dynamic> {
    Session::with(context, |session, span| {
        let value = session.look(&image.0, span)?;
        let parts = |kind: &str| -> Array {
            let of_kind = value.parts.iter().filter(|(name, _)| name.starts_with(kind));
            of_kind.map(|(name, _)| Dynamic::from(Image(image.0.part(name)))).collect()
        };
        Ok(match name {
            "width" => (value.picture_size()?.width as INT).into(),
            "height" => (value.picture_size()?.height as INT).into(),
            "channels" => (value.channels.len() as INT).into(),
            "has_alpha" => value.alpha.is_some().into(),
            "space" => value.space.to_string().into(),
            "details" => parts("detail").into(),
            "levels" => parts("level").into(),
            "frames" => parts("frame").into(),
            _ => {
                let (graph, inputs) = (&session.assembly.graph, &session.assembly.lowering.inputs);
                let is_hdr = |&index: &_| matches!(graph.vertex(index).kind, VertexKind::Input(i) if inputs[i].is_hdr());
                graph.ancestry(image.0.vertex).iter().any(is_hdr).into()
            }
        })
    })
}
