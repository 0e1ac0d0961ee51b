//! The greatest or the least sample in a square or a disc. Only pixels inside the picture count.

use crate::kernels::simd::vectorized;
use crate::raster::parallel::prelude::*;
use crate::raster::{Plane, Size};

#[inline(always)]
fn extreme<const MAX: bool>(a: f32, b: f32) -> f32 {
    if (MAX && b > a) || (!MAX && b < a) { b } else { a }
}

/// Makes each of `out` the greatest, or the least, of its samples in `sources`.
fn pick<const MAX: bool, const N: usize>(out: &mut [f32], sources: [&[f32]; N]) {
    vectorized!(_ => {
        let mut sources = sources;
        for source in &mut sources {
            *source = &source[..out.len()];
        }
        for (x, out) in out.iter_mut().enumerate() {
            *out = sources[1..].iter().fold(sources[0][x], |best, it| extreme::<MAX>(best, it[x]));
        }
    });
}

/// As [`pick`], with `out` itself as the first.
fn absorb<const MAX: bool>(out: &mut [f32], other: &[f32]) {
    vectorized!(_ => out.iter_mut().zip(other).for_each(|(out, &it)| *out = extreme::<MAX>(*out, it)));
}

/// A row with a margin at both ends, and a spare one. Passes over them stay in the cache.
struct Line {
    own: Vec<f32>,
    spare: Vec<f32>,
    width: usize,
    margin: usize,
}

impl Line {
    fn new(width: usize, radius: usize) -> Self {
        let margin = radius.min(width - 1).next_multiple_of(16);
        Self {
            own: vec![0.0; width + 2 * margin],
            spare: vec![0.0; width + 2 * margin],
            width,
            margin,
        }
    }

    fn row(&mut self) -> &mut [f32] {
        &mut self.own[self.margin..][..self.width]
    }

    /// Where three runs start whose extreme is that of the row within `radius`. Windows triple in each pass.
    fn windows<const MAX: bool>(
        own: &mut Vec<f32>,
        spare: &mut Vec<f32>,
        [width, margin, radius]: [usize; 3],
    ) -> [usize; 3] {
        let radius = radius.min(width - 1);
        let (start, end, window) = (margin - radius, margin + width, 2 * radius + 1);
        let (first, last) = (own[margin], own[end - 1]);
        own[start..margin].fill(first);
        own[end..end + radius].fill(last);
        let mut covered = 1;
        while 3 * covered < window {
            pick::<MAX, 3>(
                &mut spare[start..end + radius + 1 - 3 * covered],
                [0, 1, 2].map(|step| &own[start + step * covered..]),
            );
            std::mem::swap(own, spare);
            covered *= 3;
        }
        [start, start + (window - covered) / 2, start + window - covered]
    }

    /// Spreads the row sideways, into `out`.
    fn spread_into<const MAX: bool>(&mut self, radius: usize, out: &mut [f32]) {
        let starts =
            Self::windows::<MAX>(&mut self.own, &mut self.spare, [self.width, self.margin, radius]);
        pick::<MAX, 3>(out, starts.map(|start| &self.own[start..]));
    }

    /// Spreads the row sideways, and takes in two more.
    fn grow<const MAX: bool>(&mut self, radius: usize, [above, below]: [&[f32]; 2]) {
        let starts =
            Self::windows::<MAX>(&mut self.own, &mut self.spare, [self.width, self.margin, radius]);
        let [a, b, c] = starts.map(|start| &self.own[start..]);
        pick::<MAX, 5>(&mut self.spare[self.margin..][..self.width], [a, b, c, above, below]);
        std::mem::swap(&mut self.own, &mut self.spare);
    }
}

/// Down the columns this is the method of van Herk, Gil and Werman: all the windows of a block of
/// rows share one row, so two running extremes away from that row give them all.
pub fn square<const MAX: bool>(plane: &[f32], size: Size, radius: usize) -> Plane {
    let (width, reach) = (size.width, radius.min(size.height - 1));
    let row = |y: usize| &plane[y.min(size.height - 1) * width..][..width];
    let (mut result, block) = (Plane::dirty(size.pixels()), 2 * reach + 1);
    let each_block = |(line, running): &mut (Line, Vec<f32>), (index, out): (usize, &mut [f32])| {
        let (top, count) = (index * block, out.len() / width);
        if reach <= 1 {
            for (y, out) in (top..).zip(out.chunks_exact_mut(width)) {
                pick::<MAX, 3>(line.row(), [y.saturating_sub(reach), y, y + reach].map(row));
                line.spread_into::<MAX>(radius, out);
            }
            return;
        }
        running.copy_from_slice(row(top + reach));
        (count..block).for_each(|i| absorb::<MAX>(running, row((top + i).saturating_sub(reach))));
        let mut below = &running[..];
        for (i, out) in out.chunks_exact_mut(width).enumerate().rev() {
            pick::<MAX, 2>(out, [below, row((top + i).saturating_sub(reach))]);
            below = out;
        }
        running.copy_from_slice(row(top + reach));
        for (i, out) in out.chunks_exact_mut(width).enumerate() {
            absorb::<MAX>(running, row(top + reach + i));
            pick::<MAX, 2>(line.row(), [out, running]);
            line.spread_into::<MAX>(radius, out);
        }
    };
    let start = || (Line::new(width, radius), vec![0.0; width]);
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
    let each_row = |line: &mut Line, (y, out): (usize, &mut [f32])| {
        line.row().copy_from_slice(row(y));
        for dy in 1..=reach {
            line.grow::<MAX>(
                half_width(dy - 1) - half_width(dy),
                [y.saturating_sub(dy), y + dy].map(row),
            );
        }
        line.spread_into::<MAX>(half_width(reach), out);
    };
    let start = || Line::new(size.width, radius as usize);
    result.par_chunks_mut(size.width).enumerate().erased().for_each_init(start, each_row);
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
