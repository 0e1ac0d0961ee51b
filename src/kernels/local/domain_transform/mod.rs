//! The recursive domain transform filter of Gastal and Oliveira 2011.
//!
//! Each iteration runs `u[i] = (1 - w) u[i] + w u[i - 1]` along the rows and back, then down the
//! columns and back. The column recursions are linear, so a band of rows can sum up what it
//! hands to its neighbours before it knows what they hand to it. One visit to a band then
//! finishes one iteration's columns and runs the next one's rows while the band is in the cache.

mod recursions;

use crate::kernels::lanewise::{flushed, lanewise};
use crate::kernels::shared::bands;
use crate::kernels::simd::math::exp2;
use crate::kernels::simd::{SimdBase, SimdFloat, store, vectorized};
use crate::raster::parallel::prelude::*;
use crate::raster::{Plane, Size};
use recursions::{blend, leftwards, read_tile, recurse, rightwards};

const BAND: usize = 32;

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub sigma_spatial: f32,
    pub sigma_range: f32,
    /// At least 1.
    pub iterations: usize,
}

pub fn scratch_bytes(size: Size, channels: usize) -> usize {
    let bands = size.height.div_ceil(BAND) * Band::len(size.width, channels);
    4 * (bands + size.width.next_multiple_of(8) * 16 * rayon::current_num_threads())
}

pub fn filter(planes: &[&[f32]], guide: &[&[f32]], size: Size, settings: Settings) -> Vec<Plane> {
    let (width, count) = (size.width, size.height.div_ceil(BAND));
    let mut result: Vec<Plane> = planes.iter().map(|_| Plane::dirty(size.pixels())).collect();
    // In one buffer, which can lie in a scratch file.
    let mut store = Plane::dirty(count * Band::len(width, planes.len()));
    let stores = store.chunks_mut(Band::len(width, planes.len())).enumerate();
    let mut states: Vec<Band> =
        stores.map(|(band, store)| Band::new(size, band, planes.len(), store)).collect();
    for iteration in 0..=settings.iterations {
        let parts = bands(&mut result, BAND * width).into_par_iter().zip(&mut states);
        let room = || Plane::dirty(8 * width.next_multiple_of(8));
        parts.erased().for_each_init(room, |line, (mut parts, band)| {
            if iteration == 0 {
                band.weigh(guide, size, settings, line);
            } else {
                parts
                    .iter_mut()
                    .enumerate()
                    .for_each(|(channel, part)| band.columns(channel, part));
                if iteration == settings.iterations {
                    return;
                }
                band.halve_sigma();
            }
            band.summarise_weights(line);
            for (channel, part) in parts.into_iter().enumerate() {
                let input = (iteration == 0).then(|| &planes[channel][band.top * width..]);
                band.rows(input, part, line);
                band.summarise(channel, part, line);
            }
        });
        if iteration < settings.iterations {
            connect(&mut states);
        }
    }
    result
}

