use super::overlay::{MARGIN, OPACITY, over};
use crate::kernels::lettering::Lettering;
use crate::kernels::pixel::SCALAR;
use crate::nodes::color::working::solid;
use crate::nodes::declare::caption;
use crate::nodes::geometry::anchor;
use crate::nodes::prelude::*;
use ab_glyph::FontRef;

const LONGEST: usize = 10_000;

pub static NODE: Node = Node {
    name: "text",
    group: Group::Compositing,
    summary: "Writes on the picture",
    help: "The fields `{name}`, `{stem}`, `{date}`, `{year}`, `{month}`, `{day}`, `{time}`, `{camera}`, \
           `{iso}`, `{rating}`, `{artist}` and `{rights}` come from the picture's file, and are empty \
           where it does not say. `{{` is a brace, and `\\n` starts a line. Text that is too long for \
           the picture is made smaller.\n\n\
           The embedded font is DejaVu Sans, which also stands in for letters that `font` lacks. \
           Letters are kerned but not shaped, so Arabic, Hebrew and the Indic scripts come out wrong.",
    params: &[
        Param::required("text", Kind::Caption, "For example `© {year} {artist}`"),
        Param::required(
            "size",
            Kind::Length(1.0..=4000.0, Axis::LongerSide),
            "The height of an em",
        )
        .or("2.5%"),
        Param::required("color", Kind::Color, "Of the letters").or("white"),
        anchor::anchor("Where it goes, and how its lines are aligned").or("bottom_left"),
        MARGIN.or("2%"),
        OPACITY,
        Param::number(
            "shadow",
            0.5,
            0.0..=1.0,
            "The opacity of a shadow, which keeps it legible on any picture",
        ),
        Param::optional("font", Kind::File, "A TrueType or OpenType file"),
    ],
    body: Body::Build(build),
    ..Node::BASE
};

/// Gives the coverage of the shadow and of the letters.
const KERNEL: Kernel = Kernel {
    run: draw,
    scratch: |setup| 64 * setup.count("size").pow(2),
    reach: |_| Reach::Whole,
    gpu: None,
};

fn draw(input: &KernelInput) -> Vec<Plane> {
    let own = input
        .setting("font")
        .and_then(|it| if let Arg::File(file) = it { Some(&*file.bytes) } else { None });
    let fonts: Vec<_> = own
        .into_iter()
        .chain([dejavu::sans::regular()])
        .flat_map(FontRef::try_from_slice)
        .collect();
    let (size, anchor, margin) =
        (input.result_size, input.choice("anchor"), input.number("margin"));
    let lay_out =
        |em| Lettering::new(&fonts, input.choice("text"), em, anchor::shares(anchor)[0] as f32);
    let (wanted, room) = (
        lay_out(input.float("size")).extent,
        [size.width, size.height].map(|it| (it as f64 - 2.0 * margin).max(1.0) as f32),
    );
    let em = input.float("size") * (room[0] / wanted[0]).min(room[1] / wanted[1].max(0.0)).min(1.0);
    let lettering = lay_out(em);
    if !lettering.missing.is_empty() {
        input.warn(format!(
            "the font lacks `{}`; give a `font` that has them",
            lettering.missing.chars().take(20).collect::<String>()
        ));
    }
    let corner = anchor::corner(anchor, size, lettering.extent.map(f64::from), margin);
    [(em / 20.0).max(1.0), 0.0]
        .map(|shift| lettering.draw(size, corner.map(|it| it as f32 + shift)))
        .into()
}

fn build(b: &mut Builder, args: &Args) -> Result<Value, Diagnostic> {
    let (mut image, size) = (args.image().clone(), args.image().picture_size()?);
    if let Some(font) =
        args.file("font").filter(|font| FontRef::try_from_slice(&font.bytes).is_err())
    {
        return Err(Diagnostic::new(format!("{} is no TrueType or OpenType font", font.name))
            .help("name a .ttf, .otf or .ttc file")
            .at("font"));
    }
    let filled = caption::fill(&args.text("text").replace("\\n", "\n"), &b.info(image.channels[0]));
    let text = filled.map_err(|diagnostic| diagnostic.at("text"))?;
    if text.len() > LONGEST {
        return Err(Diagnostic::new(format!("`text` is longer than {LONGEST} bytes")).at("text"));
    }
    let nothing = solid(b, Color::Level(0.0), SCALAR);
    let coverage = b.call_unwrapped(
        &args.with("text", Arg::Text(text)),
        KERNEL,
        &[("image", &nothing)],
        Vec::new(),
        (2, size),
    )?;
    let [opacity, shadow, one] = [args.term(b, "opacity"), args.term(b, "shadow"), b.constant(1.0)];
    let inks =
        [([0.0, 0.0, 0.0, 1.0], shadow), (args.color("color").map_or([1.0; 4], Color::rgba), one)];
    for ((ink, strength), coverage) in inks.into_iter().zip(coverage) {
        let strength = b.with(Op::Multiply, strength, ink[3]);
        let top = Value {
            alpha: Some(b.op(Op::Multiply, [coverage, strength])),
            ..solid(b, Color::Rgba(ink), size)
        };
        image = over(b, &image, &top, opacity)?;
    }
    Ok(image)
}
