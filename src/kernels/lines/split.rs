//! Alternates the row and column passes.

use super::columns::{self, Channel};
use super::penalty::Penalty;
use super::rows;
use super::tiling::{Section, Tiling};
use super::weights::Weights;
use crate::raster::{Plane, Size};

/// Minimises `sum (u - f)^2 + sum w (D u)^2` by penalty splitting, in at least one iteration.
pub fn split_wls(image: &[&[f32]], mut weights: Weights, iterations: usize) -> Vec<Plane> {
    let sections = weights.sections.clone();
    // First, since that may free the guide.
    weights.of(sections[0]);
    let mut channels: Vec<Channel> = image.iter().map(|_| Channel::new(&weights)).collect();
    let solve_rows = |channels: &mut [Channel], section: Section, across: &[f32], penalty| {
        let image: Vec<_> = image.iter().map(|plane| &plane[section.pixels()]).collect();
        let mut strips: Vec<_> =
            channels.iter_mut().map(|it| &mut it.samples[section.padded()]).collect();
        rows::solve(&image, &mut strips, across, section.tiling, penalty);
    };
    let mut penalty = Penalty::FIRST;
    for iteration in 1..=iterations.max(1) {
        for &section in &sections {
            let [across, down] = weights.of(section);
            if iteration == 1 {
                solve_rows(&mut channels, section, across, penalty);
            }
            channels.iter_mut().for_each(|channel| channel.sweep_down(section, down, penalty));
        }
        if iteration < iterations {
            for &section in sections.iter().rev() {
                let [across, down] = weights.of(section);
                columns::solve_in_place(&mut channels, down, section, penalty);
                solve_rows(&mut channels, section, across, penalty.next());
            }
            penalty = penalty.next();
        }
    }
    // Each result takes over the memory of the buffer that was freed just before it.
    weights.free_across();
    channels.into_iter().map(|channel| channel.solve_into_plane(&mut weights, penalty)).collect()
}

/// The most that the weights and [`split_wls`] hold beside the input and the result.
pub fn split_scratch_bytes(size: Size, channels: usize) -> usize {
    let padded = Tiling::new(size).len();
    4 * (2 * padded + channels * (padded - size.pixels()))
}
