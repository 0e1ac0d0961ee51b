//! Smoothing by exact solves of every other row or column, the rest being held still.

use super::layout::*;
use super::operator::*;
use crate::kernels::shared::SharedSlice;
use crate::kernels::simd::*;
use crate::raster::{Buffer, Plane};
use rayon::prelude::*;
use std::ops::Range;

const ALONG_ROWS: [usize; 2] = [WEST, EAST];
const ALONG_COLUMNS: [usize; 2] = [NORTH, SOUTH];

/// The points of a line that are off it, and how hard they pull on it.
struct Pull<'a, const N: usize> {
    stencil: Stencil<'a, N>,
    along: [usize; 2],
    rhs: &'a [Lanes],
    held: [&'a [Lanes]; N],
}

impl<'a, const N: usize> Pull<'a, N> {
    /// # Safety
    /// Nothing may write to the neighbouring lines of `x` while the result lives.
    #[inline(always)]
    unsafe fn new(
        stencil: Stencil<'a, N>,
        along: [usize; 2],
        rhs: &'a [f32],
        x: &'a SharedSlice<f32>,
    ) -> Self {
        let mut held: [&[Lanes]; N] = [&[]; N];
        for (side, &start) in stencil.neighbours.iter().enumerate() {
            if side != along[0] && side != along[1] {
                // SAFETY: this side is on a neighbouring line, for which the caller vouches.
                let samples = unsafe { x.view(start..start + stencil.count * LANES) };
                held[side] = run(samples, 0, stencil.count);
            }
        }
        Self { rhs: run(rhs, stencil.at, stencil.count), stencil, along, held }
    }

    /// Fetches what a column will need that the rows before did not.
    #[inline(always)]
    fn prefetch(&self, k: usize, ahead: isize) {
        prefetch_beyond(self.rhs, k, ahead);
        prefetch_beyond(self.held[if N == 8 { N - 1 } else { EAST }], k, ahead);
        for side in (0..N).filter(|&side| side != NORTH) {
            self.stencil.prefetch(side, k, ahead);
        }
    }

    #[inline(always)]
    fn at<S: Simd>(&self, simd: S, k: usize) -> f32x8<S> {
        let mut sum = vector(simd, &self.rhs[k]);
        for side in 0..N {
            if side != self.along[0] && side != self.along[1] {
                let held = vector(simd, &self.held[side][k]);
                sum = self.stencil.weight(simd, side, k).mul_add(held, sum);
            }
        }
        sum
    }
}

/// Eight rows of one parity, solved with one to a lane.
#[derive(Clone, Copy)]
struct Group {
    layout: Layout,
    first: usize,
}

impl Group {
    fn new(layout: Layout, index: usize, parity: usize) -> Self {
        Self { layout, first: 2 * LANES * index + parity }
    }

    /// Those inside the picture, as lane and row.
    #[inline(always)]
    fn rows(self) -> impl Iterator<Item = (usize, usize)> {
        (self.first..self.layout.size.height).step_by(2).take(LANES).enumerate()
    }
}

/// Sixteen columns of a group: its even columns, then its odd ones, each a vector for each row.
type Block = [[Lanes; LANES]; 2];
const EMPTY: Block = [[[0.0; LANES]; LANES]; 2];

#[inline(always)]
fn transposed<S: Simd>(simd: S, tile: &[Lanes; LANES]) -> [f32x8<S>; LANES] {
    let mut rows = [f32x8::splat(simd, 0.0); LANES];
    for (row, lanes) in rows.iter_mut().zip(tile) {
        *row = vector(simd, lanes);
    }
    transpose8(simd, rows)
}

/// For each of sixteen columns, the inverse pivot and the share that passes to the next.
type Factors = [[Lanes; 2]; 2 * LANES];

pub struct RowSolver {
    /// The blocks of each group, for the even rows and the odd ones.
    factors: [Buffer<Factors>; 2],
}

impl RowSolver {
    pub fn new<const N: usize>(operator: &Operator<N>) -> Self {
        let layout = operator.layout;
        let factors = [EVEN, ODD].map(|parity| {
            let groups = (layout.size.height - parity).div_ceil(2 * LANES);
            let mut factors = Buffer::<Factors>::dirty(groups * layout.vectors);
            let groups = factors.par_chunks_mut(layout.vectors).enumerate();
            groups.with_min_len(layout.rows_per_task() / LANES).for_each(|(index, factors)| {
                let group = Group::new(layout, index, parity);
                vectorized!(simd => factor_rows(simd, operator, group, factors));
            });
            factors
        });
        Self { factors }
    }

