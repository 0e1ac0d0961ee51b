//! The greatest or the least sample in a square or a disc. Only pixels inside the picture count.

use crate::kernels::simd::vectorized;
use crate::raster::parallel::prelude::*;
use crate::raster::{Plane, Size};

/// Makes each of `out` the greater, or the lesser, of two samples.
fn pick<const MAX: bool>(out: &mut [f32], a: &[f32], b: &[f32]) {
    vectorized!(_ => for (out, (&a, &b)) in out.iter_mut().zip(a.iter().zip(b)) {
        *out = if (MAX && b > a) || (!MAX && b < a) { b } else { a };
    });
}

/// As [`pick`], with `out` itself as the first.
fn absorb<const MAX: bool>(out: &mut [f32], other: &[f32]) {
    vectorized!(_ => for (out, &b) in out.iter_mut().zip(other) {
        *out = if (MAX && b > *out) || (!MAX && b < *out) { b } else { *out };
    });
}

/// Two lines to work in.
#[derive(Default)]
struct Lines([Vec<f32>; 2]);

impl Lines {
    /// Spreads a row sideways. Windows double in each pass, and the passes stay in the cache.
    fn spread<const MAX: bool>(&mut self, row: &mut [f32], radius: usize) {
        let (radius, [from, to]) = (radius.min(row.len() - 1), &mut self.0);
        if radius == 0 {
            return;
        }
        let (len, window) = (row.len() + 2 * radius, 2 * radius + 1);
        from.resize(len, 0.0);
        to.resize(len, 0.0);
        from[..radius].fill(row[0]);
        from[radius..len - radius].copy_from_slice(row);
        from[len - radius..].fill(row[row.len() - 1]);
        let mut covered = 1;
        while 2 * covered < window {
            pick::<MAX>(to, from, &from[covered..]);
            std::mem::swap(from, to);
            covered *= 2;
        }
        pick::<MAX>(row, from, &from[window - covered..]);
    }
}

/// Down the columns this is the method of van Herk, Gil and Werman: all the windows of a block of
/// rows share one row, so two running extremes away from that row give them all.
pub fn square<const MAX: bool>(plane: &[f32], size: Size, radius: usize) -> Plane {
    let (width, reach) = (size.width, radius.min(size.height - 1));
    let row = |y: usize| &plane[y.min(size.height - 1) * width..][..width];
    let (mut result, block) = (Plane::dirty(size.pixels()), 2 * reach + 1);
    let each_block = |(lines, running): &mut (Lines, Vec<f32>),
                      (index, out): (usize, &mut [f32])| {
        let (top, count) = (index * block, out.len() / width);
        running.copy_from_slice(row(top + reach));
        for i in (0..block).rev() {
            absorb::<MAX>(running, row((top + i).saturating_sub(reach)));
            if i < count {
                out[i * width..][..width].copy_from_slice(running);
            }
        }
        running.copy_from_slice(row(top + reach));
        for (i, out) in out.chunks_exact_mut(width).enumerate() {
            absorb::<MAX>(running, row(top + reach + i));
            absorb::<MAX>(out, running);
            lines.spread::<MAX>(out, radius);
        }
    };
    let start = || (Lines::default(), vec![0.0; width]);
    result.par_chunks_mut(block * width).enumerate().erased().for_each_init(start, each_block);
    result
}

/// Takes the disc's rows from the middle outwards, and spreads what it has by as much as each is
/// narrower than the last.
pub fn disc<const MAX: bool>(plane: &[f32], size: Size, radius: f64) -> Plane {
    let row = |y: usize| &plane[y.min(size.height - 1) * size.width..][..size.width];
    let half_width = |dy: usize| (radius * radius - (dy * dy) as f64).sqrt() as usize;
    let reach = (radius as usize).min(size.height - 1);
    let mut result = Plane::dirty(size.pixels());
    let each_row = |lines: &mut Lines, (y, out): (usize, &mut [f32])| {
        out.copy_from_slice(row(y));
        for dy in 1..=reach {
            lines.spread::<MAX>(out, half_width(dy - 1) - half_width(dy));
            absorb::<MAX>(out, row(y.saturating_sub(dy)));
            absorb::<MAX>(out, row(y + dy));
        }
        lines.spread::<MAX>(out, half_width(reach));
    };
    result.par_chunks_mut(size.width).enumerate().erased().for_each_init(Lines::default, each_row);
    result
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::testing::*;

    fn oracle(plane: &[f32], size: Size, sign: f32, holds: impl Fn(f64, f64) -> bool) -> Vec<f64> {
        let place = |at: usize| [(at % size.width) as f64, (at / size.width) as f64];
        let extreme = |at: usize| {
            let near = (0..plane.len())
                .filter(|&it| holds(place(it)[0] - place(at)[0], place(it)[1] - place(at)[1]));
            f64::from(sign * near.map(|it| sign * plane[it]).fold(f32::MIN, f32::max))
        };
        (0..plane.len()).map(extreme).collect()
    }

    #[test]
    fn both_shapes_are_exact() {
        for size in AWKWARD_SIZES.into_iter().filter(|size| size.pixels() < 1000) {
            let plane = noise(size.pixels(), 5);
            for radius in [0.0, 1.0, 1.5, 2.0, 4.0, 7.3, 40.0] {
                let in_square = |x: f64, y: f64| x.abs().max(y.abs()) <= radius;
                let in_disc = |x: f64, y: f64| x * x + y * y <= radius * radius;
                for (got, want) in [
                    (
                        square::<true>(&plane, size, radius as usize),
                        oracle(&plane, size, 1.0, in_square),
                    ),
                    (
                        square::<false>(&plane, size, radius as usize),
                        oracle(&plane, size, -1.0, in_square),
                    ),
                    (disc::<true>(&plane, size, radius), oracle(&plane, size, 1.0, in_disc)),
                    (disc::<false>(&plane, size, radius), oracle(&plane, size, -1.0, in_disc)),
                ] {
                    assert_eq!(worst(&got, &want), 0.0, "{size} {radius}");
                }
            }
        }
    }
}
