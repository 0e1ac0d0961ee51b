//! Turning and mirroring.

use super::reshape::{BACKGROUND, checked_size, on_background, reshape, with_alpha_clamped};
use crate::kernels::warp::{self, Map};
use crate::nodes::prelude::*;
use crate::raster::Affine;

pub static FLIP: Node = Node {
    name: "flip",
    group: Group::Geometry,
    summary: "Mirrors the picture",
    help: "Every sample stays exact.",
    params: &[Param::choice(
        "axis",
        &["x", "y"],
        "`x` swaps left and right, and `y` top and bottom",
    )],
    body: Body::Build(|builder, args| {
        let (mut map, axis) = (Affine::IDENTITY, usize::from(args.text("axis") == "y"));
        (map.0[axis][axis], map.0[axis][2]) = (-1.0, 1.0);
        reshape(builder, args, MIRROR, args.image(), (args.image().picture_size()?, map))
    }),
    ..Node::BASE
};

const MIRROR: Kernel = Kernel {
    run: |input| {
        let axes = ["x", "y"].map(|axis| input.choice("axis") == axis);
        input.image().iter().map(|plane| warp::flip(plane, input.size, axes)).collect()
    },
    scratch: |_| 0,
    reach: |_| Reach::Pixel,
    gpu: None,
};

pub static ROTATE: Node = Node {
    name: "rotate",
    group: Group::Geometry,
    summary: "Turns the picture about its centre",
    help: "Right angles keep every sample exact. Other angles are resampled with the Catmull-Rom cubic. \
           To straighten a photograph, use `canvas: crop`, which gives the largest picture of the same \
           shape that has no empty corner.",
    params: &[
        Param::number("angle", 90.0, -3600.0..=3600.0, "In degrees, clockwise"),
        Param::choice(
            "canvas",
            &["expand", "crop", "same"],
            "Hold all of the picture, only what it fills, or the size that it had",
        ),
        BACKGROUND,
    ],
    body: Body::Build(rotate),
    ..Node::BASE
};

const QUARTERS: Kernel = Kernel {
    run: |input| {
        let turn = |plane: &&[f32]| match input.number("angle").rem_euclid(360.0) {
            180.0 => warp::flip(plane, input.size, [true; 2]),
            angle => warp::turn(plane, input.size, angle == 90.0),
        };
        input.image().iter().map(turn).collect()
    },
    ..MIRROR
};

const RESAMPLE: Kernel = Kernel {
    run: |input| {
        let map = backward(input.number("angle"), input.size, input.result_size);
        warp::resample(input.image(), input.size, map, input.result_size)
    },
    reach: |_| Reach::Whole,
    ..MIRROR
};

fn sides(size: Size) -> [f64; 2] {
    [size.width as f64, size.height as f64]
}

/// Exact at right angles.
fn sin_cos(degrees: f64) -> (f64, f64) {
    let (sin, cos) = degrees.to_radians().sin_cos();
    if degrees % 90.0 == 0.0 { (sin.round(), cos.round()) } else { (sin, cos) }
}

/// From the pixels of a picture that was turned by `angle` to those that it had before.
fn backward(angle: f64, before: Size, after: Size) -> Map {
    let ((sin, cos), [from, to]) =
        (sin_cos(angle), [before, after].map(|it| sides(it).map(|side| (side - 1.0) / 2.0)));
    [
        [cos, sin, from[0] - cos * to[0] - sin * to[1]],
        [-sin, cos, from[1] + sin * to[0] - cos * to[1]],
    ]
}

fn forward(angle: f64, before: Size, after: Size) -> Affine {
    let ((sin, cos), [width, height], to) = (sin_cos(angle), sides(before), sides(after));
    let rows =
        [[cos * width / to[0], -sin * height / to[0]], [sin * width / to[1], cos * height / to[1]]];
    Affine(rows.map(|[a, b]| [a, b, 0.5 - 0.5 * (a + b)]))
}

fn rotate(builder: &mut Builder, args: &Args) -> Result<Value, Diagnostic> {
    let (image, angle, canvas) =
        (args.image(), args.fixed("angle")?.unwrap_or(0.0), args.text("canvas"));
    let (size, (sin, cos)) = (image.picture_size()?, sin_cos(angle));
    let ([width, height], sin, cos) = (sides(size), sin.abs(), cos.abs());
    let upright = if sin > cos { [height, width] } else { [width, height] };
    let [across, down] = match canvas {
        "same" => [width, height],
        "crop" => {
            let [w, h] = upright;
            let scale = (width / (w * cos + h * sin)).min(height / (w * sin + h * cos));
            upright.map(|side| (side * scale).floor())
        }
        _ => [width * cos + height * sin, width * sin + height * cos]
            .map(|side| (side - 1e-6).ceil()),
    };
    let turned = checked_size(across, down)?;
    let shape = (turned, forward(angle, size, turned));
    if angle % 360.0 == 0.0 {
        return Ok(image.clone());
    } else if angle % 90.0 == 0.0 && sides(turned) == upright {
        return reshape(builder, args, QUARTERS, image, shape);
    }
    let image = without_hidden_colour(builder, image)?;
    let image = reshape(builder, args, RESAMPLE, &image, shape)?;
    let image = with_alpha_clamped(builder, image);
    if canvas == "crop" {
        return Ok(image);
    }
    // A pixel is covered as far as its centre lies within each pair of sides.
    let (x, y) = builder.position();
    let [within_x, within_y] = [0, 1].map(|axis| {
        let ([a, b, c], half) = (backward(angle, size, turned)[axis], sides(size)[axis] / 2.0);
        let offset = builder.affine(&[(a, x), (b, y)], c + 0.5 - half);
        let distance = builder.op(Op::Abs, [offset]);
        let depth = builder.affine(&[(-1.0, distance)], half + 0.5);
        builder.clamp_unit(depth)
    });
    let inside = builder.op(Op::Multiply, [within_x, within_y]);
    on_background(builder, &image, inside, args.color("background"))
}
