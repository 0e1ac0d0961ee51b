use super::functions::hypot;
use crate::kernels::geometry::{difference_across, difference_down};
use crate::nodes::prelude::*;
use crate::nodes::smooth::without_hidden_colour;

pub static NODE: Node = Node {
    name: "gradient",
    summary: "Differences between neighbouring pixels",
    help: "Forward differences of each channel, as plain data: `x` to the right, `y` downwards, or \
           their `magnitude`, `hypot(x, y)`. No difference crosses the border.",
    params: &[Param::choice("direction", &["magnitude", "x", "y"], "Which difference")],
    body: Body::Build(gradient),
    ..Node::BASE
};

const DIFFERENCE: Kernel = Kernel {
    run: |work| {
        let difference =
            if work.choice("direction") == "x" { difference_across } else { difference_down };
        work.image().iter().map(|plane| difference(plane, work.size)).collect()
    },
    scratch: |_| 0,
};

fn gradient(builder: &mut Builder, args: &Args) -> Result<Value, Fault> {
    let image = without_hidden_colour(builder, args.image())?;
    let shape = (image.channels.len(), image.picture_size()?);
    let mut along = |axis: &str| {
        let args = Args { node: &NODE, given: vec![("direction".into(), Arg::Text(axis.into()))] };
        let channels = builder.call(&args, DIFFERENCE, &[("image", &image)], shape)?;
        Ok(image.with(channels).in_space(Space::Data))
    };
    match args.text("direction") {
        "magnitude" => {
            let (x, y) = (along("x")?, along("y")?);
            builder.zip([&x, &y], hypot)
        }
        axis => along(axis),
    }
}
