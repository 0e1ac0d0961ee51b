//! The exact Euclidean distance transform of Felzenszwalb and Huttenlocher.

use super::simd::vectorized;
use crate::raster::parallel::prelude::*;
use crate::raster::{Plane, Size};

const STRIP: usize = 1024;

/// The distance from each pixel to the nearest one that is 0, and at most the picture's diagonal.
pub fn distance(mask: &[f32], size: Size) -> Plane {
    let (width, far) = (size.width, (size.width as f32).hypot(size.height as f32));
    let mut result = Plane::dirty(size.pixels());
    let mut strips: Vec<Vec<&mut [f32]>> = (0..width.div_ceil(STRIP)).map(|_| Vec::new()).collect();
    for row in result.chunks_exact_mut(width) {
        strips.iter_mut().zip(row.chunks_mut(STRIP)).for_each(|(strip, part)| strip.push(part));
    }
    strips.into_par_iter().enumerate().erased().for_each(|(index, mut rows)| {
        vectorized!(_ => {
            let mut running = [far; STRIP];
            for (y, row) in rows.iter_mut().enumerate() {
                for ((out, run), &set) in row.iter_mut().zip(&mut running).zip(&mask[y * width + index * STRIP..]) {
                    *run = if set == 0.0 { 0.0 } else { *run + 1.0 };
                    *out = *run;
                }
            }
            for row in rows.iter_mut().rev() {
                for (out, run) in row.iter_mut().zip(&mut running) {
                    *run = if *run + 1.0 < *out { *run + 1.0 } else { *out };
                    *out = *run;
                }
            }
        });
    });
    result
        .par_chunks_mut(width)
        .erased()
        .for_each_init(Vec::new, |hull, row| across(row, hull, far));
    result
}

/// Turns distances along columns into true ones. The parabolas of the lower envelope are the lower
/// convex hull of the points `(x, x^2 + d^2)`, which needs no division.
fn across(row: &mut [f32], hull: &mut Vec<[f64; 2]>, far: f32) {
    let mut start = 0;
    // No pixel is nearer to anything beyond a zero, so each run between zeros stands alone.
    while let Some(first) = row[start..]
        .iter()
        .position(|&it| it > 0.0)
        .map(|at| (start + at).saturating_sub(1).max(start))
    {
        let end = row[first + 1..]
            .iter()
            .position(|&it| it == 0.0)
            .map_or(row.len(), |at| first + at + 2);
        let run = &mut row[first..end];
        hull.clear();
        for (x, &d) in run.iter().enumerate().filter(|(_, d)| **d < far) {
            let (x, d) = (x as f64, f64::from(d));
            let lifted = x * x + d * d;
            while let [.., [x0, h0], [x1, h1]] = hull[..]
                && (h1 - h0) * (x - x1) >= (lifted - h1) * (x1 - x0)
            {
                hull.pop();
            }
            hull.push([x, lifted]);
        }
        let mut nearest = 0;
        for (x, out) in run.iter_mut().enumerate() {
            let x = x as f64;
            let square = |[at, lifted]: [f64; 2]| lifted + x * (x - 2.0 * at);
            while nearest + 1 < hull.len() && square(hull[nearest + 1]) <= square(hull[nearest]) {
                nearest += 1;
            }
            *out = hull.get(nearest).map_or(far, |&it| (square(it) as f32).sqrt());
        }
        if end == row.len() {
            return;
        }
        start = end - 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::testing::*;

    #[test]
    fn it_finds_the_nearest_zero() {
        for size in AWKWARD_SIZES.into_iter().chain([Size::new(1031, 3)]) {
            for share in [0.0, 0.003, 0.2, 1.0] {
                let mask: Vec<_> =
                    noise(size.pixels(), 6).iter().map(|&it| f32::from(it >= share)).collect();
                let zeros: Vec<_> = (0..mask.len()).filter(|&at| mask[at] == 0.0).collect();
                let between = |a: usize, b: usize| {
                    ((a % size.width).abs_diff(b % size.width) as f64)
                        .hypot((a / size.width).abs_diff(b / size.width) as f64)
                };
                let diagonal = (size.width as f64).hypot(size.height as f64);
                let nearest = |at: usize| {
                    if mask[at] == 0.0 {
                        0.0
                    } else {
                        zeros.iter().map(|&zero| between(at, zero)).fold(diagonal, f64::min)
                    }
                };
                let want: Vec<_> = (0..mask.len()).map(nearest).collect();
                assert!(worst(&distance(&mask, size), &want) < 1e-4, "{size} {share}");
            }
        }
    }
}
