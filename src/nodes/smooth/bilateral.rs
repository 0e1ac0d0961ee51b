use crate::kernels::local::bilateral::{self, Sigmas};
use crate::nodes::prelude::*;

pub static NODE: Node = Node {
    name: "bilateral",
    group: Group::Smooth,
    summary: "The mean of neighbours that are near and alike",
    help: "Each pixel becomes the mean of those in the picture, weighted by `exp(-r^2 / 2 \
           sigma_spatial^2 - d^2 / 2 sigma_range^2)`, where `r` is their distance and `d^2` the \
           mean over the guide's channels (three at most) of the squared difference.\n\n\
           Up to a `sigma_spatial` of 2 the sum is exact, out to three sigmas. Wider kernels are \
           approximated: on a dense grid for a grey guide, and on a sparse lattice, which is \
           slower and less exact, for a colour guide or one whose values span very many \
           `sigma_range`.\n\n\
           Source: Tomasi and Manduchi, 1998; the grid of Chen, Paris and Durand, 2007; the \
           lattice of Adams, Baek and Davis, 2010.\n\n\
           Cost: highest near a `sigma_spatial` of 3, and at a small `sigma_range`.",
    ports: &[Port::IMAGE, Port::GUIDE],
    params: &[
        Param::length("sigma_spatial", 8.0, 0.1..=1e4, "How far the mean reaches"),
        Param::number(
            "sigma_range",
            0.1,
            1e-4..=1e6,
            "Differences well above this are kept as edges",
        ),
    ],
    body: Body::Smooth(Kernel { run, scratch }, tuning),
    ..Node::BASE
};

fn run(work: &Work) -> Vec<Plane> {
    warn_of_unused_channels(work);
    bilateral::filter(work.image(), work.guide(), work.size, sigmas(work))
}

pub(super) fn sigmas(setup: &Setup) -> Sigmas {
    Sigmas { spatial: setup.float("sigma_spatial"), range: setup.float("sigma_range") }
}

pub(super) fn warn_of_unused_channels(work: &Work) {
    if let channels @ 4.. = work.guide().len() {
        work.warn(format!("took its edges from the first 3 of {channels} channels"));
    }
}

pub(super) fn scratch(setup: &Setup) -> usize {
    bilateral::scratch_bytes(setup.size, setup.float("sigma_spatial"))
}

fn tuning(scale: f64, edge: f64) -> Vec<(&'static str, f64)> {
    vec![("sigma_spatial", scale), ("sigma_range", edge * scale.powf(0.4))]
}
