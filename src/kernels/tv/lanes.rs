//! Exact one-dimensional total variation on eight lines at once, by a primal-dual active set.
//!
//! Minimising `sum (u - f)^2 / 2 + sum limit |D u|` comes down to knowing where `u` jumps, and
//! which way. Given a guess of that, each flat run's level is a mean. The guess is right when
//! every jump has its guessed sign, and the tension (the running sum of `u - f`) stays within
//! the limits. A round mends every fault at once and has no branch; photographs take about six.
//! The later rounds have few faults, and skip the blocks of points that no change has reached.

use super::direct::DirectSolver;
use super::point::{LANES, Lanes, Point};
use crate::kernels::simd::*;

/// Lines that are still unsettled, such as slow ramps, then go to the linear-time solver.
const ROUNDS: usize = 20;
/// Faults below this share of a sample's value are rounding.
const SLACK: f32 = 1e-6;
const BLOCK: usize = 32;

#[inline(always)]
pub fn vector<S: Simd>(simd: S, lanes: &Lanes) -> f32x8<S> {
    f32x8::load_array_ref(simd, lanes)
}

/// Guesses a jump wherever the data's own step is beyond the limit.
#[inline(always)]
pub fn guess_jumps<S: Simd>(simd: S, points: &mut [Point]) {
    let mut next = f32x8::splat(simd, 0.0);
    for point in points.iter_mut().rev() {
        let data = vector(simd, &point.data);
        let (step, zero) = (next - data, f32x8::splat(simd, 0.0));
        let beyond = step.abs().simd_ge(vector(simd, &point.limit));
        point.jump = beyond.select(f32x8::splat(simd, 1.0).copysign(step), zero).to_array();
        next = data;
    }
}

/// Memory to ask for while the first rounds keep the core busy: for each point, a sample of each plane.
#[derive(Clone, Copy)]
pub struct Upcoming {
    pub starts: [*const f32; 4],
    pub stride: usize,
}

/// What each sweep last carried into a block, and what came of it.
#[derive(Clone, Copy, Default)]
struct Block {
    from_left: [Lanes; 3],
    from_right: [Lanes; 5],
    /// Its jumps, or the levels of its runs, have changed since a sweep last went through it.
    is_stale: bool,
    /// A bit for each lane.
    faults: u64,
}

#[derive(Default)]
pub struct LaneSolver {
    blocks: Vec<Block>,
    direct: DirectSolver,
}

impl LaneSolver {
    /// Starts from any `jump`s, and leaves the right ones with the solution.
    #[inline(always)]
    pub fn solve<S: Simd>(&mut self, simd: S, points: &mut [Point], upcoming: Upcoming) {
        let Some(last) = points.last_mut() else { return };
        (last.limit, last.jump) = ([0.0; LANES], [1.0; LANES]);
        self.blocks.resize(points.len().div_ceil(BLOCK), Block::default());
        self.blocks.iter_mut().for_each(|block| block.is_stale = true);
        let mut unsettled = 0;
        for round in 0..ROUNDS {
            let fetched = |plane: usize| match upcoming.starts.get(plane) {
                Some(&start) => (start, upcoming.stride),
                None => (upcoming.starts[0], 0),
            };
            level_runs(simd, points, &mut self.blocks, fetched(3 * round));
            unsettled =
                mend_jumps(simd, points, &mut self.blocks, [1, 2].map(|i| fetched(3 * round + i)));
            if unsettled == 0 {
                return;
            }
        }
        for lane in (0..LANES).filter(|lane| unsettled >> lane & 1 == 1) {
            self.direct.solve(points, lane);
        }
    }
}

/// Stores a sweep's state, and says whether it differs from the one that was there.
#[inline(always)]
fn replace<S: Simd, const N: usize>(
    simd: S,
    stored: &mut [Lanes; N],
    state: [f32x8<S>; N],
) -> bool {
    let mut differs = 0;
    for (stored, value) in stored.iter_mut().zip(state) {
        differs |= value.simd_ne(vector(simd, stored)).to_bitmask();
        *stored = value.to_array();
    }
    differs != 0
}

