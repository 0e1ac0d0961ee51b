use super::crop;
use crate::kernels::pixel::SCALAR;
use crate::nodes::color::working::{bring, encoded, solid};
use crate::nodes::prelude::*;
use crate::raster::parallel::prelude::*;

const PARTS: [&str; 4] = ["x", "y", "width", "height"];

pub static NODE: Node = Node {
    name: "trim",
    group: Group::Geometry,
    summary: "Cuts off a plain border",
    help: "Keeps the smallest rectangle that holds all that differs from the background in some stored \
           channel or in alpha. The background is what most corners show. A picture that is all \
           background stays whole.\n\n\
           Cost: the rectangle is measured before the job is planned, so the input is decoded twice, \
           and once even to find that its output is current. It cannot run on video.",
    params: &[
        Param::number("threshold", 0.04, 0.0..=1e30, "Larger differences are part of the picture"),
        Param::optional(
            "background",
            Kind::Color,
            "The border's colour, if the corners do not show it",
        ),
        Param::length("margin", 0.0, 0.0..=1e6, "How much of the border to keep"),
        Param::optional(
            "box",
            Kind::List,
            "The rectangle as x, y, width and height, in place of measuring it",
        ),
    ],
    surveyed: Some("box"),
    body: Body::Build(trim),
    ..Node::BASE
};

const BOUNDS: Kernel = Kernel {
    run: |input| bounds(input).map(|number| Plane::filled(1, number as f32)).into(),
    scratch: |setup| 24 * setup.size.height,
    reach: |_| Reach::Whole,
    gpu: None,
};

fn bounds(input: &KernelInput) -> [usize; 4] {
    let (Size { width, height }, planes, threshold) =
        (input.size, input.image(), input.float("threshold"));
    let colour = |at: usize| planes.iter().map(|plane| plane[at]).collect::<Vec<_>>();
    let differs = |at: usize, from: &[f32]| {
        planes.iter().zip(from).any(|(plane, it)| (plane[at] - it).abs() > threshold)
    };
    let corners = [width * height - 1, width * (height - 1), width - 1, 0];
    let alike = |at: &usize| corners.iter().filter(|&&other| !differs(other, &colour(*at))).count();
    let given: Vec<_> = input.table().iter().map(|&it| it as f32).collect();
    let ground = if given.is_empty() {
        colour(corners.into_iter().max_by_key(alike).unwrap_or(0))
    } else {
        given
    };
    let span = |y: usize| {
        let shows = |x: &usize| differs(y * width + x, &ground);
        Some([(0..width).find(shows)?, y, (0..width).rfind(shows)? + 1, y + 1])
    };
    let union = |a: [usize; 4], b: [usize; 4]| {
        [a[0].min(b[0]), a[1].min(b[1]), a[2].max(b[2]), a[3].max(b[3])]
    };
    let spans: Vec<_> = (0..height).into_par_iter().map(span).erased().collect();
    let [left, top, right, bottom] =
        spans.into_iter().flatten().reduce(union).unwrap_or([0, 0, width, height]);
    let margin = input.count("margin");
    let (left, top) = (left.saturating_sub(margin), top.saturating_sub(margin));
    [left, top, (right + margin).min(width) - left, (bottom + margin).min(height) - top]
}

/// Colours times their visibility, and then that, so that hidden colour does not count.
fn as_seen(b: &mut Builder, image: &Value, like: &Value) -> Result<Vec<Term>, Diagnostic> {
    let (stored, one) = (bring(b, image, &encoded(&like.space))?, b.constant(1.0));
    let shows = image.visibility().unwrap_or(one);
    let colours =
        (0..like.channels.len()).map(|index| b.op(Op::Multiply, [stored.broadcast(index), shows]));
    Ok(colours.chain(like.alpha.map(|_| shows)).collect())
}

fn trim(builder: &mut Builder, args: &Args) -> Result<Value, Diagnostic> {
    let (image, size) = (args.image(), args.image().picture_size()?);
    if let Some(given) = args.get("box") {
        let [
            x @ Arg::Number(0.0..),
            y @ Arg::Number(0.0..),
            width @ Arg::Number(1.0..),
            height @ Arg::Number(1.0..),
        ] = given.items()
        else {
            return Err(
                Diagnostic::new("`box` must be four numbers: x, y, width and height").at("box")
            );
        };
        return crop::NODE.apply(
            builder,
            image,
            [0, 1, 2, 3].map(|i| (PARTS[i], [x, y, width, height][i].clone())),
        );
    }
    let mut ground = Vec::new();
    if let Some(color) = args.color("background") {
        let solid = solid(builder, color, size);
        ground.extend(as_seen(builder, &solid, image)?.into_iter().map(Arg::Link));
    }
    let seen = image.with(as_seen(builder, image, image)?);
    let numbers = builder.call_unwrapped(args, BOUNDS, &[("image", &seen)], ground, (4, SCALAR))?;
    let parts = PARTS.map(String::from).into_iter().zip(numbers.into_iter().map(Value::scalar));
    Ok(Value { parts: parts.collect(), ..image.clone() })
}
