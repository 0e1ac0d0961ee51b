//! Averages aligned frames into linear light, leaving out what is clipped or has moved.

use super::response::{Levels, Response, recover};
use super::{by_brightness, look_up, outwards, sorted_sample};
use crate::kernels::geometry::{self, by_rows};
use crate::kernels::shared::bands;
use crate::kernels::statistics::maximum;
use crate::raster::parallel::prelude::*;
use crate::raster::{Plane, Size};
use fast_image_resize::{FilterType, ResizeAlg};

/// Movement is judged in cells, of which the longer side has about this many.
const CELLS: usize = 300;
/// Not zero, so that a distrusted frame still fills in where the others are clipped.
const LEAST_TRUST: f32 = 1e-4;

/// Its channels have the curve of sRGB, or a camera's own.
pub struct Frame<'a> {
    pub channels: &'a [&'a [f32]],
    /// 0 where it saw nothing.
    pub covered: &'a [f32],
}

pub struct Settings<'a> {
    pub exposures: Option<&'a [f64]>,
    /// Whether the frames were linear before they were given the curve of sRGB.
    pub was_linear: bool,
    /// 0 trusts every frame everywhere.
    pub deghost: f32,
}

fn ramp(from: f32, to: f32, at: f32) -> f32 {
    let t = ((at - from) / (to - from)).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

fn levels(frames: &[Frame], was_linear: bool) -> Levels {
    let highest = |channel: usize| {
        frames.iter().map(|it| maximum(&[it.channels[channel]])).fold(1e-6, f32::max)
    };
    let tops: Vec<_> = (0..frames[0].channels.len()).map(highest).collect();
    // A raw file's channels clip at different levels, and the lowest spoils the colour.
    let white = if was_linear { tops.iter().copied().fold(f32::MAX, f32::min) } else { 1.0 };
    Levels { white, top: tops.into_iter().fold(white, f32::max), is_exact: was_linear }
}

/// For each cell, 1 where the darker frame predicts the brighter one, falling to 0 where it does not.
fn agreement(
    [dark, bright]: [&Frame; 2],
    ratio: f32,
    (response, levels): (&Response, &Levels),
    (size, cells): (Size, Size),
    strictness: f32,
) -> Plane {
    let (light, steps) = (&response.light, response.light.len() - 1);
    let brightened = |&own: &f32| {
        (light.partition_point(|&it| it < own * ratio).min(steps) as f32 / steps as f32
            * levels.top)
            .min(levels.white)
    };
    let predicted: Vec<_> = light.iter().map(brightened).collect();
    let cell = size.width.div_ceil(cells.width);
    let agreed = by_rows(cells, |row, out| {
        for (column, out) in out.iter_mut().enumerate() {
            let span = |index: usize, len: usize, count: usize| {
                (index * len / count..(index + 1) * len / count).step_by(cell.div_ceil(4))
            };
            let pixels = span(row, size.height, cells.height).flat_map(|y| {
                span(column, size.width, cells.width).map(move |x| y * size.width + x)
            });
            let excess = |(dark, bright): (&&[f32], &&[f32])| {
                let (mut error, mut allowed) = (0.0, 1e-9);
                for pixel in pixels.clone() {
                    let [guess, next] = [0.0, 0.01 * levels.white]
                        .map(|noise| look_up(&predicted, (dark[pixel] + noise) / levels.top));
                    error += bright[pixel].min(levels.white) - guess;
                    allowed += 0.04 * levels.white + next - guess;
                }
                error.abs() / allowed
            };
            *out = ramp(
                2.0,
                1.0,
                strictness
                    * dark.channels.iter().zip(bright.channels).map(excess).fold(0.0, f32::max),
            );
        }
    });
    // The rim of a moving thing differs too little to be seen.
    by_rows(cells, |y, out| {
        for (x, out) in out.iter_mut().enumerate() {
            let near = |at: usize, len: usize| at.saturating_sub(1)..(at + 2).min(len);
            *out = near(y, cells.height)
                .flat_map(|y| &agreed[y * cells.width..][near(x, cells.width)])
                .copied()
                .fold(1.0, f32::min);
        }
    })
}

/// The light, in the units of the middle exposure.
pub fn radiance(frames: &[Frame], size: Size, settings: &Settings) -> Vec<Plane> {
    let greens: Vec<_> = frames.iter().map(|it| it.channels[it.channels.len() / 2]).collect();
    let (order, levels) = (by_brightness(&greens), levels(frames, settings.was_linear));
    // Copied or equal EXIF is no guide.
    let stated = settings
        .exposures
        .filter(|it| order.windows(2).all(|pair| it[pair[1]] > 1.05 * it[pair[0]]));
    let sorted: Vec<Vec<_>> = frames
        .par_iter()
        .map(|it| it.channels.iter().map(|plane| sorted_sample(plane)).collect())
        .collect();
    let response = recover(&sorted, &order, stated, &levels);
    let exposures: Vec<_> = response
        .exposures
        .iter()
        .map(|it| (it / response.exposures[order[order.len() / 2]]) as f32)
        .collect();

    let cell = size.width.max(size.height).div_ceil(CELLS).max(2);
    let cells = Size::new(size.width.div_ceil(cell), size.height.div_ceil(cell));
    let mut trust: Vec<_> = frames.iter().map(|_| Plane::filled(cells.pixels(), 1.0)).collect();
    for (frame, neighbour) in outwards(&order) {
        let [dark, bright] = if exposures[frame] < exposures[neighbour] {
            [frame, neighbour]
        } else {
            [neighbour, frame]
        };
        let mut agreed = agreement(
            [&frames[dark], &frames[bright]],
            exposures[bright] / exposures[dark],
            (&response, &levels),
            (size, cells),
            settings.deghost,
        );
        agreed.iter_mut().zip(trust[neighbour].iter()).for_each(|(own, inner)| *own *= inner);
        trust[frame] = agreed;
    }
    let (sizes, linear) = ([cells, size], ResizeAlg::Convolution(FilterType::Bilinear));
    let enlarge = |it: &Plane| geometry::resize(it, sizes, &geometry::Window::whole(sizes), linear);
    let trust: Vec<_> = trust.iter().map(enlarge).collect();

    let mut results: Vec<_> =
        frames[0].channels.iter().map(|_| Plane::dirty(size.pixels())).collect();
    let each_row = |(y, mut sums): (usize, Vec<&mut [f32]>)| {
        let (row, mut total) = (y * size.width..(y + 1) * size.width, vec![0f32; size.width]);
        sums.iter_mut().for_each(|sum| sum.fill(0.0));
        for (index, frame) in frames.iter().enumerate() {
            let mut weights = vec![0f32; size.width];
            for channel in frame.channels {
                weights
                    .iter_mut()
                    .zip(&channel[row.clone()])
                    .for_each(|(peak, it)| *peak = peak.max(*it));
            }
            // Where all are clipped, the darkest is the least wrong. Otherwise more light means less noise.
            let least = if index == order[0] { 1e-9 } else { 1e-15 };
            for ((weight, trust), covered) in
                weights.iter_mut().zip(&trust[index][row.clone()]).zip(&frame.covered[row.clone()])
            {
                let peak = *weight / levels.white;
                let usable = ramp(0.98, 0.8, peak) * (peak * peak + 1e-4);
                *weight = (usable * (trust * trust + LEAST_TRUST) + least) * (covered + 1e-12);
            }
            for (sum, channel) in sums.iter_mut().zip(frame.channels) {
                let (to_table, gain) = (levels.top.recip(), exposures[index].recip());
                for ((sum, level), weight) in
                    sum.iter_mut().zip(&channel[row.clone()]).zip(&weights)
                {
                    *sum += weight * gain * look_up(&response.light, level * to_table);
                }
            }
            total.iter_mut().zip(&weights).for_each(|(total, weight)| *total += weight);
        }
        sums.iter_mut()
            .for_each(|sum| sum.iter_mut().zip(&total).for_each(|(sum, total)| *sum /= total));
    };
    bands(&mut results, size.width).into_par_iter().enumerate().erased().for_each(each_row);
    results
}
