//! Solves every row, or every column, of a plane.

use super::lanes::{self, LaneSolver, Upcoming, vector};
use super::point::{LANES, Point};
use crate::kernels::edges::Edges;
use crate::kernels::shared::SharedSlice;
use crate::kernels::simd::*;
use crate::raster::parallel::prelude::*;
use crate::raster::{Buffer, Plane, Size, spill};

/// How many rows ahead a column is fetched.
const AHEAD: usize = 12;

/// The samples in a panel of columns that is copied out of a scratch file.
const PANEL: usize = 1 << 22;

#[derive(Clone, Copy, PartialEq)]
pub enum Axis {
    Rows,
    Columns,
}

/// A sum of two planes, each times a factor.
pub type Blend<'a> = [(f32, &'a [f32]); 2];

/// The lines along one axis. They remember their jumps, which are the next solve's first guess.
pub struct Lines {
    axis: Axis,
    size: Size,
    /// For each position of each group of lines, a bit for each rise and for each fall.
    jumps: Buffer<[u8; 2]>,
    solved: bool,
}

impl Lines {
    pub fn new(axis: Axis, size: Size) -> Self {
        let (count, length) = Self::shape(axis, size);
        Self { axis, size, jumps: Buffer::dirty(count.div_ceil(LANES) * length), solved: false }
    }

    fn shape(axis: Axis, size: Size) -> (usize, usize) {
        match axis {
            Axis::Rows => (size.height, size.width),
            Axis::Columns => (size.width, size.height),
        }
    }

    /// Gives each line of `result` the minimiser of `sum (u - data)^2 + sum scale w |D u|`.
    pub fn solve(&mut self, data: Blend, edges: &Edges, scale: f32, result: &mut [f32]) {
        let (size, scale) = (self.size, scale / 2.0);
        let weights = if self.axis == Axis::Rows { &edges.across } else { &edges.down };
        if self.axis == Axis::Columns && spill::is_active() {
            self.solve_panels(
                (PANEL / size.height + 1).next_multiple_of(LANES),
                data,
                (weights, scale),
                result,
            );
        } else {
            self.solve_groups(
                0,
                Sweep { size, data, weights, scale, result: SharedSlice::new(result) },
            );
        }
        self.solved = true;
    }

    /// Each group of columns would go through the whole of a scratch file, so many are copied out at once.
    pub(super) fn solve_panels(
        &mut self,
        columns: usize,
        data: Blend,
        (weights, scale): (&[f32], f32),
        result: &mut [f32],
    ) {
        let Size { width, height } = self.size;
        for left in (0..width).step_by(columns) {
            let size = Size::new(columns.min(width - left), height);
            let [first, second, weights] = &[data[0].1, data[1].1, weights].map(|plane| {
                let mut panel = Plane::dirty(size.pixels());
                copy_rows(plane[left..].chunks(width), panel.chunks_mut(size.width), size.width);
                panel
            });
            let (data, mut solved) =
                ([(data[0].0, &first[..]), (data[1].0, second)], Plane::dirty(size.pixels()));
            self.solve_groups(
                left / LANES,
                Sweep { size, data, weights, scale, result: SharedSlice::new(&mut solved) },
            );
            copy_rows(solved.chunks(size.width), result[left..].chunks_mut(width), size.width);
        }
    }

    /// The sweep's lines are those from the `first` group on.
    fn solve_groups(&mut self, first: usize, sweep: Sweep) {
        let Self { axis, solved, .. } = *self;
        let (count, length) = Self::shape(axis, sweep.size);
        let jumps = &mut self.jumps[first * length..][..count.div_ceil(LANES) * length];
        jumps.par_chunks_mut(length).enumerate().with_min_len(4).erased().for_each_init(
            || (vec![Point::default(); length.next_multiple_of(LANES)], LaneSolver::default()),
            |(points, solver), (group, jumps)| {
                vectorized!(simd => {
                    match axis {
                        Axis::Rows => sweep.read_rows(simd, group * LANES, points),
                        Axis::Columns => sweep.read_columns(simd, group * LANES, points),
                    }
                    let line = &mut points[..length];
                    if solved {
                        recall(simd, jumps, line);
                    } else {
                        lanes::guess_jumps(simd, line);
                    }
                    solver.solve(simd, line, sweep.upcoming(axis, group + 1));
                    remember(simd, line, jumps);
                    match axis {
                        Axis::Rows => sweep.write_rows(simd, group * LANES, points),
                        Axis::Columns => sweep.write_columns(simd, group * LANES, points),
                    }
                });
            },
        );
    }
}

fn copy_rows<'a>(
    from: impl Iterator<Item = &'a [f32]>,
    to: impl Iterator<Item = &'a mut [f32]>,
    len: usize,
) {
    for (y, (from, to)) in from.zip(to).enumerate() {
        if y % spill::ROWS_PER_PACE == 0 {
            spill::pace();
        }
        to[..len].copy_from_slice(&from[..len]);
    }
}

