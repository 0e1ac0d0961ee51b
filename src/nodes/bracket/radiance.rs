use super::{FRAMES, frames, stated_exposures};
use crate::color::Curve;
use crate::kernels::bracket::merge::{Frame, Settings, radiance};
use crate::nodes::color::working::{bring, encoded, linear};
use crate::nodes::prelude::*;

pub static NODE: Node = Node {
    name: "radiance",
    group: Group::Bracket,
    summary: "Merges aligned exposures into linear light",
    help: "The result is in the units of the middle exposure. The camera's response and the exposures are fitted together to \
       the frames' histograms. EXIF exposures guide that fit; without them the contrast is that of sRGB's curve. Linear \
       frames, such as raw files, need no response.\n\n\
       Each pixel is a mean of the frames that are not clipped there. Going outwards from the middle exposure, a frame is \
       left out where its neighbour does not predict it, so a moving thing comes from one frame.\n\n\
       Source: Debevec and Malik, 1997; Grossberg and Nayar, 2003.",
    ports: &[FRAMES, Port::optional("covered", "For each frame, 0 where it saw nothing").list()],
    params: &[Param::number(
        "deghost",
        1.0,
        0.0..=10.0,
        "How readily a difference counts as movement; 0 never",
    )],
    body: Body::Build(build),
    ..Node::BASE
};

/// Its table says whether the frames were linear, and then has their exposures if they are known.
const KERNEL: Kernel = Kernel {
    run: |input| {
        let (covered, table) = (input.optional("covered").unwrap_or_default(), input.table());
        let frames = input.image().chunks(input.image().len() / covered.len()).zip(covered);
        let frames: Vec<_> =
            frames.map(|(channels, covered)| Frame { channels, covered }).collect();
        let settings = Settings {
            exposures: Some(&table[1..]).filter(|it| !it.is_empty()),
            was_linear: table[0] != 0.0,
            deghost: input.float("deghost"),
        };
        radiance(&frames, input.size, &settings)
    },
    scratch: |setup| setup.planes(1.3 * setup.channels("covered") as f64),
    reach: |_| Reach::Whole,
    gpu: None,
};

fn build(b: &mut Builder, args: &Args) -> Result<Value, Diagnostic> {
    let (frames, masks) = (frames(args)?, args.values("covered"));
    if !masks.is_empty() && masks.len() != frames.len() {
        return Err(Diagnostic::new(format!(
            "`covered` needs {} masks, one for each frame",
            frames.len()
        ))
        .at("covered"));
    }
    Value::common_size(&[&frames[..], &masks[..]].concat())?;
    let widest = frames.iter().rev().max_by_key(|frame| frame.channels.len()).unwrap_or(&frames[0]);
    let (size, space, count) =
        (widest.picture_size()?, encoded(&widest.space), widest.channels.len());
    let (mut channels, mut covered) = (Vec::new(), Vec::new());
    for (index, frame) in frames.iter().enumerate() {
        let shown = bring(b, frame, &space)?;
        channels.extend((0..count).map(|channel| shown.broadcast(channel)));
        let mask = masks.get(index).map_or(b.constant(1.0), |mask| mask.channels[0]);
        let seen = frame.alpha.map_or(mask, |alpha| b.op(Op::Multiply, [mask, alpha]));
        covered.push(b.clamp_unit(seen));
    }
    let was_linear =
        widest.space.curve() == Some(&Curve::Linear) || widest.space.rises_past_white();
    let table = std::iter::once(f64::from(was_linear))
        .chain(stated_exposures(b, &frames).unwrap_or_default());
    let operands = [("frames", &widest.with(channels)), ("covered", &widest.with(covered))];
    let light =
        b.call_unwrapped(args, KERNEL, &operands, table.map(Arg::Number).collect(), (count, size))?;
    Ok(widest.with(light).in_space(linear(&widest.space)))
}
