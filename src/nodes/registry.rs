//! The list of all nodes, in the order of the reference.

use super::declare::{Arg, Body, Extras, Fault, Node};
use super::{color, decompose, geometry, math, smooth, statistics};

pub static NODES: &[&Node] = &[
    &smooth::wls::NODE,
    &smooth::fast_wls::NODE,
    &smooth::fast_wtv::NODE,
    &smooth::tv::NODE,
    &smooth::irls::NODE,
    &smooth::irl1::NODE,
    &smooth::bilateral_solver::NODE,
    &smooth::shrinkage::NODE,
    &smooth::l0::NODE,
    &smooth::l1_l0::NODE,
    &smooth::gaussian::NODE,
    &smooth::bilateral::NODE,
    &smooth::guided::NODE,
    &smooth::domain_transform::NODE,
    &smooth::median::NODE,
    &smooth::rolling_guidance::NODE,
    &smooth::local_laplacian::NODE,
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
    &color::spaces::COLORSPACE,
    &color::spaces::ASSIGN,
    &color::spaces::LUMINANCE,
    &color::channels::CHANNEL,
    &color::channels::SET_CHANNEL,
    &color::channels::MERGE,
    &geometry::resize::NODE,
    &geometry::crop::NODE,
];

/// Takes either spelling of colour.
pub fn find(name: &str) -> Option<&'static Node> {
    let name = name.replace("colour", "color");
    NODES.iter().copied().find(|node| node.name == name)
}

pub fn smoothers() -> impl Iterator<Item = &'static Node> {
    NODES.iter().copied().filter(|node| matches!(node.body, Body::Smooth(..)))
}

/// The smoother that `node` will run, given what was set for its `smoother`.
pub fn smoother_of<L>(node: &Node, given: Option<&Arg<L>>) -> Result<Option<&'static Node>, Fault> {
    let Some(param) = node.param("smoother").filter(|_| node.extras == Extras::OfSmoother) else {
        return Ok(None);
    };
    let name = given.or(param.default().as_ref()).map(Arg::to_string).unwrap_or_default();
    let unknown = || Fault::unknown("smoother", &name, smoothers().map(|node| node.name));
    smoothers().find(|node| node.name == name).map(Some).ok_or_else(|| unknown().at("smoother"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn declarations_are_complete_and_consistent() {
        for node in NODES {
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