#[inline(always)]
fn restored<S: Simd, const N: usize>(simd: S, stored: &[Lanes; N]) -> [f32x8<S>; N] {
    let mut state = [f32x8::splat(simd, 0.0); N];
    for (value, stored) in state.iter_mut().zip(stored) {
        *value = vector(simd, stored);
    }
    state
}

/// Leaves each run's level in the `solution` of its last point.
#[inline(always)]
fn level_runs<S: Simd>(
    simd: S,
    points: &mut [Point],
    blocks: &mut [Block],
    (fetched, stride): (*const f32, usize),
) {
    let (zero, one) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, 1.0));
    let mut carried = Some([zero, one, zero]);
    for (index, (points, block)) in points.chunks_mut(BLOCK).zip(blocks).enumerate() {
        if let Some(state) = carried.take() {
            block.is_stale |= replace(simd, &mut block.from_left, state);
        }
        if !block.is_stale {
            continue;
        }
        let [mut sum, mut count, mut base] = restored(simd, &block.from_left);
        let mut begins = count.simd_eq(one);
        for (at, point) in (index * BLOCK..).zip(points) {
            prefetch(fetched.wrapping_add(at * stride));
            let (data, jump) = (vector(simd, &point.data), vector(simd, &point.jump));
            // Summing departures from the run's first sample keeps a long run precise.
            base = begins.select(data, base);
            sum += data - base;
            let tension = jump * vector(simd, &point.limit);
            point.solution = (base + (sum + tension) / count).to_array();
            begins = jump.simd_ne(zero);
            sum = begins.select(-tension, sum);
            count = begins.select(one, count + one);
        }
        carried = Some([sum, count, base]);
    }
}

/// Spreads the levels over their runs, closes the jumps that go the wrong way, and opens one
/// at each peak of excess tension. Returns a bit for each lane that had a fault.
#[inline(always)]
fn mend_jumps<S: Simd>(
    simd: S,
    points: &mut [Point],
    blocks: &mut [Block],
    fetched: [(*const f32, usize); 2],
) -> u64 {
    let (zero, one) = (f32x8::splat(simd, 0.0), f32x8::splat(simd, 1.0));
    let (mut carried, mut faults) = (Some([zero; 5]), 0);
    for index in (0..blocks.len()).rev() {
        let (block, first) = (&mut blocks[index], index * BLOCK);
        if let Some(state) = carried.take() {
            block.is_stale |= replace(simd, &mut block.from_right, state);
        }
        if !block.is_stale {
            faults |= block.faults;
            continue;
        }
        // A peak shows only at the following step, so each jump is written one step late.
        let [mut level, mut tension, mut excess_before, mut opening, mut kept] =
            restored(simd, &block.from_right);
        let (mut worst, mut spare) = (zero, [0.0; LANES]);
        let count = BLOCK.min(points.len() - first);
        let (own, later) = points[first..].split_at_mut(count);
        let mut unwritten = later.first_mut().map_or(&mut spare, |point| &mut point.jump);
        for (at, point) in (first..first + count).zip(own).rev() {
            for (start, stride) in fetched {
                prefetch(start.wrapping_add(at * stride));
            }
            let (jump, limit) = (vector(simd, &point.jump), vector(simd, &point.limit));
            let (flat, next) = (jump.simd_eq(zero), level);
            level = flat.select(level, vector(simd, &point.solution));
            tension = flat.select(tension, jump * limit);
            let slack = level.abs().mul_add(SLACK, 1e-12);
            let excess = tension.abs() - limit;
            let contrary = (jump * (level - next)).min(limit);
            worst = worst.max(excess.max(contrary) - slack);

            *unwritten = excess_before.simd_ge(excess).select(kept + opening, kept).to_array();
            opening = excess.simd_gt(excess_before.max(slack)).select(one.copysign(tension), zero);
            kept = contrary.simd_gt(slack).select(zero, jump);
            excess_before = excess;
            tension -= level - vector(simd, &point.data);
            point.solution = level.to_array();
            unwritten = &mut point.jump;
        }
        if index == 0 {
            *unwritten = (kept + opening).to_array();
        }
        carried = Some([level, tension, excess_before, opening, kept]);
        // Jumps change only at faults.
        block.faults = worst.simd_gt(zero).to_bitmask();
        block.is_stale = block.faults != 0;
        faults |= block.faults;
    }
    faults
}