    /// Solves the rows of one parity. Unless `HELD`, the others count as zero and are not read.
    pub fn relax<const N: usize, const HELD: bool>(
        &self,
        operator: &Operator<N>,
        parity: usize,
        rhs: &[f32],
        x: &mut [f32],
    ) {
        let (layout, x) = (operator.layout, SharedSlice::new(x));
        let groups = self.factors[parity].par_chunks(layout.vectors).enumerate();
        groups.with_min_len(layout.rows_per_task() / LANES).for_each_init(
            || vec![EMPTY; layout.vectors],
            |blocks, (index, factors)| {
                let group = Group::new(layout, index, parity);
                vectorized!(simd => {
                    gather_rows::<_, N, HELD>(simd, operator, group, rhs, &x, blocks);
                    solve_rows(simd, factors, blocks);
                    scatter_rows(group, blocks, &x);
                });
            },
        );
    }
}

#[inline(always)]
fn factor_rows<S: Simd, const N: usize>(
    simd: S,
    operator: &Operator<N>,
    group: Group,
    factors: &mut [Factors],
) {
    let mut blocks = vec![[EMPTY; 2]; factors.len()];
    for (lane, y) in group.rows() {
        for parity in [EVEN, ODD] {
            let stencil = operator.half_row(y, parity);
            for (k, [shunts, weights]) in blocks.iter_mut().enumerate() {
                shunts[parity][lane] = stencil.shunt(simd, ALONG_ROWS, k).to_array();
                weights[parity][lane] = stencil.weight(simd, EAST, k).to_array();
            }
        }
    }
    // Carrying what the eliminated points add to the shunt keeps the pivot free of subtraction.
    let mut inherited = f32x8::splat(simd, 0.0);
    for ([shunts, weights], factors) in blocks.iter().zip(factors) {
        let shunts = [transposed(simd, &shunts[EVEN]), transposed(simd, &shunts[ODD])];
        let weights = [transposed(simd, &weights[EVEN]), transposed(simd, &weights[ODD])];
        for (x, factor) in factors.iter_mut().enumerate() {
            let (shunt, weight) = (shunts[x % 2][x / 2] + inherited, weights[x % 2][x / 2]);
            let inverse_pivot = inverse(shunt + weight);
            let carry = weight * inverse_pivot;
            inherited = shunt * carry;
            *factor = [inverse_pivot.to_array(), carry.to_array()];
        }
    }
}

#[inline(always)]
fn gather_rows<S: Simd, const N: usize, const HELD: bool>(
    simd: S,
    operator: &Operator<N>,
    group: Group,
    rhs: &[f32],
    x: &SharedSlice<f32>,
    blocks: &mut [Block],
) {
    let blocks = &mut blocks[..operator.layout.vectors];
    for (lane, y) in group.rows() {
        for parity in [EVEN, ODD] {
            // SAFETY: only rows of this row's parity are being written.
            let pull = unsafe { Pull::new(operator.half_row(y, parity), ALONG_ROWS, rhs, x) };
            for (k, block) in blocks.iter_mut().enumerate() {
                block[parity][lane] = if HELD { pull.at(simd, k).to_array() } else { pull.rhs[k] };
            }
        }
    }
}

#[inline(always)]
fn solve_rows<S: Simd>(simd: S, factors: &[Factors], blocks: &mut [Block]) {
    let zero = f32x8::splat(simd, 0.0);
    let (mut sum, mut carry) = (zero, zero);
    for (block, factors) in blocks.iter_mut().zip(factors) {
        let rhs = [transposed(simd, &block[EVEN]), transposed(simd, &block[ODD])];
        for i in 0..LANES {
            for parity in [EVEN, ODD] {
                let [inverse_pivot, next_carry] = &factors[2 * i + parity];
                sum = sum.mul_add(carry, rhs[parity][i]);
                carry = vector(simd, next_carry);
                block[parity][i] = (sum * vector(simd, inverse_pivot)).to_array();
            }
        }
    }
    let mut value = zero;
    for (block, factors) in blocks.iter_mut().zip(factors).rev() {
        let mut columns = [[zero; LANES]; 2];
        for i in (0..LANES).rev() {
            for parity in [ODD, EVEN] {
                let carry = vector(simd, &factors[2 * i + parity][1]);
                value = value.mul_add(carry, vector(simd, &block[parity][i]));
                columns[parity][i] = value;
            }
        }
        for (tile, columns) in block.iter_mut().zip(columns) {
            for (lanes, row) in tile.iter_mut().zip(transpose8(simd, columns)) {
                *lanes = row.to_array();
            }
        }
    }
}

#[inline(always)]
fn scatter_rows(group: Group, blocks: &[Block], x: &SharedSlice<f32>) {
    for (lane, y) in group.rows() {
        for parity in [EVEN, ODD] {
            let start = group.layout.start(y, parity);
            // SAFETY: a row is in one group, and groups read only rows of the other parity.
            let half = unsafe { x.slice(start..start + blocks.len() * LANES) };
            for (lanes, block) in half.as_chunks_mut().0.iter_mut().zip(blocks) {
                *lanes = block[parity][lane];
            }
        }
    }
}

