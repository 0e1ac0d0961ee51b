use crate::kernels::local::gaussian;
use crate::nodes::prelude::*;

pub static NODE: Node = Node {
    name: "gaussian",
    group: Group::Smooth,
    summary: "Gaussian blur, which keeps no edges",
    help: "Convolves with `exp(-r^2 / 2 sigma^2)`, normalised, with mirrored borders. Up to a \
           `sigma` of 4 the kernel ends at four sigmas. A wider one runs as two halves through a \
           coarse grid, within 0.00003 of the exact sum on a picture in 0..1.\n\n\
           Cost: grows with `sigma` up to 4, and falls beyond it.",
    params: &[Param::length("sigma", 2.0, 0.0..=1e6, "The standard deviation; 0 changes nothing")],
    body: Body::Smooth(Kernel { run, scratch: |setup| setup.planes(1.7) }, tuning),
    ..Node::BASE
};

fn run(work: &Work) -> Vec<Plane> {
    gaussian(work.image(), work.size, work.float("sigma"))
}

fn tuning(scale: f64, _edge: f64) -> Vec<(&'static str, f64)> {
    vec![("sigma", scale)]
}
