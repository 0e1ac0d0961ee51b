use super::{FRAMES, frames, stated_exposures};
use crate::kernels::bracket::motion;
use crate::kernels::pixel::SCALAR;
use crate::kernels::warp;
use crate::nodes::color::spaces::LUMINANCE;
use crate::nodes::color::working::{bring, encoded};
use crate::nodes::geometry::reshape::{all_planes, from_all_planes, with_alpha_clamped};
use crate::nodes::geometry::resize;
use crate::nodes::prelude::*;
use crate::raster::Affine;

/// Motion is measured on copies with at most this longer side.
const WORKING_SIDE: f64 = 1600.0;
/// In pixels. A frame that moves less, as on a tripod, is not resampled.
const STILL: f64 = 0.1;

pub static NODE: Node = Node {
    name: "register",
    group: Group::Bracket,
    summary: "Aligns hand-held frames onto the middle exposure",
    help: "The results are the parts `frame1`, `frame2`, ..., in the order given, and the node's name alone gives the first. \
       Each has a part `covered`, which is 0 where the frame saw nothing and its border is repeated.\n\n\
       Neighbouring exposures are given the same tones by their histograms, and an affine map between them is fitted from \
       coarse to fine with robust weights. It follows shifts of up to a tenth of the picture and turns of a few degrees, \
       but not parallax. Frames of other sizes get the size of the middle one by EXIF, or else in the list.",
    ports: &[FRAMES],
    body: Body::Build(build),
    ..Node::BASE
};

const ESTIMATE: Kernel = Kernel {
    run: |input| {
        let maps = motion::estimate(input.image(), input.size);
        // As departures from no motion, which single precision holds exactly enough.
        let departures = |map: &Affine| {
            std::array::from_fn::<_, 6, _>(|i| map.0[i / 3][i % 3] - f64::from(i % 4 == 0))
        };
        maps.iter().flat_map(departures).map(|it| Plane::filled(1, it as f32)).collect()
    },
    scratch: |setup| setup.planes(3.0 * setup.channels("frames") as f64),
    reach: |_| Reach::Whole,
    gpu: None,
};

const WARP: Kernel = Kernel {
    run: |input| {
        let (departures, [from, to]) = (input.table(), [input.size, input.result_size].map(sides));
        let longest = |axis: usize| {
            from[axis] * departures[3 * axis..][..3].iter().map(|it| it.abs()).sum::<f64>()
        };
        if from == to && longest(0).max(longest(1)) < STILL {
            return input
                .image()
                .iter()
                .map(|plane| warp::flip(plane, input.size, [false; 2]))
                .collect();
        }
        let map = [0, 1].map(|axis| {
            let [a, b] = [0, 1].map(|other| {
                from[axis] * (departures[3 * axis + other] + f64::from(axis == other)) / to[other]
            });
            [a, b, from[axis] * departures[3 * axis + 2] + (a + b - 1.0) / 2.0]
        });
        warp::resample(input.image(), input.size, map, input.result_size)
    },
    scratch: |_| 0,
    ..ESTIMATE
};

fn sides(size: Size) -> [f64; 2] {
    [size.width as f64, size.height as f64]
}

fn small_grey(b: &mut Builder, frame: &Value, size: Size) -> Result<Value, Diagnostic> {
    let opaque = Value { alpha: None, cover: None, ..frame.clone() };
    let shown = bring(b, &opaque, &encoded(&frame.space))?;
    // Green is sharp, and spares the work of a true luminance.
    let grey = if shown.channels.len() == 3 {
        shown.with(vec![shown.channels[1]]).in_space(Space::Data)
    } else {
        LUMINANCE.apply(b, &shown, [])?
    };
    let [width, height] = sides(size).map(|side| {
        Arg::Number(
            (side * (WORKING_SIDE / size.width.max(size.height) as f64).min(1.0)).round().max(1.0),
        )
    });
    resize::NODE.apply(
        b,
        &grey,
        [("width", width), ("height", height), ("filter", Arg::Text("linear".into()))],
    )
}

/// 1 where a pixel of the result comes from inside the frame.
fn covered(b: &mut Builder, departures: &[Term], size: Size) -> Term {
    let (x, y) = b.position();
    let place = [(x, size.width), (y, size.height)]
        .map(|(at, len)| b.affine(&[(1.0 / len as f64, at)], 0.5 / len as f64));
    let within = [0, 1].map(|axis| {
        let [across, down, shift] = [0, 1, 2].map(|i| departures[3 * axis + i]);
        let moved = b.op(Op::MultiplyAdd, [across, place[0], shift]);
        let moved = b.op(Op::MultiplyAdd, [down, place[1], moved]);
        let offset = b.affine(&[(1.0, moved), (1.0, place[axis])], -0.5);
        let distance = b.op(Op::Abs, [offset]);
        b.with(Op::Less, distance, 0.5)
    });
    b.op(Op::Multiply, within)
}

fn build(b: &mut Builder, args: &Args) -> Result<Value, Diagnostic> {
    let frames = frames(args)?;
    let mut order: Vec<_> = (0..frames.len()).collect();
    if let Some(exposures) = stated_exposures(b, &frames) {
        order.sort_by(|&i, &j| exposures[i].total_cmp(&exposures[j]));
    }
    let size = frames[order[order.len() / 2]].picture_size()?;
    let shape = |size: Size| (size.width as f64 / size.height as f64).ln();
    if let Some(odd) =
        frames.iter().filter_map(|it| it.size).find(|&it| (shape(it) - shape(size)).abs() > 0.1)
    {
        let message = format!("frames of {odd} and {size} are not of one bracket");
        return Err(Diagnostic::new(message)
            .help("use `--group` to say which pictures belong together")
            .because_of(Cause::Size));
    }
    let greys =
        frames.iter().map(|frame| small_grey(b, frame, size)).collect::<Result<Vec<_>, _>>()?;
    let greys = greys[0].with(greys.iter().map(|grey| grey.channels[0]).collect());
    let departures = b.call_unwrapped(
        args,
        ESTIMATE,
        &[("frames", &greys)],
        Vec::new(),
        (6 * frames.len(), SCALAR),
    )?;
    let mut parts = Vec::new();
    for (frame, departures) in frames.iter().zip(departures.chunks(6)) {
        let frame = without_hidden_colour(b, frame)?;
        let planes = all_planes(&frame);
        let table = departures.iter().map(|&term| Arg::Link(term)).collect();
        let warped = b.call_unwrapped(
            args,
            WARP,
            &[("frames", &planes)],
            table,
            (planes.channels.len(), size),
        )?;
        let warped = with_alpha_clamped(b, from_all_planes(&frame, warped, size));
        let covered = Value { size: Some(size), ..Value::scalar(covered(b, departures, size)) };
        let aligned = Value { parts: [("covered".into(), covered)].into(), ..warped };
        parts.push((format!("frame{}", parts.len() + 1), aligned));
    }
    let first = parts[0].1.clone();
    Ok(Value { parts: parts.into(), ..first })
}
