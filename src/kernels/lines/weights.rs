//! Smoothness weights, laid out as the row and the column pass will read them.

use super::tiling::{LANES, Section, TILE, Tile, Tiling, load_columns};
use crate::kernels::edges::{Edges, bounded_power};
use crate::kernels::shared::SharedSlice;
use crate::kernels::simd::*;
use crate::raster::parallel::prelude::*;
use crate::raster::{Plane, Size, spill};
use std::ops::Deref;

/// Smaller weights change no result, and their products would be denormal.
const NEGLIGIBLE: f32 = 1e-9;
/// Power weights are capped here, since larger ones could overflow the elimination.
pub const MAX_WEIGHT: f32 = 1e9;

/// A plane that is borrowed, or owned so that it can be freed once the weights are made.
pub type GuidePlane<'a> = Box<dyn Deref<Target = [f32]> + Sync + 'a>;

pub fn borrowed<'a>(planes: &[&'a [f32]]) -> Vec<GuidePlane<'a>> {
    planes.iter().map(|&plane| Box::new(plane) as GuidePlane).collect()
}

type Fill<'a> = Box<dyn Fn(Band) + Sync + 'a>;

/// Only one section's are held. Making them again is quicker than keeping them in a scratch file.
pub struct Weights<'a> {
    pub(super) size: Size,
    pub(super) sections: Vec<Section>,
    /// Gone once it will not be needed again.
    fill: Option<Fill<'a>>,
    held: Option<usize>,
    /// To the right-hand neighbour, in band layout.
    across: Plane,
    /// To the neighbour below, in strip layout.
    down: Plane,
}

