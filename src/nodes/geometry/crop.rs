use super::anchor;
use super::reshape::reshape;
use crate::kernels::geometry;
use crate::nodes::prelude::*;
use crate::raster::Affine;

pub static NODE: Node = Node {
    name: "crop",
    group: Group::Geometry,
    summary: "Cuts out a rectangle",
    help: "Percentages are of the picture's width or height. The rectangle must lie inside the picture. \
           `aspect` takes the largest part of it that has that shape. With an `anchor` and no `aspect`, \
           `width` and `height` are placed by the anchor.",
    params: &[
        Param::required("x", Kind::Length(0.0..=1e9, Axis::Width), "The left edge").or("0"),
        Param::required("y", Kind::Length(0.0..=1e9, Axis::Height), "The top edge").or("0"),
        Param::optional(
            "width",
            Kind::Length(1.0..=1e9, Axis::Width),
            "To the right edge if not given",
        ),
        Param::optional(
            "height",
            Kind::Length(1.0..=1e9, Axis::Height),
            "To the bottom if not given",
        ),
        Param::optional("aspect", Kind::Text, "Width to height, such as 3:2"),
        anchor::anchor("The part that is kept; with `aspect`, the centre if not given"),
    ],
    body: Body::Build(crop),
    ..Node::BASE
};

const KERNEL: Kernel = Kernel {
    run: |input| {
        let (left, top) = (input.number("x") as usize, input.number("y") as usize);
        let crop = |plane: &&[f32]| geometry::crop(plane, input.size, left, top, input.result_size);
        input.image().iter().map(crop).collect()
    },
    scratch: |_| 0,
    reach: |_| Reach::Pixel,
    gpu: None,
};

/// The top left corner that a call cuts at, if it is a crop.
pub fn corner(setup: &KernelSetup) -> Option<[usize; 2]> {
    (setup.node.name == NODE.name).then(|| ["x", "y"].map(|name| setup.number(name) as usize))
}

fn crop(builder: &mut Builder, args: &Args) -> Result<Value, Diagnostic> {
    let image = args.image();
    let size = image.picture_size()?;
    // The start is rounded down, so that shares which add up to the whole always fit.
    let span = |start: &str, length: &str, side: usize| {
        let from = args.fixed(start)?.unwrap_or(0.0) as usize;
        let len =
            args.fixed(length)?.map_or(side.saturating_sub(from).max(1), |n| n.round() as usize);
        if from + len <= side {
            return Ok((from, len));
        }
        let message = format!(
            "`{start}` + `{length}` is {}, but {} is only {size}",
            from + len,
            image.named()
        );
        Err(Diagnostic::new(message)
            .help("use percentages to suit any size")
            .at(length)
            .because_of(Cause::Size))
    };
    let (left, width) = span("x", "width", size.width)?;
    let (top, height) = span("y", "height", size.height)?;
    let (room, kept) = match anchor::aspect(args)? {
        Some(aspect) => {
            let side = |length: f64, most: usize| (length.round() as usize).clamp(1, most);
            (
                Size::new(width, height),
                Size::new(side(height as f64 * aspect, width), side(width as f64 / aspect, height)),
            )
        }
        None if args.get("anchor").is_some() => {
            (Size::new(size.width - left, size.height - top), Size::new(width, height))
        }
        None => (Size::new(width, height), Size::new(width, height)),
    };
    let [across, down] =
        anchor::corner(args.text("anchor"), room, [kept.width as f64, kept.height as f64], 0.0);
    let (left, top) = (left + across as usize, top + down as usize);
    let share = |x: usize, y: usize| [x as f64 / size.width as f64, y as f64 / size.height as f64];
    let map = Affine::crop(share(left, top), share(kept.width, kept.height));
    let args = args.with("x", Arg::Number(left as f64)).with("y", Arg::Number(top as f64));
    reshape(builder, &args, KERNEL, image, (kept, map))
}
