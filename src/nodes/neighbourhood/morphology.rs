//! Dilation and erosion.

use crate::kernels::local::morphology::{disc, square};
use crate::nodes::node::smooth;
use crate::nodes::prelude::*;

pub static DILATE: Node = Node {
    name: "dilate",
    summary: "The greatest value nearby, which grows what is bright",
    body: Body::Build(|builder, args| smooth(builder, args, kernel::<true>())),
    ..BOTH
};

pub static ERODE: Node = Node {
    name: "erode",
    summary: "The least value nearby, which shrinks what is bright",
    body: Body::Build(|builder, args| smooth(builder, args, kernel::<false>())),
    ..BOTH
};

const BOTH: Node = Node {
    group: Group::Neighbourhood,
    help: "For each channel, over the pixels within `radius`. Alpha stays as it is; to grow an outline, \
           take the `alpha` channel.\n\n\
           Cost: a square's is about the same at any radius, and a disc's grows with it.",
    params: &[
        Param::length("radius", 1.0, 0.0..=1e5, "From the centre to the rim"),
        Param::choice("shape", &["disc", "square"], "Of the neighbourhood"),
    ],
    ..Node::BASE
};

const fn kernel<const MAX: bool>() -> Kernel {
    Kernel {
        run: |input| {
            let radius = input.number("radius");
            let filter = |plane: &&[f32]| match input.choice("shape") {
                "square" => square::<MAX>(plane, input.size, radius as usize),
                _ => disc::<MAX>(plane, input.size, radius),
            };
            input.image().iter().map(filter).collect()
        },
        scratch: |setup| 32 * setup.size.width * rayon::current_num_threads(),
        reach: |setup| Reach::Radius(setup.number("radius") as usize),
        gpu: None,
    }
}
