//! Gaussian blur with mirrored borders.
//!
//! A narrow kernel is applied as it is. A wide one is split into two Gaussians of half the
//! variance. What lies between them is so smooth that a sample every `sigma / 1.5` pixels holds
//! it, so each half costs about ten products a pixel whatever sigma is. All weights are positive:
//! the sun in an HDR picture does not ring.

use super::rows::{mirror, mirror_margins, transposed, weighted_sum};
use crate::kernels::shared::SharedSlice;
use crate::raster::parallel::prelude::*;
use crate::raster::{Plane, Size, spill};

/// The widest kernel that is applied directly.
pub const DIRECT_UP_TO: f32 = 4.0;
/// Sigma over the spacing of the coarse samples. Aliasing is `2 exp(-(pi 1.5)^2 / 2)`, or 3e-5.
pub const SAMPLES_PER_SIGMA: f64 = 1.5;
/// Where each half is cut off, in its own standard deviations.
pub const REACH: f64 = 4.5;

pub fn gaussian(planes: &[&[f32]], size: Size, sigma: f32) -> Vec<Plane> {
    if sigma <= DIRECT_UP_TO {
        let (across, down) = (Band::blur(1, sigma, false), Band::blur(size.height, sigma, true));
        return planes.iter().map(|plane| direct(plane, size, &across.weights, &down)).collect();
    }
    let (shrink_x, grow_x) = Band::halves(size.width, sigma);
    let (shrink_y, grow_y) = Band::halves(size.height, sigma);
    let coarse_height = shrink_y.outputs();
    let blur = |plane: &&[f32]| {
        let short = shrink_y.apply(plane, size.width);
        let short = transposed(&short, Size::new(size.width, coarse_height));
        let short = grow_x.apply(&shrink_x.apply(&short, coarse_height), coarse_height);
        grow_y.apply(&transposed(&short, Size::new(coarse_height, size.width)), size.width)
    };
    planes.iter().map(blur).collect()
}

fn direct(plane: &[f32], size: Size, across: &[f32], down: &Band) -> Plane {
    const ROWS: usize = 16;
    let (width, radius) = (size.width, across.len() / 2);
    let mut result = Plane::dirty(size.pixels());
    result.par_chunks_mut(ROWS * width).enumerate().erased().for_each(|(band, out)| {
        let mut line = vec![0.0; width + 2 * radius];
        for (y, out) in (band * ROWS..).zip(out.chunks_mut(width)) {
            let (first, weights) = down.row(y);
            weighted_sum(
                &mut line[radius..][..width],
                &plane[first * width..],
                width,
                weights,
                false,
            );
            mirror_margins(&mut line, radius, width);
            weighted_sum(out, &line, 1, across, false);
        }
    });
    result
}

/// A banded matrix whose rows sum to one: each output is a mean of neighbouring inputs.
#[derive(Default)]
struct Band {
    /// For each output, its first input and the range of its weights.
    rows: Vec<(usize, std::ops::Range<usize>)>,
    weights: Vec<f32>,
}

impl Band {
    /// The sampled Gaussian out to four sigma at each of `len` places, mirrored if `fold`.
    fn blur(len: usize, sigma: f32, fold: bool) -> Self {
        let sigma = f64::from(sigma).max(0.01);
        let radius = (4.0 * sigma + 0.5).floor();
        let mut band = Self::default();
        for at in 0..len {
            match fold {
                true => band.push(at as f64, sigma, radius, len),
                false => band.push(radius, sigma, radius, 2 * radius as usize + 1),
            }
        }
        band
    }

    /// The blur from `len` pixels to coarse samples, and the blur from those back to the pixels.
    fn halves(len: usize, sigma: f32) -> (Self, Self) {
        // At twice the length of a mirrored line nothing but its mean is left.
        let sigma = f64::from(sigma).min(2.0 * len as f64);
        let coarse = (len as f64 * SAMPLES_PER_SIGMA / sigma).ceil() as usize;
        let half = |inputs: usize, outputs: usize| {
            let sigma = sigma * std::f64::consts::FRAC_1_SQRT_2 * inputs as f64 / len as f64;
            let mut band = Self::default();
            for at in 0..outputs {
                let centre = (at as f64 + 0.5) * inputs as f64 / outputs as f64 - 0.5;
                band.push(centre, sigma, REACH * sigma, inputs);
            }
            band
        };
        (half(len, coarse), half(coarse, len))
    }

    /// Appends an output whose weights are a Gaussian folded into `inputs` samples.
    fn push(&mut self, centre: f64, sigma: f64, reach: f64, inputs: usize) {
        let taps = (centre - reach).ceil() as isize..=(centre + reach).floor() as isize;
        let places = taps.clone().map(|tap| mirror(tap, inputs));
        let (first, last) = places.fold((inputs, 0), |(low, high), at| (low.min(at), high.max(at)));
        let mut folded = vec![0.0; last + 1 - first];
        for tap in taps {
            let distance = (tap as f64 - centre) / sigma;
            folded[mirror(tap, inputs) - first] += (-0.5 * distance * distance).exp();
        }
        let total: f64 = folded.iter().sum();
        let start = self.weights.len();
        self.weights.extend(folded.iter().map(|weight| (weight / total) as f32));
        self.rows.push((first, start..self.weights.len()));
    }