impl<'a> Weights<'a> {
    /// `lambda exp(-d^2 / sigma^2)`, where `d^2` is the mean over the guide's channels of its
    /// squared difference. Weights across the border are zero.
    pub fn gaussian(guide: &[&'a [f32]], size: Size, lambda: f32, sigma: f32) -> Self {
        Self::product(vec![(borrowed(guide), sigma)], size, lambda)
    }

    /// `lambda` times the Gaussian falloffs of several guides, each with its own sigma.
    pub fn product(guides: Vec<(Vec<GuidePlane<'a>>, f32)>, size: Size, lambda: f32) -> Self {
        let mut guide = Vec::new();
        for (planes, sigma) in guides {
            let rate = -std::f32::consts::LOG2_E / (sigma * sigma * planes.len() as f32);
            guide.extend(planes.into_iter().map(|plane| (plane, rate)));
        }
        Self::of_guide(guide, size, Gaussian { lambda })
    }

    /// `lambda / (d^alpha + epsilon)`, where `d` is the mean over the guide's channels of its
    /// absolute difference.
    pub fn power(guide: &[&'a [f32]], size: Size, lambda: f32, alpha: f32, epsilon: f32) -> Self {
        let share = 1.0 / guide.len() as f32;
        let guide = borrowed(guide).into_iter().map(|plane| (plane, share)).collect();
        Self::of_guide(guide, size, Power { lambda, alpha, epsilon })
    }

    /// The same weights in this layout.
    pub fn of_edges(edges: &'a Edges) -> Self {
        Self::new(edges.size, Box::new(|band| vectorized!(simd => copy_band(simd, edges, band))))
    }

    /// Each plane of `guide` comes with the factor of its differences.
    fn of_guide(guide: Vec<(GuidePlane<'a>, f32)>, size: Size, falloff: impl Falloff + 'a) -> Self {
        let fill = move |band: Band| {
            let guide: Vec<(&[f32], f32)> =
                guide.iter().map(|(plane, factor)| (&***plane, *factor)).collect();
            vectorized!(simd => fill_band(simd, &guide, falloff, band));
        };
        Self::new(size, Box::new(fill))
    }

    fn new(size: Size, fill: Fill<'a>) -> Self {
        let sections = Section::all(size);
        let [across, down] = [(); 2].map(|()| Plane::dirty(sections[0].tiling.len()));
        Self { size, sections, fill: Some(fill), held: None, across, down }
    }

    /// Across and down.
    pub(super) fn of(&mut self, section: Section) -> [&[f32]; 2] {
        spill::pace();
        let (whole, len) = (Tiling::new(self.size), section.tiling.len());
        if let Some(fill) = self.fill.as_deref().filter(|_| self.held != Some(section.index)) {
            let down = &SharedSlice::new(&mut self.down[..len]);
            let bands = self.across[..len].par_chunks_mut(whole.band_len()).enumerate();
            bands
                .erased()
                .for_each(|(index, across)| fill(Band { whole, section, index, across, down }));
            self.held = Some(section.index);
        }
        if self.sections.len() == 1 {
            self.fill = None;
        }
        [&self.across, &self.down].map(|plane| &plane[..len.min(plane.len())])
    }

    /// For the last column pass, so that a result can take over the memory.
    pub(super) fn free_across(&mut self) {
        if self.fill.is_none() {
            self.across = Plane::dirty(0);
        }
    }
}

/// Where the weights of sixteen rows go.
struct Band<'a> {
    whole: Tiling,
    section: Section,
    /// Within the section.
    index: usize,
    across: &'a mut [f32],
    /// Of the whole section.
    down: &'a SharedSlice<'a, f32>,
}

/// How a weight follows from the differences between two pixels.
trait Falloff: Copy + Sync {
    /// Adds one channel's difference to the sum over channels.
    fn add<S: Simd>(difference: f32x16<S>, factor: f32, sum: f32x16<S>) -> f32x16<S>;

    fn weight<S: Simd>(self, sum: f32x16<S>) -> f32x16<S>;
}

#[derive(Clone, Copy)]
struct Gaussian {
    lambda: f32,
}

impl Falloff for Gaussian {
    #[inline(always)]
    fn add<S: Simd>(difference: f32x16<S>, factor: f32, sum: f32x16<S>) -> f32x16<S> {
        difference.mul_add(difference * factor, sum)
    }

    #[inline(always)]
    fn weight<S: Simd>(self, exponent: f32x16<S>) -> f32x16<S> {
        zero_if_negligible(math::exp2_in_range(exponent.max(-80.0)) * self.lambda)
    }
}

#[derive(Clone, Copy)]
struct Power {
    lambda: f32,
    alpha: f32,
    epsilon: f32,
}

impl Falloff for Power {
    #[inline(always)]
    fn add<S: Simd>(difference: f32x16<S>, factor: f32, sum: f32x16<S>) -> f32x16<S> {
        difference.abs().mul_add(factor, sum)
    }

    #[inline(always)]
    fn weight<S: Simd>(self, distance: f32x16<S>) -> f32x16<S> {
        let power = match self.alpha {
            2.0 => distance * distance,
            alpha => bounded_power(distance, alpha),
        };
        let weight = math::splat_like(power, self.lambda) / (power + self.epsilon);
        zero_if_negligible(weight.min(MAX_WEIGHT))
    }
}

#[inline(always)]
fn zero_if_negligible<S: Simd>(weight: f32x16<S>) -> f32x16<S> {
    weight.simd_gt(NEGLIGIBLE).select(weight, math::splat_like(weight, 0.0))
}

#[inline(always)]
fn fill_band<S: Simd, F: Falloff>(
    simd: S,
    guide: &[(&[f32], f32)],
    falloff: F,
    Band { whole, section, index: band, across, down }: Band,
) {
    let (Size { width, height }, tiling) = (whole.size, section.tiling);
    let zero = f32x16::splat(simd, 0.0);
    let [mut right, mut below] = [Tile::ZERO; 2];
    for (strip, across) in across.as_chunks_mut::<TILE>().0.iter_mut().enumerate() {
        let (x, y) = (strip * LANES, (section.first_band + band) * LANES);
        for (channel, &(plane, factor)) in guide.iter().enumerate() {
            let mut border;
            let (window, stride) = if x + LANES < width && y + LANES < height {
                (&plane[y * width + x..], width)
            } else {
                border = [[0.0; LANES + 1]; LANES + 1];
                clamp_to_edges(plane, whole, (x, y), &mut border);
                (border.as_flattened(), LANES + 1)
            };
            for line in 0..LANES {
                let (at, row) = (line * LANES, &window[line * stride..][..LANES + 1]);
                prefetch(row.as_ptr().wrapping_add(3 * LANES));
                let here: f32x16<S> = load(simd, row, 0);
                let dx = load::<S, f32x16<S>>(simd, row, 1) - here;
                let dy = load::<S, f32x16<S>>(simd, window, (line + 1) * stride) - here;
                let (sum_x, sum_y) = match channel {
                    0 => (zero, zero),
                    _ => (load(simd, &right.0, at), load(simd, &below.0, at)),
                };
                store(F::add(dx, factor, sum_x), &mut right.0, at);
                store(F::add(dy, factor, sum_y), &mut below.0, at);
            }
        }
        tiling.reach_ahead(down, band, strip);
        let ahead = tiling.tile(band, strip + 2).start;
        // SAFETY: a tile belongs to one band, and each band to one task.
        let tile = unsafe { tiling.tile_of(down, band, strip) };
        for four in (0..LANES).step_by(4) {
            for (i, &column) in load_columns(simd, &right.0, four).iter().enumerate() {
                let at = (four + i) * LANES;
                down.prefetch(ahead + at);
                prefetch(across.as_ptr().wrapping_add(at + 2 * TILE));
                store(falloff.weight(column), across, at);
                store(falloff.weight(load(simd, &below.0, at)), tile, at);
            }
        }
        if x + LANES >= width {
            across[(width - 1 - x) * LANES..].fill(0.0);
        }
        if y + LANES >= height {
            tile[(height - 1 - y) * LANES..].fill(0.0);
        }
    }
}

#[inline(always)]
fn copy_band<S: Simd>(
    simd: S,
    edges: &Edges,
    Band { whole, section, index: band, across, down }: Band,
) {
    let tiling = section.tiling;
    let [mut right, mut border] = [Tile::ZERO; 2];
    for (strip, across) in across.as_chunks_mut::<TILE>().0.iter_mut().enumerate() {
        tiling.reach_ahead(down, band, strip);
        // SAFETY: a tile belongs to one band, and each band to one task.
        let below = unsafe { tiling.tile_of(down, band, strip) };
        for (plane, tile) in [(&edges.across, &mut right.0), (&edges.down, below)] {
            let window = whole.window(plane, section.first_band + band, strip, &mut border);
            for y in 0..LANES {
                store(zero_if_negligible(window.row(simd, y).min(MAX_WEIGHT)), tile, y * LANES);
            }
        }
        for four in (0..LANES).step_by(4) {
            for (i, &column) in load_columns(simd, &right.0, four).iter().enumerate() {
                store(column, across, (four + i) * LANES);
            }
        }
    }
}

/// A tile and its neighbours to the right and below, where those would lie outside the plane.
#[cold]
fn clamp_to_edges(
    plane: &[f32],
    tiling: Tiling,
    (x, y): (usize, usize),
    border: &mut [[f32; LANES + 1]; LANES + 1],
) {
    for (line, padded) in border.iter_mut().enumerate() {
        let row = &tiling.row(plane, y + line)[x..];
        *padded = std::array::from_fn(|i| row[i.min(row.len() - 1)]);
    }
}
