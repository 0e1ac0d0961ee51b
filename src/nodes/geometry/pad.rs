use super::anchor;
use super::reshape::{BACKGROUND, checked_size, on_background, reshape};
use crate::kernels::warp::{self, Border};
use crate::nodes::prelude::*;
use crate::raster::Affine;

const fn side(name: &'static str, axis: Axis) -> Param {
    Param::optional(name, Kind::Length(0.0..=1e6, axis), "In place of `margin`")
}

pub static NODE: Node = Node {
    name: "pad",
    group: Group::Geometry,
    summary: "Adds a border",
    help: "Adds the margins, and then as much more as `width`, `height` and `aspect` need. It never cuts.",
    params: &[
        Param::length("margin", 0.0, 0.0..=1e6, "On every side"),
        side("left", Axis::Width),
        side("top", Axis::Height),
        side("right", Axis::Width),
        side("bottom", Axis::Height),
        Param::optional("width", Kind::Length(1.0..=1e6, Axis::Width), "The least width"),
        Param::optional("height", Kind::Length(1.0..=1e6, Axis::Height), "The least height"),
        Param::optional("aspect", Kind::Text, "Width to height, such as 1:1"),
        anchor::anchor("Where the picture lies in that further room; the centre if not given"),
        Param::choice("fill", &["background", "edge", "mirror"], "What the border holds"),
        BACKGROUND,
    ],
    body: Body::Build(pad),
    ..Node::BASE
};

const KERNEL: Kernel = Kernel {
    run: |input| {
        let border = match input.choice("fill") {
            "edge" => Border::Nearest,
            "mirror" => Border::Mirror,
            _ => Border::Zero,
        };
        let corner = ["left", "top"].map(|name| input.number(name) as isize);
        input
            .image()
            .iter()
            .map(|plane| warp::place(plane, input.size, corner, input.result_size, border))
            .collect()
    },
    scratch: |_| 0,
    reach: |setup| if setup.choice("fill") == "background" { Reach::Pixel } else { Reach::Whole },
    gpu: None,
};

/// `image` on a canvas, which may cut it. `args` are those of this node.
fn placed(
    b: &mut Builder,
    args: &Args,
    corner: [isize; 2],
    canvas: Size,
) -> Result<Value, Diagnostic> {
    let (image, corner) = (args.image(), corner.map(|it| it as f64));
    let size = image.picture_size()?;
    let (own, whole) = (
        [size.width, size.height].map(|it| it as f64),
        [canvas.width, canvas.height].map(|it| it as f64),
    );
    let map = Affine::crop(
        [0, 1].map(|axis| -corner[axis] / own[axis]),
        [0, 1].map(|axis| whole[axis] / own[axis]),
    );
    let moved = args.with("left", Arg::Number(corner[0])).with("top", Arg::Number(corner[1]));
    let is_repeated = args.text("fill") != "background";
    let image = if is_repeated { without_hidden_colour(b, image)? } else { image.clone() };
    let image = reshape(b, &moved, KERNEL, &image, (canvas, map))?;
    // The kernel's zeros are the usual black already.
    let is_black = image.alpha.is_none()
        && args.color("background").is_none()
        && image.space.is_empty_at_zero();
    if is_repeated || is_black {
        return Ok(image);
    }
    let position: [Term; 2] = b.position().into();
    let [within_x, within_y] = [0, 1].map(|axis| {
        let offset = b.with(Op::Subtract, position[axis], corner[axis] + (own[axis] - 1.0) / 2.0);
        let distance = b.op(Op::Abs, [offset]);
        b.with(Op::Less, distance, own[axis] / 2.0)
    });
    let inside = b.op(Op::Multiply, [within_x, within_y]);
    on_background(b, &image, inside, args.color("background"))
}

/// `image` on a transparent canvas, with its top left corner at `corner`.
pub fn place(
    b: &mut Builder,
    image: &Value,
    corner: [isize; 2],
    canvas: Size,
) -> Result<Value, Diagnostic> {
    let given = vec![
        ("image".into(), Arg::Link(image.clone())),
        ("background".into(), Arg::Text("transparent".into())),
    ];
    let args = Args::new(b, NODE.signature(), None, given)?;
    placed(b, &args, corner, canvas)
}

fn pad(builder: &mut Builder, args: &Args) -> Result<Value, Diagnostic> {
    let (size, margin) = (args.image().picture_size()?, args.fixed("margin")?);
    let side = |name| Ok::<_, Diagnostic>(args.fixed(name)?.or(margin).unwrap_or(0.0).round());
    let (left, top) = (side("left")?, side("top")?);
    let framed =
        [size.width as f64 + left + side("right")?, size.height as f64 + top + side("bottom")?];
    let width = framed[0].max(args.fixed("width")?.unwrap_or(0.0));
    let height = framed[1].max(args.fixed("height")?.unwrap_or(0.0));
    let canvas = match anchor::aspect(args)? {
        Some(aspect) => checked_size(width.max(height * aspect), height.max(width / aspect))?,
        None => checked_size(width, height)?,
    };
    let [across, down] = anchor::corner(args.text("anchor"), canvas, framed, 0.0);
    if canvas == size {
        Ok(args.image().clone())
    } else {
        placed(builder, args, [across + left as isize, down + top as isize], canvas)
    }
}
