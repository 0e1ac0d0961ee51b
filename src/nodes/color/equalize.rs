use super::working::{encoded, within};
use crate::kernels::equalize::equalize;
use crate::nodes::prelude::*;

pub static NODE: Node = Node {
    name: "equalize",
    group: Group::Color,
    summary: "Evens out the histogram, locally and with limited contrast",
    help: "Each tile gets the tone curve that would flatten its histogram, and pixels interpolate \
           between the nearest four. It acts on Lab's lightness, or on a grey or data channel as it \
           is stored. Values past white keep their distance from it.\n\n\
           Source: Zuiderveld, 1994 (CLAHE).",
    params: &[
        Param::number("limit", 2.0, 1.0..=256.0, "About the most that contrast is raised by"),
        Param::integer(
            "tiles",
            8,
            1..=64,
            "Across and down; 1 gives one curve for the whole picture",
        ),
    ],
    body: Body::Build(build),
    ..Node::BASE
};

const KERNEL: Kernel = Kernel {
    run: |input| {
        let (weight, tiles) = (input.optional("weight").map(|it| it[0]), input.count("tiles"));
        input
            .image()
            .iter()
            .map(|plane| equalize(plane, weight, input.size, tiles, input.float("limit")))
            .collect()
    },
    scratch: |_| 5 << 20,
    reach: |_| Reach::Whole,
    gpu: None,
};

fn build(builder: &mut Builder, args: &Args) -> Result<Value, Diagnostic> {
    let (image, size) = (args.image(), args.image().picture_size()?);
    let has_colour = image.channels.len() > 1 && image.space != Space::Data;
    within(
        builder,
        image,
        &if has_colour { Space::Lab } else { encoded(&image.space) },
        |b, image| {
            let (own, rest) =
                image.channels.split_at(if has_colour { 1 } else { image.channels.len() });
            let (light, weight) =
                (image.with(own.to_vec()), image.visibility().map(|it| image.with(vec![it])));
            let operands: Vec<_> = [("image", &light)]
                .into_iter()
                .chain(weight.iter().map(|it| ("weight", it)))
                .collect();
            Ok(image.with([&b.call(args, KERNEL, &operands, (own.len(), size))?, rest].concat()))
        },
    )
}
