use super::shrinkage::scratch;
use crate::kernels::poisson::{L0, l0};
use crate::nodes::prelude::*;

pub static NODE: Node = Node {
    name: "l0",
    group: Group::Smooth,
    summary: "Flat regions with sharp edges, by counting gradients",
    help: "Minimises `sum (u - f)^2` plus `lambda` for each pixel that has a gradient. From `beta \
           = 2 lambda`, multiplied by `kappa` until it reaches 100000, it keeps as `a` the \
           gradients whose squares, summed over axes and channels, exceed `lambda / beta`, and \
           solves `(1 - beta Laplacian) u = f - beta div a` with mirrored borders.\n\n\
           Source: Xu, Lu, Xu and Jia, 2011.\n\n\
           Cost: `log(50000 / lambda) / log(kappa)` Poisson solves, which is 22 at the defaults.",
    params: &[
        Param::number("lambda", 0.02, 1e-7..=1e3, "The price of a gradient; larger flattens more"),
        KAPPA,
    ],
    body: Body::Smooth(Kernel { run, scratch }, tuning),
    ..Node::BASE
};

pub(super) const KAPPA: Param = Param::number(
    "kappa",
    2.0,
    1.01..=100.0,
    "The growth of `beta`; smaller is sharper and slower",
);

pub fn settings(setup: &Setup, outlier: Option<f32>) -> L0 {
    L0 { lambda: setup.number("lambda"), kappa: setup.number("kappa"), outlier }
}

fn run(work: &Work) -> Vec<Plane> {
    l0(work.image(), work.image(), work.size, settings(work, None))
}

fn tuning(scale: f64, edge: f64) -> Vec<(&'static str, f64)> {
    vec![("lambda", 0.4 * scale * edge * edge)]
}