#[inline(always)]
fn recall<S: Simd>(simd: S, jumps: &[[u8; 2]], points: &mut [Point]) {
    let (zero, one) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, 1.0));
    for (point, &[rises, falls]) in points.iter_mut().zip(jumps) {
        let rises = fearless_simd::mask32x8::from_bitmask(simd, rises.into());
        let falls = fearless_simd::mask32x8::from_bitmask(simd, falls.into());
        point.jump = rises.select(one, falls.select(-one, zero)).to_array();
    }
}

#[inline(always)]
fn remember<S: Simd>(simd: S, points: &[Point], jumps: &mut [[u8; 2]]) {
    for (point, bits) in points.iter().zip(jumps) {
        let jump = vector(simd, &point.jump);
        *bits = [jump.simd_gt(0.0).to_bitmask() as u8, jump.simd_lt(0.0).to_bitmask() as u8];
    }
}

/// Lanes that fall outside the picture solve lines made of other samples, and are not written.
struct Sweep<'a> {
    size: Size,
    data: Blend<'a>,
    weights: &'a [f32],
    scale: f32,
    result: SharedSlice<'a, f32>,
}

impl Sweep<'_> {
    #[inline(always)]
    fn upcoming(&self, axis: Axis, group: usize) -> Upcoming {
        let (at, stride) = match axis {
            Axis::Rows => (group * LANES * self.size.width, LANES),
            Axis::Columns => (group * LANES + LANES - 1, self.size.width),
        };
        let planes = [
            self.data[0].1.as_ptr(),
            self.data[1].1.as_ptr(),
            self.weights.as_ptr(),
            self.result.address(0),
        ];
        Upcoming { starts: planes.map(|plane| plane.wrapping_add(at)), stride }
    }

    /// The data and the limits.
    #[inline(always)]
    fn read<S: Simd>(&self, simd: S, at: usize) -> (f32x8<S>, f32x8<S>) {
        let [(a, first), (b, second)] = self.data;
        let first: f32x8<S> = load_padded(simd, first, at);
        let second: f32x8<S> = load_padded(simd, second, at);
        let weights: f32x8<S> = load_padded(simd, self.weights, at);
        (first.mul_add(a, second * b), weights * self.scale)
    }

    #[inline(always)]
    fn read_rows<S: Simd>(&self, simd: S, top: usize, points: &mut [Point]) {
        let Size { width, height } = self.size;
        for (tile, points) in points.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
            let mut data = [f32x8::splat(simd, 0.0); LANES];
            let mut limits = data;
            for lane in 0..LANES {
                let at = (top + lane).min(height - 1) * width + tile * LANES;
                (data[lane], limits[lane]) = self.read(simd, at);
            }
            let (data, limits) = (transpose8(simd, data), transpose8(simd, limits));
            for (i, point) in points.iter_mut().enumerate() {
                (point.data, point.limit) = (data[i].to_array(), limits[i].to_array());
            }
        }
    }

    #[inline(always)]
    fn write_rows<S: Simd>(&self, simd: S, top: usize, points: &[Point]) {
        let Size { width, height } = self.size;
        // SAFETY: a row is in one group, and each group is one task's.
        let rows = unsafe { self.result.slice(top * width..height.min(top + LANES) * width) };
        for (tile, points) in points.as_chunks::<LANES>().0.iter().enumerate() {
            let mut columns = [f32x8::splat(simd, 0.0); LANES];
            for (column, point) in columns.iter_mut().zip(points) {
                *column = vector(simd, &point.solution);
            }
            for (lane, values) in transpose8(simd, columns).into_iter().enumerate() {
                if let Some(row) = rows.get_mut(lane * width..(lane + 1) * width) {
                    store_clipped(values, row, tile * LANES);
                }
            }
        }
    }

    #[inline(always)]
    fn read_columns<S: Simd>(&self, simd: S, left: usize, points: &mut [Point]) {
        let Size { width, height } = self.size;
        for (y, point) in points[..height].iter_mut().enumerate() {
            for plane in [self.data[0].1, self.data[1].1, self.weights] {
                prefetch(plane.as_ptr().wrapping_add((y + AHEAD) * width + left + LANES - 1));
            }
            let (data, limit) = self.read(simd, y * width + left);
            (point.data, point.limit) = (data.to_array(), limit.to_array());
        }
    }

    #[inline(always)]
    fn write_columns<S: Simd>(&self, simd: S, left: usize, points: &[Point]) {
        let Size { width, height } = self.size;
        let right = width.min(left + LANES);
        for (y, point) in points[..height].iter().enumerate() {
            self.result.prefetch((y + AHEAD) * width + right - 1);
            // SAFETY: a column is in one group, and each group is one task's.
            let part = unsafe { self.result.slice(y * width + left..y * width + right) };
            store_clipped(vector(simd, &point.solution), part, 0);
        }
    }
}