    fn outputs(&self) -> usize {
        self.rows.len()
    }

    fn row(&self, output: usize) -> (usize, &[f32]) {
        let (first, weights) = &self.rows[output];
        (*first, &self.weights[weights.clone()])
    }

    /// Multiplies every column of a plane by the matrix.
    fn apply(&self, plane: &[f32], width: usize) -> Plane {
        const OUTPUTS: usize = 48;
        const COLUMNS: usize = 1024;
        // A group of input rows serves all its outputs while it is in the cache.
        const INPUTS: usize = 24;
        let mut result = Plane::dirty(self.outputs() * width);
        let shared = SharedSlice::new(&mut result);
        let strips = width.div_ceil(COLUMNS);
        (0..self.outputs().div_ceil(OUTPUTS) * strips).into_par_iter().erased().for_each(|tile| {
            let (top, left) = (tile / strips * OUTPUTS, tile % strips * COLUMNS);
            let (outputs, right) =
                (top..self.outputs().min(top + OUTPUTS), width.min(left + COLUMNS));
            let spans =
                self.rows[outputs.clone()].iter().map(|(first, w)| (*first, first + w.len()));
            let (start, end) = spans.fold((usize::MAX, 0), |a, b| (a.0.min(b.0), a.1.max(b.1)));
            for group in (start..end).step_by(INPUTS) {
                spill::pace();
                for y in outputs.clone() {
                    let (first, weights) = self.row(y);
                    let (from, to) =
                        (first.max(group), (first + weights.len()).min(group + INPUTS));
                    if from < to {
                        // SAFETY: tiles do not overlap, and this row segment lies in this tile.
                        let out = unsafe { shared.slice(y * width + left..y * width + right) };
                        let weights = &weights[from - first..to - first];
                        weighted_sum(
                            out,
                            &plane[from * width + left..],
                            width,
                            weights,
                            from > first,
                        );
                    }
                }
            }
        });
        result
    }
}

#[cfg(test)]
pub(super) mod tests {
    use super::*;
    use crate::kernels::testing::{AWKWARD_SIZES, at_each_level, on_threads, scene, worst};

    /// The sampled Gaussian, cut off at `reach` sigmas.
    pub fn oracle(plane: &[f32], size: Size, sigma: f64, reach: f64) -> Vec<f64> {
        let radius = (reach * sigma + 0.5) as isize;
        let weight = |d: isize| (-0.5 * (d as f64 / sigma.max(1e-9)).powi(2)).exp();
        let total: f64 = (-radius..=radius).map(weight).sum();
        let pass = |plane: Vec<f64>, len: usize, stride: usize| {
            let mut matrix = vec![vec![0.0; len]; len];
            for (at, row) in matrix.iter_mut().enumerate() {
                (-radius..=radius).for_each(|d| row[mirror(at as isize + d, len)] += weight(d));
            }
            let sample = |i: usize| {
                let at = i / stride % len;
                let line = plane[i - at * stride..].iter().step_by(stride);
                matrix[at].iter().zip(line).map(|(w, v)| w * v).sum::<f64>() / total
            };
            (0..plane.len()).map(sample).collect::<Vec<f64>>()
        };
        let plane = plane.iter().map(|&v| f64::from(v)).collect();
        pass(pass(plane, size.width, 1), size.height, size.width)
    }

    #[test]
    fn follows_the_sampled_gaussian_at_every_sigma() {
        for size in AWKWARD_SIZES.into_iter().chain([Size::new(1100, 3)]) {
            let plane = &scene(size, 1, 5)[0];
            for sigma in [0.0, 0.2, 0.7, 2.0, 4.0, 4.01, 5.7, 12.0, 60.0, 400.0] {
                let reach = if sigma <= DIRECT_UP_TO { 4.0 } else { 6.0 };
                let want = oracle(plane, size, sigma.into(), reach);
                at_each_level(|| {
                    let error = worst(&gaussian(&[plane], size, sigma)[0], &want);
                    assert!(error < 3e-5, "{size} at {sigma}: {error}");
                });
            }
        }
    }

    #[test]
    fn a_vast_sigma_leaves_the_mean() {
        let size = Size::new(67, 31);
        let plane = &scene(size, 1, 6)[0];
        let mean = plane.iter().map(|&v| f64::from(v)).sum::<f64>() / plane.len() as f64;
        assert!(worst(&gaussian(&[plane], size, 1e9)[0], &vec![mean; plane.len()]) < 1e-5);
    }

    #[test]
    fn threads_do_not_change_the_result() {
        let size = Size::new(1031, 131);
        let plane = &scene(size, 1, 7)[0];
        for sigma in [1.5, 9.0] {
            let on = |threads| on_threads(threads, || gaussian(&[plane], size, sigma)[0].to_vec());
            assert_eq!(on(1), on(3));
        }
    }
}