pub struct ColumnSolver {
    inverse_pivots: Plane,
}

/// One wide strip of vectors for each thread, which streams best. Columns are independent, so
/// the cut changes no result.
fn strips(layout: Layout) -> impl ParallelIterator<Item = Range<usize>> {
    let worthwhile = layout.size.height.div_ceil(2 * layout.rows_per_task());
    let width = layout.vectors.div_ceil(rayon::current_num_threads().min(worthwhile)).max(8);
    let starts = (0..layout.vectors).into_par_iter().step_by(width);
    starts.map(move |start| start..layout.vectors.min(start + width))
}

impl ColumnSolver {
    pub fn new<const N: usize>(operator: &Operator<N>) -> Self {
        let mut inverse_pivots = Plane::dirty(operator.layout.len());
        let shared = SharedSlice::new(&mut inverse_pivots);
        strips(operator.layout).for_each(|strip| {
            vectorized!(simd => factor_columns(simd, operator, strip, &shared));
        });
        Self { inverse_pivots }
    }

    /// Solves the columns of one parity, whose old values are not read.
    pub fn relax<const N: usize>(
        &self,
        operator: &Operator<N>,
        parity: usize,
        rhs: &[f32],
        x: &mut [f32],
    ) {
        let x = SharedSlice::new(x);
        strips(operator.layout).for_each(|strip| {
            vectorized!(simd => self.solve(simd, operator, parity, strip, rhs, &x));
        });
    }

    #[inline(always)]
    fn solve<S: Simd, const N: usize>(
        &self,
        simd: S,
        operator: &Operator<N>,
        parity: usize,
        strip: Range<usize>,
        rhs: &[f32],
        x: &SharedSlice<f32>,
    ) {
        let (layout, count) = (operator.layout, strip.len());
        let rows = (0..layout.size.height).map(|y| layout.start(y, parity) + strip.start * LANES);
        // SAFETY: a column is in one strip, and other strips read only the other parity.
        let own = |at: usize| run_mut(unsafe { x.slice(at..at + count * LANES) }, 0, count);
        // The CPU's own prefetching starts too late on runs as short as a strip is wide.
        let ahead = layout.stride() as isize;
        for at in rows.clone() {
            let stencil = operator.stencil(at, parity, count);
            // SAFETY: only columns of this parity are being written.
            let pull = unsafe { Pull::new(stencil, ALONG_COLUMNS, rhs, x) };
            let (above, here) = (own(at - layout.stride()), own(at));
            let inverse_pivots = run(&self.inverse_pivots, at, count);
            for k in 0..count {
                if k % 2 == 0 {
                    pull.prefetch(k, ahead);
                    prefetch_beyond(here, k, ahead);
                    prefetch_beyond(inverse_pivots, k, ahead);
                }
                let weight = pull.stencil.weight(simd, NORTH, k);
                let sum = weight.mul_add(vector(simd, &above[k]), pull.at(simd, k));
                here[k] = (sum * vector(simd, &inverse_pivots[k])).to_array();
            }
        }
        for at in rows.rev() {
            let stencil = operator.stencil(at, parity, count);
            let (here, below) = (own(at), own(at + layout.stride()));
            let inverse_pivots = run(&self.inverse_pivots, at, count);
            for k in 0..count {
                if k % 2 == 0 {
                    stencil.prefetch(SOUTH, k, -ahead);
                    prefetch_beyond(here, k, -ahead);
                    prefetch_beyond(inverse_pivots, k, -ahead);
                }
                let carry = stencil.weight(simd, SOUTH, k) * vector(simd, &inverse_pivots[k]);
                here[k] = carry.mul_add(vector(simd, &below[k]), vector(simd, &here[k])).to_array();
            }
        }
    }
}

#[inline(always)]
fn factor_columns<S: Simd, const N: usize>(
    simd: S,
    operator: &Operator<N>,
    strip: Range<usize>,
    inverse_pivots: &SharedSlice<f32>,
) {
    let count = strip.len();
    let mut inherited = vec![[[0.0; LANES]; 2]; count];
    for y in 0..operator.layout.size.height {
        for parity in [EVEN, ODD] {
            let at = operator.layout.start(y, parity) + strip.start * LANES;
            let stencil = operator.stencil(at, parity, count);
            // SAFETY: a column is in one strip.
            let row = run_mut(unsafe { inverse_pivots.slice(at..at + count * LANES) }, 0, count);
            for (k, (lanes, inherited)) in row.iter_mut().zip(&mut inherited).enumerate() {
                let shunt =
                    stencil.shunt(simd, ALONG_COLUMNS, k) + vector(simd, &inherited[parity]);
                let weight = stencil.weight(simd, SOUTH, k);
                let inverse_pivot = inverse(shunt + weight);
                inherited[parity] = (shunt * (weight * inverse_pivot)).to_array();
                *lanes = inverse_pivot.to_array();
            }
        }
    }
}
