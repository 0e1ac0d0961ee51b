//! Moves a plane's pixels: mirrored, turned, placed on a canvas, or through an affine map.

use super::geometry::by_rows;
use super::local::rows::mirror;
use super::shared::bands;
use super::simd::*;
use crate::raster::parallel::prelude::*;
use crate::raster::{Plane, Size, spill};
use fearless_simd::{f32x4, i32x8};

/// Reverses the columns, the rows, or both.
pub fn flip(plane: &[f32], size: Size, [across, down]: [bool; 2]) -> Plane {
    by_rows(size, |y, row| {
        let source =
            &plane[if down { size.height - 1 - y } else { y } * size.width..][..size.width];
        match across {
            true => {
                vectorized!(_ => row.iter_mut().zip(source.iter().rev()).for_each(|(to, from)| *to = *from))
            }
            false => row.copy_from_slice(source),
        }
    })
}

/// A quarter turn.
pub fn turn(plane: &[f32], Size { width, height }: Size, is_clockwise: bool) -> Plane {
    const BAND: usize = 32;
    let mut result = Plane::dirty(width * height);
    let each_band = |(band, out): (usize, &mut [f32])| {
        let count = out.len() / height;
        let left = if is_clockwise { band * BAND } else { width - band * BAND - count };
        vectorized!(simd => for x in (0..height).step_by(8) {
            if x % spill::ROWS_PER_PACE == 0 {
                spill::pace();
            }
            for block in (0..count).step_by(8) {
                let mut tile = [f32x8::splat(simd, 0.0); 8];
                for (i, lanes) in tile.iter_mut().enumerate() {
                    let y = (x + i).min(height - 1);
                    let y = if is_clockwise { height - 1 - y } else { y };
                    *lanes = load_padded(simd, plane, y * width + left + block);
                }
                for (column, lanes) in (block..count).zip(transpose8(simd, tile)) {
                    let row = if is_clockwise { column } else { count - 1 - column };
                    store_clipped(lanes, &mut out[row * height..][..height], x);
                }
            }
        });
    };
    result.par_chunks_mut(BAND * height).enumerate().erased().for_each(each_band);
    result
}

/// What lies beyond a plane's border.
#[derive(Clone, Copy, PartialEq)]
pub enum Border {
    Zero,
    Nearest,
    Mirror,
}

/// The plane on a canvas, with its top left corner at `[left, top]`. What overhangs is cut off.
pub fn place(
    plane: &[f32],
    from: Size,
    [left, top]: [isize; 2],
    to: Size,
    border: Border,
) -> Plane {
    let index = |at: isize, len: usize| match border {
        Border::Zero => usize::try_from(at).ok().filter(|&at| at < len),
        Border::Nearest => Some(at.clamp(0, len as isize - 1) as usize),
        Border::Mirror => Some(mirror(at, len)),
    };
    let [start, end] =
        [left, left + from.width as isize].map(|x| x.clamp(0, to.width as isize) as usize);
    by_rows(to, |y, row| {
        let Some(y) = index(y as isize - top, from.height) else { return row.fill(0.0) };
        let source = &plane[y * from.width..][..from.width];
        if start < end {
            row[start..end]
                .copy_from_slice(&source[(start as isize - left) as usize..][..end - start]);
        }
        for x in (0..start).chain(end..to.width) {
            row[x] = index(x as isize - left, from.width).map_or(0.0, |x| source[x]);
        }
    })
}

/// Where a result's pixel `(x, y)` lies in the source, as factors of x, y and 1. Pixels' centres
/// are at whole numbers.
pub type Map = [[f64; 3]; 2];

/// Samples through `map` with the Catmull-Rom cubic. Beyond the border, the nearest pixel repeats.
pub fn resample(planes: &[&[f32]], from: Size, map: Map, to: Size) -> Vec<Plane> {
    /// A tile's source stays in the cache at any angle.
    const TILE: [usize; 2] = [128, 32];
    let mut results: Vec<_> = planes.iter().map(|_| Plane::dirty(to.pixels())).collect();
    let each_band = |(band, mut parts): (usize, Vec<&mut [f32]>)| {
        vectorized!(simd => for left in (0..to.width).step_by(TILE[0]) {
            spill::pace();
            for row in 0..parts[0].len() / to.width {
                for x in (left..(left + TILE[0]).min(to.width)).step_by(8) {
                    let taps = Taps::new(simd, map, [x, band * TILE[1] + row], from);
                    let side_by_side = taps.side_by_side(simd, from);
                    for (plane, part) in planes.iter().zip(&mut parts) {
                        let samples = match &side_by_side {
                            Some((first, down)) => taps.sample_rows(simd, &plane[*first..], from.width, down),
                            None => taps.sample(simd, plane, from),
                        };
                        prefetch(part.as_ptr().wrapping_add((row + 2) * to.width + x));
                        store_clipped(samples, &mut part[row * to.width..][..to.width], x);
                    }
                }
            }
        });
    };
    bands(&mut results, TILE[1] * to.width)
        .into_par_iter()
        .enumerate()
        .erased()
        .for_each(each_band);
    results
}