struct Band<'a> {
    width: usize,
    top: usize,
    height: usize,
    /// The weight between each pixel and its left neighbour, eight rows to a vector.
    across: &'a mut [f32],
    /// The weight between each pixel and the one above, with a row more for the seam below.
    down: &'a mut [f32],
    /// The shares of the value from above that reach the last row, and that come back up to the
    /// first; then the share of the value from below that reaches the first row.
    passage: [&'a mut [f32]; 3],
    /// For each channel, what the band alone sends down and up. [`connect`] replaces these by
    /// what it receives from above and from below.
    seams: Vec<[&'a mut [f32]; 2]>,
}

impl<'a> Band<'a> {
    /// The samples that one needs.
    fn len(width: usize, channels: usize) -> usize {
        width.next_multiple_of(16) * (2 * BAND + 4 + 2 * channels)
    }

    fn new(size: Size, index: usize, channels: usize, mut store: &'a mut [f32]) -> Self {
        let (width, top) = (size.width, index * BAND);
        let height = BAND.min(size.height - top);
        let mut take = |len: usize| {
            &mut store.split_off_mut(..len.next_multiple_of(16)).expect("the store has room")[..len]
        };
        Self {
            width,
            top,
            height,
            across: take(height.next_multiple_of(8) * width.next_multiple_of(8)),
            down: take((height + 1) * width),
            passage: [take(width), take(width), take(width)],
            seams: (0..channels).map(|_| [take(width), take(width)]).collect(),
        }
    }

    fn weigh(&mut self, guide: &[&[f32]], size: Size, settings: Settings, room: &mut [f32]) {
        let Settings { sigma_spatial, sigma_range, iterations } = settings;
        // The variances of the iterations, each a quarter of the last, add up to the one asked for.
        let first_sigma = sigma_spatial * (0.75 / (1.0 - 0.25f32.powi(iterations as i32))).sqrt();
        let flat = -std::f32::consts::SQRT_2 * std::f32::consts::LOG2_E / first_sigma;
        let slope = flat * sigma_spatial / sigma_range;
        let weigh = |out: &mut [f32], at: usize, before: usize| {
            for (channel, plane) in guide.iter().enumerate() {
                lanewise!([out], [plane[at..], plane[before..]], |[sum], [a, b]| {
                    [if channel == 0 { (a - b).abs() } else { sum + (a - b).abs() }]
                });
            }
            lanewise!(f32x16: [out], [], |[sum], _| [flushed(exp2(sum.mul_add(slope, flat)))]);
        };
        let (width, padded) = (self.width, self.width.next_multiple_of(8));
        for (y, down) in (self.top..).zip(self.down.chunks_mut(width)) {
            match y == 0 || y == size.height {
                true => down.fill(0.0),
                false => weigh(down, y * width, (y - 1) * width),
            }
        }
        for (top, across) in (self.top..).step_by(8).zip(self.across.chunks_mut(8 * padded)) {
            for (y, row) in (top..).zip(room.chunks_mut(padded)) {
                let start = y.min(size.height - 1) * width;
                weigh(&mut row[1..width], start + 1, start);
                row[0] = 0.0;
                row[width..].fill(0.0);
            }
            vectorized!(simd => for (x, out) in across.chunks_exact_mut(64).enumerate() {
                for (i, column) in read_tile(simd, room, padded, 8 * x).into_iter().enumerate() {
                    store(column, out, 8 * i);
                }
            });
        }
    }

    fn halve_sigma(&mut self) {
        for weights in [&mut self.across, &mut self.down] {
            lanewise!([weights], [], |[w], _| [flushed(w * w)]);
        }
    }

    /// Filters the rows of `input`, or else of `part`, into `part`.
    fn rows(&self, input: Option<&[f32]>, part: &mut [f32], line: &mut [f32]) {
        let width = self.width;
        let groups = part.chunks_mut(8 * width).zip(self.across.chunks(line.len()));
        for (index, (rows, weights)) in groups.enumerate() {
            let source = input.map_or(&*rows, |input| &input[8 * index * width..][..rows.len()]);
            vectorized!(simd => rightwards(simd, source, width, weights, line));
            vectorized!(simd => leftwards(simd, line, weights, rows, width));
        }
    }

    fn summarise_weights(&mut self, room: &mut [f32]) {
        let (down, reach) = (&self.down, &mut room[..self.width]);
        let [through, back, up] = &mut self.passage;
        reach.fill(1.0);
        back.fill(0.0);
        for (y, next) in down.chunks(self.width).skip(1).enumerate() {
            if y + 1 == self.height {
                lanewise!([through], [reach, down], |_, [reach, first]| [flushed(reach * first)]);
            }
            lanewise!([reach, back], [next], |[reach, back], [next]| {
                let further = flushed(reach * next);
                [further, (reach - further).mul_add(reach, back)]
            });
        }
        lanewise!([back, up], [reach, down], |[back, _], [reach, first]| [
            flushed(back * first),
            reach
        ]);
    }

    /// Runs both column recursions as if the neighbours were black, keeping only what leaves.
    fn summarise(&mut self, channel: usize, part: &[f32], room: &mut [f32]) {
        let (width, reach) = (self.width, &mut room[..self.width]);
        let [down, up] = &mut self.seams[channel];
        reach.fill(1.0);
        down.fill(0.0);
        up.fill(0.0);
        // Four rows to a pass, which keeps the state in registers; past the band they are idle.
        for y in (0..self.height).step_by(4) {
            let [a, b, c, d] = [0, 1, 2, 3].map(|i| &part[(y + i).min(self.height - 1) * width..]);
            let [p, q, r, s, t] =
                [0, 1, 2, 3, 4].map(|i| &self.down[(y + i).min(self.height) * width..]);
            let rows = self.height - y;
            lanewise!(
                [down, up, reach],
                [a, b, c, d, p, q, r, s, t],
                |[mut down, mut up, mut reach], read| {
                    for i in 0..4 {
                        if i < rows {
                            let further = reach * read[5 + i];
                            down = blend(read[i], down, read[4 + i]);
                            (up, reach) = ((reach - further).mul_add(down, up), further);
                        }
                    }
                    [flushed(down), up, flushed(reach)]
                }
            );
        }
    }

    fn columns(&self, channel: usize, part: &mut [f32]) {
        let (width, [from_above, from_below]) = (self.width, &self.seams[channel]);
        recurse(from_above, part.chunks_mut(width).zip(self.down.chunks(width)));
        recurse(from_below, part.chunks_mut(width).zip(self.down[width..].chunks(width)).rev());
    }
}

/// Carries the column recursions across the seams, down and then up.
fn connect(bands: &mut [Band]) {
    for channel in 0..bands[0].seams.len() {
        let mut carried = Plane::filled(bands[0].width, 0.0);
        for Band { seams, passage: [through, back, _], .. } in bands.iter_mut() {
            let [down, up] = &mut seams[channel];
            lanewise!(
                [carried, down, up],
                [through, back],
                |[above, down, up], [through, back]| {
                    [flushed(above.mul_add(through, down)), above, above.mul_add(back, up)]
                }
            );
        }
        for Band { seams, passage: [_, _, through], .. } in bands.iter_mut().rev() {
            lanewise!([carried, seams[channel][1]], [through], |[below, up], [through]| {
                [flushed(below.mul_add(through, up)), below]
            });
        }
    }
}

#[cfg(test)]
mod tests;
