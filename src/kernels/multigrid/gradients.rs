//! Preconditioned conjugate gradients, in the flexible form that forgives rounding in the cycle.

use super::cycle::{Cycle, Hierarchy};
use super::layout::*;
use super::operator::Operator;
use crate::kernels::convergence::{ErrorEstimator, Extent, Goal, Outcome};
use crate::kernels::simd::*;
use crate::raster::Plane;
use crate::raster::parallel::prelude::*;

/// From a good start, most photographs need no more iterations than this.
const LIGHT_CYCLES: usize = 6;

/// How far the error has been known to exceed the last step. A slow mode can hide behind quick ones
/// in one channel, but it belongs to the weights, and so may have shown in another.
pub struct Caution {
    factor: f32,
    /// With sparse confidence or very large weights, a wide region can lie still for an iteration
    /// or two before it moves. The cycle is then kept whole, and the estimate must hold for longer.
    is_hard: bool,
}

impl Caution {
    const MOST: f32 = 8.0;

    pub fn new(is_hard: bool) -> Self {
        Self { factor: 1.0, is_hard }
    }

    /// The steps that followed a step tell what error it left.
    fn learn(&mut self, steps: &[f32]) {
        let mut later = 0.0;
        for step in steps.iter().rev() {
            self.factor = self.factor.max(later / step).min(Self::MOST);
            later += step;
        }
    }
}

/// Improves `x` until no sample seems further than the tolerance from the solution of
/// `A x = rhs()`.
pub fn solve(
    hierarchy: &mut Hierarchy,
    rhs: &dyn Fn() -> Plane,
    x: &mut [f32],
    goal: Goal,
    caution: &mut Caution,
) -> Outcome {
    let layout = hierarchy.operator().layout;
    let mut residual = rhs();
    subtract_applied(hierarchy.operator(), 1.0, x, &mut residual);
    // A start that is rough where the weights are stiff has a residual so large that its
    // rounding would outlast it. It is then worked out afresh once `x` is nearly right.
    let mut stale = Extent::of(&residual).span() * f64::from(f32::EPSILON) > goal.tolerance.into();
    let (mut guess, mut direction) = (layout.zeros(), layout.zeros());
    let mut outcome = Outcome { converged: false, iterations: 0, error: f32::INFINITY };
    let (mut estimator, mut steps) = (ErrorEstimator::default(), Vec::new());
    let mut last_energy = f64::INFINITY;
    let (mut calm, patience) = (0, if caution.is_hard { 3 } else { 1 });
    while outcome.iterations < goal.iterations {
        let is_light = !caution.is_hard && outcome.iterations < LIGHT_CYCLES;
        let cycle = if is_light { Cycle::Light } else { Cycle::Symmetric };
        hierarchy.precondition(cycle, &residual, &mut guess);
        let operator = hierarchy.operator();
        let [slope, own_energy, overlap, drift] = products(operator, &residual, &guess, &direction);
        let mut beta = -overlap / last_energy;
        // The step length assumes a residual orthogonal to the last direction, which a recomputed
        // residual is not. Restart where that step would increase the error.
        if slope + beta * drift < slope / 2.0 {
            beta = 0.0;
        }
        let energy = own_energy + beta * overlap;
        if !(energy > 0.0 && energy.is_finite()) {
            // Either nothing is left to do, or rounding has ruined the cycle.
            outcome.converged = calm > 0 || own_energy.abs() < 1e-30;
            break;
        }
        let alpha = (slope / energy) as f32;
        let step = advance(layout, &guess, beta as f32, alpha, &mut direction, x);
        last_energy = energy;
        outcome.iterations += 1;
        steps.push(step);
        caution.learn(&steps);
        outcome.error = estimator.error_after(step).max(step * caution.factor);
        calm = if outcome.error <= goal.tolerance && !stale { calm + 1 } else { 0 };
        if stale && outcome.error <= 10.0 * goal.tolerance {
            drop(residual);
            (residual, stale) = (rhs(), false);
            subtract_applied(operator, 1.0, x, &mut residual);
        } else if calm == patience {
            outcome.converged = true;
            break;
        } else {
            subtract_applied(operator, alpha, &direction, &mut residual);
        }
    }
    outcome
}

/// `guess . residual`, `guess . A guess`, `direction . A guess` and `direction . residual`
fn products(
    operator: &Operator<4>,
    residual: &[f32],
    guess: &[f32],
    direction: &[f32],
) -> [f64; 4] {
    let layout = operator.layout;
    let rows = (0..layout.size.height).into_par_iter().with_min_len(layout.rows_per_task());
    let of_row = |y| {
        vectorized!(simd => {
            let mut sums = [f32x8::splat(simd, 0.0); 4];
            for parity in [EVEN, ODD] {
                let stencil = operator.half_row(y, parity);
                let (at, count, values) = (stencil.at, stencil.count, stencil.values(guess));
                let (residual, direction) = (run(residual, at, count), run(direction, at, count));
                for k in 0..count {
                    let (guess, applied) = (vector(simd, &values.centre[k]), stencil.apply(simd, &values, k));
                    sums[0] = guess.mul_add(vector(simd, &residual[k]), sums[0]);
                    sums[1] = guess.mul_add(applied, sums[1]);
                    sums[2] = applied.mul_add(vector(simd, &direction[k]), sums[2]);
                    sums[3] = vector(simd, &direction[k]).mul_add(vector(simd, &residual[k]), sums[3]);
                }
            }
            [sums[0].reduce_sum(), sums[1].reduce_sum(), sums[2].reduce_sum(), sums[3].reduce_sum()]
        })
    };
    let rows: Vec<[f32; 4]> = rows.map(of_row).erased().collect();
    [0, 1, 2, 3].map(|i| rows.iter().map(|row| f64::from(row[i])).sum())
}

/// Turns the direction and steps along it. Returns how far the furthest sample moved.
fn advance(
    layout: Layout,
    guess: &[f32],
    beta: f32,
    alpha: f32,
    direction: &mut [f32],
    x: &mut [f32],
) -> f32 {
    let rows = layout.rows(direction).zip(layout.rows(x));
    let longest = rows.map(|((y, direction), (_, x))| {
        let guess = run(guess, layout.start(y, EVEN), layout.stride() / LANES);
        let points = direction.as_chunks_mut().0.iter_mut().zip(x.as_chunks_mut().0).zip(guess);
        vectorized!(simd => {
            let mut longest = f32x8::splat(simd, 0.0);
            for ((direction, x), guess) in points {
                let turned = vector(simd, direction).mul_add(beta, vector(simd, guess));
                *direction = turned.to_array();
                *x = turned.mul_add(alpha, vector(simd, x)).to_array();
                longest = longest.max(turned.abs());
            }
            longest.reduce_max()
        })
    });
    longest.erased().reduce(|| 0.0, f32::max) * alpha.abs()
}

/// `residual -= alpha A direction`
fn subtract_applied(operator: &Operator<4>, alpha: f32, direction: &[f32], residual: &mut [f32]) {
    let layout = operator.layout;
    layout.rows(residual).erased().for_each(|(y, row)| {
        vectorized!(simd => for parity in [EVEN, ODD] {
            let stencil = operator.half_row(y, parity);
            let values = stencil.values(direction);
            for (k, lanes) in run_mut(row, parity * layout.half(), stencil.count).iter_mut().enumerate() {
                *lanes = stencil.apply(simd, &values, k).mul_add(-alpha, vector(simd, lanes)).to_array();
            }
        });
    });
}