/// The 4x4 windows of eight neighbouring results.
struct Taps<S: Simd> {
    /// The first column and the first row of each.
    corners: [[i32; 8]; 2],
    /// Across and down.
    weights: [[f32x8<S>; 4]; 2],
    is_inside: bool,
}

impl<S: Simd> Taps<S> {
    #[inline(always)]
    fn new(simd: S, map: Map, [x, y]: [usize; 2], size: Size) -> Self {
        let lanes = f32x8::load_array(simd, [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
        let mut taps = Self { corners: [[0; 8]; 2], weights: [[lanes; 4]; 2], is_inside: true };
        for (axis, len) in [size.width, size.height].into_iter().enumerate() {
            // Only the way from the first pixel is in single precision.
            let start = map[axis][0] * x as f64 + map[axis][1] * y as f64 + map[axis][2];
            let position = lanes.mul_add(map[axis][0] as f32, (start - start.floor()) as f32);
            let t = position - position.floor();
            let first =
                position.floor().to_int::<i32x8<S>>() + (start.floor().clamp(-1e9, 1e9) as i32 - 1);
            let (square, corners) = (t * t, first.to_array());
            taps.weights[axis] = [
                t * t.mul_add(t.mul_add(-0.5, 1.0), -0.5),
                square.mul_add(t.mul_add(1.5, -2.5), 1.0),
                t * t.mul_add(t.mul_add(-1.5, 2.0), 0.5),
                square * t.mul_add(0.5, -0.5),
            ];
            taps.is_inside &=
                corners[0].min(corners[7]) >= 0 && corners[0].max(corners[7]) + 4 <= len as i32;
            taps.corners[axis] = corners;
        }
        taps
    }

    /// At a small angle the windows mostly lie a column apart, within five rows, and need no gathering.
    /// This gives the index of their first sample, and the weights of those rows.
    #[inline(always)]
    fn side_by_side(&self, simd: S, size: Size) -> Option<(usize, [f32x8<S>; 5])> {
        let [columns, rows] = &self.corners;
        let (top, bottom) = (rows[0].min(rows[7]), rows[0].max(rows[7]));
        if !self.is_inside
            || columns[7] - columns[0] != 7
            || bottom > top + 1
            || top + 5 > size.height as i32
        {
            return None;
        }
        let steps =
            i32x8::load_array(simd, *columns) - i32x8::load_array(simd, [0, 1, 2, 3, 4, 5, 6, 7]);
        if steps.simd_eq(i32x8::splat(simd, columns[0])).to_bitmask() != 0xff {
            return None;
        }
        let (is_upper, [a, b, c, d]) =
            (i32x8::load_array(simd, *rows).simd_eq(i32x8::splat(simd, top)), self.weights[1]);
        let zero = f32x8::splat(simd, 0.0);
        let down = [
            is_upper.select(a, zero),
            is_upper.select(b, a),
            is_upper.select(c, b),
            is_upper.select(d, c),
            is_upper.select(zero, d),
        ];
        Some((top as usize * size.width + columns[0] as usize, down))
    }

    #[inline(always)]
    fn sample_rows(
        &self,
        simd: S,
        samples: &[f32],
        stride: usize,
        down: &[f32x8<S>; 5],
    ) -> f32x8<S> {
        let (across, mut sum) = (&self.weights[0], f32x8::splat(simd, 0.0));
        // A tile's rows are too short for the CPU to fetch them ahead by itself.
        prefetch(samples.as_ptr().wrapping_add(8 * stride + 8));
        for (dy, &weight) in down.iter().enumerate() {
            let run = &samples[dy * stride..][..11];
            let mut row = load::<S, f32x8<S>>(simd, run, 0) * across[0];
            for (dx, &share) in across.iter().enumerate().skip(1) {
                row = load::<S, f32x8<S>>(simd, run, dx).mul_add(share, row);
            }
            sum = row.mul_add(weight, sum);
        }
        sum
    }

    #[inline(always)]
    fn sample(&self, simd: S, plane: &[f32], size: Size) -> f32x8<S> {
        let ([columns, rows], [across, down]) = (&self.corners, &self.weights);
        let (last_x, last_y) = (size.width as i32 - 1, size.height as i32 - 1);
        let mut sum = f32x8::splat(simd, 0.0);
        for (dy, &weight) in (0..4).zip(down) {
            let mut fours = [f32x4::splat(simd, 0.0); 8];
            for (lane, four) in fours.iter_mut().enumerate() {
                let (x, y) = (columns[lane], rows[lane] + dy);
                if self.is_inside {
                    *four = load(simd, plane, y as usize * size.width + x as usize);
                    continue;
                }
                let line = &plane[y.clamp(0, last_y) as usize * size.width..][..size.width];
                *four = match x {
                    ..-2 => f32x4::splat(simd, line[0]),
                    _ if x >= last_x => f32x4::splat(simd, line[size.width - 1]),
                    _ if x >= 0 && x + 3 <= last_x => load(simd, line, x as usize),
                    _ => f32x4::load_array(
                        simd,
                        [0, 1, 2, 3].map(|dx| line[(x + dx).clamp(0, last_x) as usize]),
                    ),
                };
            }
            let mut pairs = [sum; 4];
            for (i, pair) in pairs.iter_mut().enumerate() {
                *pair = simd.combine_f32x4(fours[i], fours[i + 4]);
            }
            let [a, b, c, d] = transpose_halves(simd, pairs);
            let row =
                d.mul_add(across[3], c.mul_add(across[2], b.mul_add(across[1], a * across[0])));
            sum = row.mul_add(weight, sum);
        }
        sum
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::testing::*;

    #[test]
    fn flips_and_turns_move_each_pixel_exactly() {
        at_each_level(|| {
            for size @ Size { width: w, height: h } in AWKWARD_SIZES {
                let plane = noise(w * h, 1);
                let (flipped, right, left) = (
                    flip(&plane, size, [true, true]),
                    turn(&plane, size, true),
                    turn(&plane, size, false),
                );
                for (at, &value) in plane.iter().enumerate() {
                    let (x, y) = (at % w, at / w);
                    assert_eq!(
                        [
                            flipped[w * h - 1 - at],
                            right[x * h + h - 1 - y],
                            left[(w - 1 - x) * h + y]
                        ],
                        [value; 3]
                    );
                }
            }
        });
    }

    #[test]
    fn placing_fills_or_cuts_each_side() {
        let placed = |left, border| {
            place(&[1.0, 2.0], Size::new(2, 1), [left, 0], Size::new(5, 1), border).to_vec()
        };
        assert_eq!(placed(2, Border::Zero), [0.0, 0.0, 1.0, 2.0, 0.0]);
        assert_eq!(placed(2, Border::Nearest), [1.0, 1.0, 1.0, 2.0, 2.0]);
        assert_eq!(placed(2, Border::Mirror), [2.0, 1.0, 1.0, 2.0, 2.0]);
        assert_eq!(placed(-1, Border::Zero), [2.0, 0.0, 0.0, 0.0, 0.0]);
        assert_eq!([placed(-9, Border::Zero), placed(9, Border::Zero)], [[0.0; 5]; 2]);
    }

    #[test]
    fn resampling_is_the_plain_cubic_sum() {
        let cubic = |d: f64| match d.abs() {
            d @ ..1.0 => 1.5 * d.powi(3) - 2.5 * d * d + 1.0,
            d @ ..2.0 => -0.5 * d.powi(3) + 2.5 * d * d - 4.0 * d + 2.0,
            _ => 0.0,
        };
        let (map, to) = ([[0.9, 0.4, -7.3], [-0.4, 0.9, 5.1]], Size::new(141, 37));
        for size in AWKWARD_SIZES {
            let plane = noise(size.pixels(), 2);
            let exact = |at: usize| {
                let [u, v] = map
                    .map(|[a, b, c]| a * (at % to.width) as f64 + b * (at / to.width) as f64 + c);
                let tap = |i: usize| {
                    let (x, y) =
                        (u.floor() + (i % 4) as f64 - 1.0, v.floor() + (i / 4) as f64 - 1.0);
                    let sample = plane[(y as usize).min(size.height - 1) * size.width
                        + (x as usize).min(size.width - 1)];
                    cubic(u - x) * cubic(v - y) * f64::from(sample)
                };
                (0..16).map(tap).sum::<f64>()
            };
            let want: Vec<_> = (0..to.pixels()).map(exact).collect();
            at_each_level(|| {
                assert!(worst(&resample(&[&plane], size, map, to)[0], &want) < 1e-5, "{size}")
            });
        }
    }
}
