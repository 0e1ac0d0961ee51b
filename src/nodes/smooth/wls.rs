use super::solving::{CONFIDENCE, confidence_scratch, converge, max_iterations, with_confidence};
use crate::kernels::edges::{Edges, Falloff, log_luminance};
use crate::kernels::multigrid::{solve_wls, wls_scratch_bytes};
use crate::nodes::prelude::*;

pub static NODE: Node = Node {
    name: "wls",
    group: Group::Smooth,
    summary: "Weighted least squares, solved exactly",
    help: "Minimises `sum c (u - f)^2 + sum w (D u)^2`, where `c` is the confidence. `weights` \
           chooses `w`:\n\n\
           - `farbman`: `lambda / (|D l|^alpha + epsilon)` with `l = ln(max(Y, 0) + 1e-4)`. `Y` is \
           the guide's one channel, its lightness, or the Rec. 709 sum of its RGB.\n\
           - `power`: the same with no logarithm, `|D l|` being the mean over the guide's \
           channels. It suits a guide that is a logarithm already, or has negative values.\n\
           - `gaussian`: `lambda exp(-d^2 / sigma^2)`, as in `fast_wls`, for which `lambda` is in \
           the hundreds. With a confidence it is at least `lambda epsilon`, so that values reach \
           every region.\n\n\
           `tolerance` is in the image's own units where a channel spans 1 to 32, and scales \
           with the span outside that. The default keeps every sample within 0.5/255 of a direct \
           solve.\n\n\
           Source: Farbman, Fattal, Lischinski and Szeliski, 2008.\n\n\
           Cost: linear in the pixels, at 3 to 10 iterations of multigrid-preconditioned \
           conjugate gradients for each channel of a photograph.",
    ports: &[Port::IMAGE, Port::GUIDE, CONFIDENCE],
    params: &[
        Param::number(
            "lambda",
            1.0,
            0.0..=1e9,
            "Strength; four times as much reaches twice as far",
        ),
        Param::number("alpha", 1.2, 0.1..=4.0, "Higher values keep edges sharper"),
        Param::number("epsilon", 1e-4, 1e-6..=1e3, "Bounds the weight between equal pixels"),
        Param::choice("weights", &["farbman", "power", "gaussian"], "How edges weaken smoothing"),
        Param::number(
            "sigma",
            0.0108,
            1e-6..=1e6,
            "For `gaussian`: steps well above this are kept",
        ),
        Param::number("tolerance", 1e-3, 1e-5..=1.0, "The estimated error of the worst sample"),
        max_iterations(200),
    ],
    body: Body::Smooth(KERNEL, tuning),
    ..Node::BASE
};

const KERNEL: Kernel = Kernel { run, scratch, reach: |_| Reach::Whole, gpu: None };

fn run(input: &KernelInput) -> Vec<Plane> {
    converge(input, |goal| {
        with_confidence(input, |confidence| {
            solve_wls(input.image(), edges(input), confidence, goal)
        })
    })
}

fn edges(input: &KernelInput) -> Edges {
    let (guide, epsilon) = (input.guide(), input.float("epsilon"));
    let weigh =
        |guide: &[&[f32]], falloff| Edges::new(guide, input.size, input.float("lambda"), falloff);
    let power = Falloff::Power { alpha: input.float("alpha"), epsilon };
    match input.choice("weights") {
        "gaussian" => {
            let floor = if input.channels("confidence") > 0 { epsilon.min(1.0) } else { 0.0 };
            weigh(guide, Falloff::Gaussian { sigma: input.float("sigma"), floor })
        }
        "power" => weigh(guide, power),
        _ => weigh(
            &[&log_luminance(guide, &luminance_shares(input.guide_space(), guide.len()))],
            power,
        ),
    }
}

fn luminance_shares(space: &Space, channels: usize) -> Vec<f32> {
    match (space, channels) {
        (Space::Rgb(_) | Space::Data, 3) => vec![0.2126, 0.7152, 0.0722],
        (Space::Xyz, 3) => vec![0.0, 1.0, 0.0],
        (Space::Hsv, 3) => vec![0.0, 0.0, 1.0],
        (Space::Data, _) => vec![1.0 / channels as f32; channels],
        _ => vec![1.0],
    }
}

fn scratch(setup: &KernelSetup) -> usize {
    wls_scratch_bytes(setup.size) + confidence_scratch(setup)
}

/// Fitted to remove as much as `fast_wls` does from photographs, with the `farbman` weights.
fn tuning(scale: f64, edge: f64) -> Vec<(&'static str, f64)> {
    vec![("lambda", 8.0 * scale * edge * edge), ("sigma", edge)]
}
