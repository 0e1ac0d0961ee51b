//! A non-convex prior, by solving again with weights from the last result.

use super::split::split_wls;
use super::weights::{GuidePlane, Weights, borrowed};
use crate::raster::{Plane, Size};

/// The potential `lambda sigma^2 (1 - exp(-d^2 / sigma^2))`.
pub struct Welsch<'a> {
    pub lambda: f32,
    pub sigma: f32,
    /// With its own sigma. It weakens every round's weights, and is the first round's result.
    pub guide: Option<(&'a [&'a [f32]], f32)>,
}

/// Runs `outer` rounds, at least one, of `inner` iterations of [`split_wls`].
pub fn reweighted_wls(
    image: &[&[f32]],
    size: Size,
    prior: Welsch,
    [outer, inner]: [usize; 2],
) -> Vec<Plane> {
    let solve = |latest: Vec<GuidePlane>| {
        let mut guides = vec![(latest, prior.sigma)];
        guides.extend(prior.guide.map(|(guide, sigma)| (borrowed(guide), sigma)));
        split_wls(image, Weights::product(guides, size, prior.lambda), inner)
    };
    let first = solve(borrowed(prior.guide.map_or(image, |guide| guide.0)));
    (1..outer).fold(first, |result, _| {
        solve(result.into_iter().map(|plane| Box::new(plane) as GuidePlane).collect())
    })
}
