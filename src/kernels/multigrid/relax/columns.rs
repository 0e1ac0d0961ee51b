//! Solves every other column, in strips.

use super::rhs::LineRhs;
use crate::kernels::multigrid::layout::*;
use crate::kernels::multigrid::operator::*;
use crate::kernels::shared::SharedSlice;
use crate::kernels::simd::*;
use crate::raster::Plane;
use crate::raster::parallel::prelude::*;
use std::ops::Range;

const ALONG_COLUMNS: [usize; 2] = [NORTH, SOUTH];

pub struct ColumnSolver {
    inverse_pivots: Plane,
}

/// One wide strip of vectors for each thread, which streams best. Columns are independent, so
/// the cut changes no result.
fn strips(layout: Layout) -> impl IndexedParallelIterator<Item = Range<usize>> {
    let worthwhile = layout.size.height.div_ceil(2 * layout.rows_per_task());
    let width = layout.vectors.div_ceil(rayon::current_num_threads().min(worthwhile)).max(8);
    let starts = (0..layout.vectors).into_par_iter().step_by(width);
    starts.map(move |start| start..layout.vectors.min(start + width))
}

impl ColumnSolver {
    pub fn new<const N: usize>(operator: &Operator<N>) -> Self {
        let mut inverse_pivots = Plane::dirty(operator.layout.len());
        let shared = SharedSlice::new(&mut inverse_pivots);
        strips(operator.layout).erased().for_each(|strip| {
            vectorized!(simd => factor_columns(simd, operator, strip, &shared));
        });
        Self { inverse_pivots }
    }

    /// Solves the columns of one parity, whose old values are not read. Unless `is_held`, the
    /// others count as zero and are not read either.
    pub fn relax<const N: usize>(
        &self,
        operator: &Operator<N>,
        parity: usize,
        is_held: bool,
        rhs: &[f32],
        x: &mut [f32],
    ) {
        let x = SharedSlice::new(x);
        strips(operator.layout).erased().for_each(|strip| {
            vectorized!(simd => self.solve(simd, operator, (parity, is_held), strip, rhs, &x));
        });
    }

    #[inline(always)]
    fn solve<S: Simd, const N: usize>(
        &self,
        simd: S,
        operator: &Operator<N>,
        (parity, is_held): (usize, bool),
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
            let line = unsafe { LineRhs::new(stencil, ALONG_COLUMNS, rhs, x) };
            let (above, here) = (own(at - layout.stride()), own(at));
            let inverse_pivots = run(&self.inverse_pivots, at, count);
            for k in 0..count {
                if k % 2 == 0 {
                    match is_held {
                        true => line.prefetch(k, ahead),
                        false => {
                            prefetch_beyond(line.rhs, k, ahead);
                            line.stencil.prefetch(SOUTH, k, ahead)
                        }
                    }
                    prefetch_beyond(here, k, ahead);
                    prefetch_beyond(inverse_pivots, k, ahead);
                }
                let weight = line.stencil.weight(simd, NORTH, k);
                let own = if is_held { line.at(simd, k) } else { vector(simd, &line.rhs[k]) };
                let sum = weight.mul_add(vector(simd, &above[k]), own);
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
