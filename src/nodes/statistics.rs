//! Nodes whose result is one number, which can feed ports, formulas and numeric parameters.

use super::prelude::*;
use super::smooth::without_hidden_colour;
use crate::kernels::pixel::SCALAR;
use crate::kernels::statistics;

const BASE: Node = Node { group: Group::Statistics, body: Body::Build(reduce), ..Node::BASE };

pub static MEAN: Node = Node {
    name: "mean",
    summary: "The average sample",
    help: "Over all pixels and channels, summed in double precision.",
    ..BASE
};

pub static MINIMUM: Node = Node {
    name: "minimum",
    summary: "The lowest sample",
    help: "Over all pixels and channels.",
    ..BASE
};

pub static MAXIMUM: Node = Node {
    name: "maximum",
    summary: "The highest sample",
    help: "Over all pixels and channels.",
    ..BASE
};

pub static PERCENTILE: Node = Node {
    name: "percentile",
    summary: "The value that a share of the samples lie below",
    help: "Over all pixels and channels. Exact: it interpolates between the two nearest samples.",
    params: &[Param::number("percent", 50.0, 0.0..=100.0, "50 is the median")],
    ..BASE
};

const KERNEL: Kernel = Kernel {
    run: |work| {
        let value = match work.node.name {
            "mean" => statistics::mean(work.image()),
            "minimum" => statistics::minimum(work.image()),
            "maximum" => statistics::maximum(work.image()),
            _ => statistics::percentile(work.image(), work.number("percent")),
        };
        vec![Plane::filled(1, value)]
    },
    scratch: |_| statistics::PERCENTILE_SCRATCH * rayon::current_num_threads(),
};

fn reduce(builder: &mut Builder, args: &Args) -> Result<Value, Fault> {
    let image = without_hidden_colour(builder, args.image())?;
    Ok(Value::scalar(builder.call(args, KERNEL, &[("image", &image)], (1, SCALAR))?[0]))
}
