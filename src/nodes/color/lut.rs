use super::spaces::named;
use super::working::within;
use crate::io::lut::{self, Table};
use crate::kernels::pixel::Lattice;
use crate::nodes::declare::Asset;
use crate::nodes::prelude::*;
use std::sync::Arc;

pub static NODE: Node = Node {
    name: "lut",
    group: Group::Color,
    summary: "Applies a colour lookup table",
    help: "`file` is a `.cube` file with curves, a cube, or curves and then a cube; or a Hald picture. \
           Cubes are interpolated in tetrahedra. What lies outside the table's domain, as HDR \
           highlights and wide colours do, is added back afterwards unless `beyond` is `clamp`.",
    params: &[
        Param::required("file", Kind::File, "The table"),
        Param::number("strength", 1.0, 0.0..=2.0, "0 changes nothing"),
        Param::choice(
            "space",
            &["srgb", "linear", "own"],
            "What the table takes and gives; `own` is the picture's numbers as they are",
        ),
        Param::choice("beyond", &["keep", "clamp"], "What becomes of values outside the table"),
    ],
    body: Body::Build(build),
    ..Node::BASE
};

/// A table as an operation for each channel.
#[derive(Clone)]
struct Stage {
    domain: [[f32; 3]; 2],
    lookups: [Op; 3],
}

fn stages(file: &Asset) -> Result<Vec<Stage>, Diagnostic> {
    let lut = lut::parse(&file.bytes).map_err(|(line, cause)| {
        let line = line.map(|number| format!(", line {number}")).unwrap_or_default();
        Diagnostic::new(format!("{}{line}: {cause}", file.name))
            .help("export it again as a `.cube` file or a Hald picture")
            .at("file")
    })?;
    let stage = |table: Table, lookup: fn(usize, Vec<f32>) -> Op| Stage {
        domain: table.domain,
        lookups: [0, 1, 2].map(|channel| {
            lookup(table.side, table.entries.iter().map(|it| it[channel]).collect())
        }),
    };
    let curves = lut.curves.map(|it| stage(it, |_, samples| Op::Table(samples.into())));
    let cube = lut
        .cube
        .map(|it| stage(it, |side, samples| Op::Cube(Arc::new(Lattice::new(side, samples)))));
    Ok(curves.into_iter().chain(cube).collect())
}

fn build(builder: &mut Builder, args: &Args) -> Result<Value, Diagnostic> {
    let file =
        args.file("file").ok_or_else(|| Diagnostic::new("`lut` needs a `file`").at("file"))?;
    let (stages, strength, image) =
        (file.parsed(stages)?, args.term(builder, "strength"), args.image());
    let space = match (args.text("space"), &image.space) {
        ("own", Space::Grey(curve)) => named("srgb").with_curve(curve),
        ("own", own) => own.clone(),
        (name, _) => named(name),
    };
    within(builder, image, &space, |b, image| {
        let before = [0, 1, 2].map(|channel| image.broadcast(channel));
        let mut values = before;
        for Stage { domain: [low, high], lookups } in &stages {
            let spans = [0, 1, 2].map(|c| f64::from(high[c] - low[c]));
            let shares = [0, 1, 2]
                .map(|c| b.affine(&[(1.0 / spans[c], values[c])], -f64::from(low[c]) / spans[c]));
            values = [0, 1, 2].map(|c| {
                let inside = b.clamp_unit(shares[c]);
                let found = match &lookups[c] {
                    curve @ Op::Table(_) => b.op(curve.clone(), [inside]),
                    cube => b.op(cube.clone(), shares),
                };
                let beyond = if args.text("beyond") == "keep" { spans[c] } else { 0.0 };
                b.affine(&[(1.0, found), (beyond, shares[c]), (-beyond, inside)], 0.0)
            });
        }
        Ok(image.with([0, 1, 2].map(|c| b.mix(before[c], values[c], strength)).into()))
    })
}
