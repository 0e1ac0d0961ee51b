//! The recursive domain transform filter of Gastal and Oliveira 2011.
//!
//! Each iteration runs `u[i] = (1 - w) u[i] + w u[i - 1]` along the rows and back, then down the
//! columns and back. The column recursions are linear, so a band of rows can sum up what it
//! hands to its neighbours before it knows what they hand to it. One visit to a band then
//! finishes one iteration's columns and runs the next one's rows while the band is in the cache.

use crate::kernels::lanewise::{flushed, lanewise};
use crate::kernels::shared::bands;
use crate::kernels::simd::math::exp2;
use crate::kernels::simd::{
    Simd, SimdBase, SimdFloat, f32x8, load, load_padded, store, store_clipped, transpose8,
    vectorized,
};
use crate::raster::{Plane, Size};
use rayon::prelude::*;

const BAND: usize = 32;

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub sigma_spatial: f32,
    pub sigma_range: f32,
    /// At least 1.
    pub iterations: usize,
}

pub fn scratch_bytes(size: Size, channels: usize) -> usize {
    let rows = size.height.div_ceil(BAND) * (2 * BAND + 3 + 2 * channels);
    4 * size.width.next_multiple_of(8) * (rows + 16 * rayon::current_num_threads())
}

pub fn filter(planes: &[&[f32]], guide: &[&[f32]], size: Size, settings: Settings) -> Vec<Plane> {
    let (width, count) = (size.width, size.height.div_ceil(BAND));
    let mut result: Vec<Plane> = planes.iter().map(|_| Plane::dirty(size.pixels())).collect();
    let mut states: Vec<Band> =
        (0..count).map(|band| Band::new(size, band, planes.len())).collect();
    for iteration in 0..=settings.iterations {
        let parts = bands(&mut result, BAND * width).into_par_iter().zip(&mut states);
        let room = || Plane::dirty(8 * width.next_multiple_of(8));
        parts.for_each_init(room, |line, (mut parts, band)| {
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

struct Band {
    width: usize,
    top: usize,
    height: usize,
    /// The weight between each pixel and its left neighbour, eight rows to a vector.
    across: Plane,
    /// The weight between each pixel and the one above, with a row more for the seam below.
    down: Plane,
    /// The shares of the value from above that reach the last row, and that come back up to the
    /// first; then the share of the value from below that reaches the first row.
    passage: [Plane; 3],
    /// For each channel, what the band alone sends down and up. [`connect`] replaces these by
    /// what it receives from above and from below.
    seams: Vec<[Plane; 2]>,
}

impl Band {
    fn new(size: Size, index: usize, channels: usize) -> Self {
        let (width, top) = (size.width, index * BAND);
        let (height, row) = (BAND.min(size.height - top), || Plane::dirty(width));
        Self {
            width,
            top,
            height,
            across: Plane::dirty(height.next_multiple_of(8) * width.next_multiple_of(8)),
            down: Plane::dirty((height + 1) * width),
            passage: [row(), row(), row()],
            seams: (0..channels).map(|_| [row(), row()]).collect(),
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

/// Blends each row with the one before it, by the weights that come with it.
fn recurse<'a>(
    mut before: &'a [f32],
    mut rows: impl ExactSizeIterator<Item = (&'a mut [f32], &'a [f32])>,
) {
    while rows.len() >= 4 {
        let [(a, p), (b, q), (c, r), (d, s)] =
            [(); 4].map(|()| rows.next().expect("four are left"));
        lanewise!([a, b, c, d], [before, p, q, r, s], |[a, b, c, d], [before, p, q, r, s]| {
            let a = blend(a, before, p);
            let b = blend(b, a, q);
            let c = blend(c, b, r);
            [a, b, c, flushed(blend(d, c, s))]
        });
        before = d;
    }
    for (row, weights) in rows {
        lanewise!([row], [before, weights], |[x], [before, w]| [blend(x, before, w)]);
        before = row;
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

/// `(1 - weight) value + weight before`, with a single operation waiting on `before`.
#[inline(always)]
fn blend<S: Simd>(value: f32x8<S>, before: f32x8<S>, weight: f32x8<S>) -> f32x8<S> {
    before.mul_add(weight, (-weight).mul_add(value, value))
}

/// Eight columns of up to eight rows, from `x` on. Missing rows repeat the last.
#[inline(always)]
fn read_tile<S: Simd>(simd: S, rows: &[f32], width: usize, x: usize) -> [f32x8<S>; 8] {
    let mut tile = [f32x8::splat(simd, 0.0); 8];
    if 7 * width + x + 8 <= rows.len() {
        for (y, row) in tile.iter_mut().enumerate() {
            *row = load(simd, rows, y * width + x);
        }
        return transpose8(simd, tile);
    }
    for (y, row) in tile.iter_mut().enumerate() {
        *row = load_padded(simd, rows, (y * width).min(rows.len() - width) + x);
    }
    transpose8(simd, tile)
}

#[inline(always)]
fn rightwards<S: Simd>(simd: S, rows: &[f32], width: usize, weights: &[f32], line: &mut [f32]) {
    let mut state = f32x8::splat(simd, 0.0);
    for (x, (out, weights)) in line.chunks_exact_mut(64).zip(weights.chunks_exact(64)).enumerate() {
        let tile = read_tile(simd, rows, width, 8 * x);
        for (i, &column) in tile.iter().enumerate() {
            state = blend(column, state, load(simd, weights, 8 * i));
            store(state, out, 8 * i);
        }
        state = flushed(state);
    }
}

#[inline(always)]
fn leftwards<S: Simd>(simd: S, line: &[f32], weights: &[f32], rows: &mut [f32], width: usize) {
    let zero = f32x8::splat(simd, 0.0);
    let (mut state, mut weight, mut tile) = (zero, zero, [zero; 8]);
    for (x, (line, weights)) in
        line.chunks_exact(64).zip(weights.chunks_exact(64)).enumerate().rev()
    {
        for i in (0..8).rev() {
            state = blend(load(simd, line, 8 * i), state, weight);
            (tile[i], weight) = (state, load(simd, weights, 8 * i));
        }
        state = flushed(state);
        let tile = transpose8(simd, tile);
        if rows.len() == 8 * width && 8 * x + 8 <= width {
            for (y, &values) in tile.iter().enumerate() {
                store(values, rows, y * width + 8 * x);
            }
            continue;
        }
        for (y, &values) in tile.iter().enumerate() {
            if let Some(row) = rows.get_mut(y * width..(y + 1) * width) {
                store_clipped(values, row, 8 * x);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::testing::{AWKWARD_SIZES, scene, slices, worst};

    fn oracle(plane: &[f32], guide: &[&[f32]], size: Size, settings: Settings) -> Vec<f64> {
        let (spatial, range) = (f64::from(settings.sigma_spatial), f64::from(settings.sigma_range));
        let (Size { width, height }, n) = (size, settings.iterations as i32);
        let rows = (0..height).map(|y| (y * width..(y + 1) * width).collect::<Vec<_>>());
        let columns = (0..width).map(|x| (x..size.pixels()).step_by(width).collect());
        let lines: Vec<Vec<usize>> = rows.chain(columns).collect();
        let mut u: Vec<f64> = plane.iter().map(|&v| v.into()).collect();
        for i in 1..=n {
            let sigma = spatial * 3f64.sqrt() * 2f64.powi(n - i) / (4f64.powi(n) - 1.0).sqrt();
            for line in &lines {
                let forth = line.windows(2).map(|pair| (pair[0], pair[1]));
                for (from, to) in forth.clone().chain(forth.rev().map(|(a, b)| (b, a))) {
                    let step: f64 = guide.iter().map(|g| f64::from(g[to] - g[from]).abs()).sum();
                    let weight = (-2f64.sqrt() / sigma * (1.0 + spatial / range * step)).exp();
                    u[to] += weight * (u[from] - u[to]);
                }
            }
        }
        u
    }

    #[test]
    fn follows_the_plain_recursions() {
        for size in AWKWARD_SIZES {
            let (planes, other) = (scene(size, 2, 1), scene(size, 3, 8));
            let cases = [(60.0, 0.4, 3, &planes), (3.0, 0.05, 1, &other), (500.0, 90.0, 5, &other)];
            for (sigma_spatial, sigma_range, iterations, guide) in cases {
                let (settings, guide) =
                    (Settings { sigma_spatial, sigma_range, iterations }, slices(guide));
                for (got, plane) in
                    filter(&slices(&planes), &guide, size, settings).iter().zip(&planes)
                {
                    let error = worst(got, &oracle(plane, &guide, size, settings));
                    assert!(error < 1e-5, "{size} {settings:?}: {error}");
                }
            }
        }
    }
}
