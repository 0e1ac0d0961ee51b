//! Contrast-limited adaptive histogram equalisation (Zuiderveld, 1994).

use super::geometry::by_rows;
use crate::raster::parallel::prelude::*;
use crate::raster::{Plane, Size};

const BINS: usize = 256;

/// A tile's tone curve, at the borders of its bins.
type ToneCurve = [f32; BINS + 1];

fn curve(mut counts: [f32; BINS], limit: f32) -> ToneCurve {
    let total: f32 = counts.iter().sum::<f32>().max(f32::MIN_POSITIVE);
    counts.iter_mut().for_each(|count| *count = (*count / total).min(limit / BINS as f32));
    let spread = (1.0 - counts.iter().sum::<f32>()) / BINS as f32;
    let mut curve = [0.0; BINS + 1];
    (0..BINS).for_each(|bin| curve[bin + 1] = curve[bin] + counts[bin] + spread);
    curve
}

/// The two tiles whose centres lie around a pixel, and the share of the second.
fn neighbours(at: usize, len: usize, tiles: usize) -> (usize, usize, f32) {
    let position = ((at as f32 + 0.5) * tiles as f32 / len as f32 - 0.5).max(0.0);
    (position as usize, (position as usize + 1).min(tiles - 1), position.fract())
}

/// Samples outside 0..1 keep their distance from that range. `weight` says how much each counts.
pub fn equalize(
    plane: &[f32],
    weight: Option<&[f32]>,
    size: Size,
    tiles: usize,
    limit: f32,
) -> Plane {
    let (across, down) = (tiles.min(size.width), tiles.min(size.height));
    let bin = |sample: f32| ((sample * BINS as f32) as usize).min(BINS - 1);
    let of_tile = |tile: usize| {
        let span =
            |index: usize, len: usize, tiles: usize| index * len / tiles..(index + 1) * len / tiles;
        let mut counts = [0u64; BINS];
        for y in span(tile / across, size.height, down) {
            for at in span(tile % across, size.width, across).map(|x| y * size.width + x) {
                counts[bin(plane[at])] +=
                    weight.map_or(1, |it| (255.0 * it[at].min(1.0)).round() as u64);
            }
        }
        curve(counts.map(|count| count as f32), limit)
    };
    let curves: Vec<ToneCurve> = (0..across * down).into_par_iter().map(of_tile).erased().collect();
    let columns: Vec<_> = (0..size.width).map(|x| neighbours(x, size.width, across)).collect();
    by_rows(size, |y, row| {
        let (upper, lower, share) = neighbours(y, size.height, down);
        let between = |tile: usize| -> ToneCurve {
            let (a, b) = (&curves[upper * across + tile], &curves[lower * across + tile]);
            std::array::from_fn(|i| a[i] + share * (b[i] - a[i]))
        };
        let curves: Vec<_> = (0..across).map(between).collect();
        for ((out, &sample), &(left, right, share)) in
            row.iter_mut().zip(&plane[y * size.width..]).zip(&columns)
        {
            let (inside, bin) = (sample.clamp(0.0, 1.0), bin(sample));
            let through = |curve: &ToneCurve| {
                curve[bin] + (curve[bin + 1] - curve[bin]) * (inside * BINS as f32 - bin as f32)
            };
            let (a, b) = (through(&curves[left]), through(&curves[right]));
            *out = a + share * (b - a) + (sample - inside);
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::testing::*;

    #[test]
    fn one_unlimited_tile_gives_each_sample_its_rank() {
        let size = Size::new(67, 131);
        let plane: Vec<_> = noise(size.pixels(), 1).iter().map(|it| 0.2 + 0.5 * it).collect();
        let rank = |sample: &f32| {
            plane.iter().filter(|it| *it < sample).count() as f64 / plane.len() as f64
        };
        assert!(
            worst(
                &equalize(&plane, None, size, 1, 256.0),
                &plane.iter().map(rank).collect::<Vec<_>>()
            ) < 0.005
        );
    }

    #[test]
    fn the_limit_bounds_the_change_of_a_flat_picture() {
        for size in AWKWARD_SIZES {
            let flat = equalize(&vec![0.3; size.pixels()], None, size, 8, 2.0);
            assert!(worst(&flat, &vec![0.3; size.pixels()]) < 0.006, "{size}");
        }
    }
}
