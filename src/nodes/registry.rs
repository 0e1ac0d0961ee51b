//! The list of all nodes, in the order of the reference.

use super::node::Node;
use super::{
    bracket, color, compositing, decompose, geometry, math, neighbourhood, repair, statistics,
};

use std::sync::LazyLock;

pub use super::smooth::{SMOOTHERS, smoother_of};

pub static NODES: LazyLock<Vec<&Node>> = LazyLock::new(|| [SMOOTHERS, OTHERS].concat());

static OTHERS: &[&Node] = &[
    &repair::despeckle::NODE,
    &repair::dct_denoise::NODE,
    &repair::dct_deblock::NODE,
    &repair::is_finite::NODE,
    &repair::fill_holes::NODE,
    &repair::weighted_median::NODE,
    &repair::snap::NODE,
    &decompose::SMOOTH,
    &decompose::DECOMPOSE,
    &decompose::RECOMBINE,
    &math::arithmetic::ADD,
    &math::arithmetic::SUBTRACT,
    &math::arithmetic::MULTIPLY,
    &math::arithmetic::DIVIDE,
    &math::arithmetic::MIN,
    &math::arithmetic::MAX,
    &math::arithmetic::POW,
    &math::arithmetic::LOG,
    &math::arithmetic::EXP,
    &math::arithmetic::ABS,
    &math::tone::CLAMP,
    &math::tone::THRESHOLD,
    &math::tone::SIGMOID,
    &math::curve::NODE,
    &math::blend::MIX,
    &math::blend::BLEND,
    &math::gradient::NODE,
    &math::expr::NODE,
    &statistics::MEAN,
    &statistics::MINIMUM,
    &statistics::MAXIMUM,
    &statistics::PERCENTILE,
    &repair::noise_level::NODE,
    &color::spaces::COLORSPACE,
    &color::spaces::ASSIGN,
    &color::spaces::LUMINANCE,
    &color::channels::CHANNEL,
    &color::channels::SET_CHANNEL,
    &color::channels::MERGE,
    &color::adjust::EXPOSURE,
    &color::white_balance::NODE,
    &color::adjust::SATURATION,
    &color::adjust::LEVELS,
    &color::equalize::NODE,
    &color::lut::NODE,
    &geometry::resize::NODE,
    &geometry::crop::NODE,
    &geometry::rotate::ROTATE,
    &geometry::rotate::FLIP,
    &geometry::pad::NODE,
    &geometry::trim::NODE,
    &compositing::overlay::NODE,
    &compositing::text::NODE,
    &compositing::sources::CONSTANT,
    &compositing::sources::RAMP,
    &neighbourhood::convolve::NODE,
    &neighbourhood::morphology::DILATE,
    &neighbourhood::morphology::ERODE,
    &neighbourhood::masks::DISTANCE,
    &neighbourhood::masks::INPAINT,
    &bracket::register::NODE,
    &bracket::radiance::NODE,
];

/// Takes either spelling of colour.
pub fn find(name: &str) -> Option<&'static Node> {
    let name = name.replace("colour", "color");
    NODES.iter().copied().find(|node| node.name == name)
}

/// Whether version 0.1.0 had it. A later node gives way to a user's own recipe of the same name,
/// so that a new node never changes what an existing recipe means.
pub fn is_original(node: &Node) -> bool {
    const NAMES: &str = "wls fast_wls fast_wtv tv irls irl1 bilateral_solver shrinkage l0 l1_l0 \
        gaussian bilateral guided domain_transform median rolling_guidance local_laplacian smooth \
        decompose recombine add subtract multiply divide min max pow log exp abs clamp threshold \
        sigmoid curve mix blend gradient expr mean minimum maximum percentile colorspace assign \
        luminance channel set_channel merge resize crop";
    NAMES.split(' ').any(|name| name == node.name)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::nodes::node::Body;

    #[test]
    fn declarations_are_complete_and_consistent() {
        for node in NODES.iter() {
            assert!(std::ptr::eq(find(node.name).unwrap(), *node), "{} is there twice", node.name);
            assert!(!node.summary.is_empty() && !node.help.is_empty(), "{}", node.name);
            for param in node.params {
                if let Some(default) = param.default::<()>() {
                    assert_eq!(param.kind.accept(param.name, default.clone()), Ok(default));
                }
            }
            if let Body::Smooth(_, tuning) = node.body {
                let (fine, coarse) = (tuning(4.0, 0.03), tuning(16.0, 0.03));
                assert!(fine.iter().all(|(name, _)| node.param(name).is_some()), "{}", node.name);
                assert_ne!(fine[0].1, coarse[0].1, "the strength of {} is first", node.name);
            }
        }
    }
}
