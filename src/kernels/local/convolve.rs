//! A weighted sum over a window, with any weights.

use super::rows::{copy_mirrored, weighted_sum};
use crate::raster::parallel::prelude::*;
use crate::raster::{Plane, Size};

const TILE_WIDTH: usize = 512;

/// The rows of a band. The window's own are copied again for each, so a tall one gets more.
fn band_rows(window: Size) -> usize {
    32.max(2 * window.height)
}

pub fn scratch_bytes(window: Size) -> usize {
    8 * (TILE_WIDTH + window.width)
        * (band_rows(window) + window.height)
        * rayon::current_num_threads()
}

/// The row and the column whose product `weights` is, if there are such.
fn factors(weights: &[f32], window: Size) -> Option<[Vec<f32>; 2]> {
    let (at, &peak) = weights.iter().enumerate().max_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
    let row = weights[at / window.width * window.width..][..window.width].to_vec();
    let column: Vec<_> =
        weights[at % window.width..].iter().step_by(window.width).map(|it| it / peak).collect();
    let fits = |(i, weight): (usize, &f32)| {
        (row[i % window.width] * column[i / window.width] - weight).abs() <= 2e-7 * peak.abs()
    };
    weights.iter().enumerate().all(fits).then_some([row, column])
}

/// Lays `weights` over each pixel as they are written, with their middle on it. Borders are mirrored.
pub fn convolve(plane: &[f32], size: Size, weights: &[f32], window: Size) -> Plane {
    let (mut result, factors, rows) =
        (Plane::dirty(size.pixels()), factors(weights, window), band_rows(window));
    let each_band = |(band, out): (usize, &mut [f32])| {
        let (stride, lines) =
            (TILE_WIDTH + window.width, out.len() / size.width + window.height - 1);
        let (mut tile, mut summed) = (vec![0.0; stride * lines], vec![0.0; stride]);
        for left in (0..size.width).step_by(TILE_WIDTH) {
            let width = TILE_WIDTH.min(size.width - left);
            let (first_x, first_y) = (
                left as isize - (window.width / 2) as isize,
                (band * rows) as isize - (window.height / 2) as isize,
            );
            for (y, line) in (first_y..).zip(tile.chunks_exact_mut(stride)) {
                let line = &mut line[..width + window.width - 1];
                match &factors {
                    Some([across, _]) => {
                        copy_mirrored(&mut summed[..line.len()], plane, size, first_x, y);
                        weighted_sum(&mut line[..width], &summed, 1, across, false);
                    }
                    None => copy_mirrored(line, plane, size, first_x, y),
                }
            }
            for (y, row) in out.chunks_exact_mut(size.width).enumerate() {
                let row = &mut row[left..left + width];
                match &factors {
                    Some([_, down]) => weighted_sum(row, &tile[y * stride..], stride, down, false),
                    None => {
                        weights.chunks_exact(window.width).enumerate().for_each(|(dy, weights)| {
                            weighted_sum(row, &tile[(y + dy) * stride..], 1, weights, dy > 0)
                        })
                    }
                }
            }
        }
    };
    result.par_chunks_mut(rows * size.width).enumerate().erased().for_each(each_band);
    result
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::local::rows::mirror;
    use crate::kernels::testing::*;

    #[test]
    fn it_is_the_plain_sum() {
        let product = vec![1.0, 2.0, -1.0, 0.5, 1.0, -0.5];
        assert!(factors(&product, Size::new(3, 2)).is_some());
        let cases = [
            (product, Size::new(3, 2)),
            (noise(35, 3), Size::new(5, 7)),
            (vec![0.0], Size::new(1, 1)),
        ];
        for size in AWKWARD_SIZES.into_iter().chain([Size::new(1031, 3)]) {
            for (weights, window) in &cases {
                let plane = noise(size.pixels(), 4);
                let exact = |at: usize| {
                    let tap = |(i, &weight): (usize, &f32)| {
                        let x = mirror(
                            (at % size.width + i % window.width) as isize
                                - window.width as isize / 2,
                            size.width,
                        );
                        let y = mirror(
                            (at / size.width + i / window.width) as isize
                                - window.height as isize / 2,
                            size.height,
                        );
                        f64::from(weight) * f64::from(plane[y * size.width + x])
                    };
                    weights.iter().enumerate().map(tap).sum::<f64>()
                };
                let want: Vec<_> = (0..size.pixels()).map(exact).collect();
                assert!(worst(&convolve(&plane, size, weights, *window), &want) < 1e-5, "{size}");
            }
        }
    }
}
