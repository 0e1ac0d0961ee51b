use super::reshape::{LONGEST_SIDE, checked_size, reshape, with_alpha_clamped};
use super::{anchor, crop};
use crate::kernels::geometry::{self, Window};
use crate::nodes::prelude::*;
use crate::raster::Affine;
use fast_image_resize::{FilterType, ResizeAlg};

pub static NODE: Node = Node {
    name: "resize",
    group: Group::Geometry,
    summary: "Resamples to another size",
    help: "Give one of: `width` or `height`, which keeps the shape; both; `scale`; `fit`; `cover`; or `like`. \
           It filters the values as given, so convert to `linear` first for exact light.",
    ports: &[Port::IMAGE, Port::optional("like", "A picture whose size to take")],
    params: &[
        Param::optional("width", Kind::Length(1.0..=LONGEST_SIDE, Axis::Width), "The new width"),
        Param::optional("height", Kind::Length(1.0..=LONGEST_SIDE, Axis::Height), "The new height"),
        Param::optional("scale", Kind::Number(1e-6..=1e3), "A factor for both sides"),
        Param::optional(
            "fit",
            Kind::Length(1.0..=LONGEST_SIDE, Axis::LongerSide),
            "Shrink until no side is longer",
        ),
        Param::choice(
            "filter",
            &["lanczos", "mitchell", "cubic", "linear", "box", "nearest"],
            "How samples are weighted",
        ),
        Param::optional(
            "cover",
            Kind::Text,
            "A size such as 800x600 to fill, with the overhang cut off; or `true` for `width` and `height`",
        ),
        anchor::anchor("The part that `cover` keeps; the centre if not given"),
    ],
    body: Body::Build(resize),
    ..Node::BASE
};

const KERNEL: Kernel = Kernel {
    run: |input| {
        let algorithm = match input.choice("filter") {
            "nearest" => ResizeAlg::Nearest,
            "box" => ResizeAlg::Convolution(FilterType::Box),
            "linear" => ResizeAlg::Convolution(FilterType::Bilinear),
            "cubic" => ResizeAlg::Convolution(FilterType::CatmullRom),
            "mitchell" => ResizeAlg::Convolution(FilterType::Mitchell),
            _ => ResizeAlg::Convolution(FilterType::Lanczos3),
        };
        let sizes = [input.size, input.result_size];
        let window = input.window.clone().unwrap_or(Window::whole(sizes));
        let resize = |plane: &&[f32]| geometry::resize(plane, sizes, &window, algorithm);
        input.image().iter().map(resize).collect()
    },
    scratch: |setup| match setup.choice("filter") {
        "box" => 4 * setup.size.height * setup.result_size.width,
        _ => geometry::resize_scratch_bytes(setup.size, setup.result_size),
    },
    reach,
    gpu: None,
};

/// Whether a call is this node's, with a filter that has no hard edge. Such a call can work on a window.
pub fn is_smooth(setup: &KernelSetup) -> bool {
    setup.node.name == NODE.name && !["nearest", "box"].contains(&setup.choice("filter"))
}

/// Lanczos, the widest filter, has three lobes, which widen as the picture shrinks.
fn reach(setup @ KernelSetup { size, result_size, .. }: &KernelSetup) -> Reach {
    let shrinking =
        size.width.div_ceil(result_size.width).max(size.height.div_ceil(result_size.height));
    if setup.choice("filter") == "nearest" { Reach::Pixel } else { Reach::Radius(3 * shrinking) }
}

fn resize(builder: &mut Builder, args: &Args) -> Result<Value, Diagnostic> {
    let (mut image, cover) = (args.image().clone(), cover(args)?);
    let size = cover.map_or_else(|| new_size(args), Ok)?;
    if cover.is_some() {
        let aspect = ("aspect", Arg::Text(format!("{}:{}", size.width, size.height)));
        let anchor = ("anchor", args.get("anchor").cloned().unwrap_or(Arg::Text("center".into())));
        image = crop::NODE.apply(builder, &image, [aspect, anchor])?;
    }
    if image.size == Some(size) {
        return Ok(image);
    }
    let image = without_hidden_colour(builder, &image)?;
    let resized = reshape(builder, args, KERNEL, &image, (size, Affine::IDENTITY))?;
    Ok(with_alpha_clamped(builder, resized))
}

fn cover(args: &Args) -> Result<Option<Size>, Diagnostic> {
    let given = ["width", "height", "scale", "fit", "like"].map(|name| args.get(name).is_some());
    match (args.text("cover"), given) {
        ("" | "false", _) => Ok(None),
        ("true", [true, true, ..]) => new_size(args).map(Some),
        (size, [false, false, false, false, false]) if size != "true" => {
            let sides = anchor::pair(args, "cover", "800x600")?;
            sides.map(|(width, height)| checked_size(width, height.unwrap_or(width))).transpose()
        }
        _ => Err(Diagnostic::new("`cover` needs one size")
            .help("write `cover: 800x600` alone, or `cover: true` with `width` and `height`")
            .at("cover")),
    }
}

fn new_size(args: &Args) -> Result<Size, Diagnostic> {
    let size = args.image().picture_size()?;
    let (old_width, old_height) = (size.width as f64, size.height as f64);
    let by = |factor: f64| (old_width * factor, old_height * factor);
    let sides = (args.fixed("width")?, args.fixed("height")?);
    let (width, height) = match (
        sides,
        args.fixed("scale")?,
        args.fixed("fit")?,
        args.optional("like"),
    ) {
        ((Some(width), Some(height)), None, None, None) => (width, height),
        ((Some(width), None), None, None, None) => by(width / old_width),
        ((None, Some(height)), None, None, None) => by(height / old_height),
        ((None, None), Some(scale), None, None) => by(scale),
        ((None, None), None, Some(fit), None) => by((fit / old_width.max(old_height)).min(1.0)),
        ((None, None), None, None, Some(like)) => return like.picture_size(),
        _ => {
            return Err(Diagnostic::new(
                "`resize` needs one of: `width` and/or `height`, `scale`, `fit`, `cover`, `like`",
            ));
        }
    };
    checked_size(width, height)
}
