//! Decides how far steps may run ahead of one another, which bounds a job's memory.

use super::Plan;
use crate::raster::pool::footprint;

const FURTHEST_AHEAD: usize = 64;

/// What running branches side by side may always add.
const ALLOWANCE: usize = 64 << 20;

#[derive(Clone, Debug)]
pub struct Schedule {
    /// While step `i` is the first unfinished one, only steps before `reach[i]` may start.
    pub reach: Vec<usize>,
    /// The most that the job can hold under that rule.
    pub peak_bytes: usize,
}

impl Schedule {
    /// Branches overlap as far as that adds little to the memory of running them in turn, and
    /// stays within `budget`. Large kernels fill the threads by themselves.
    pub fn new(plan: &Plan, budget: usize) -> Self {
        let count = plan.steps.len();
        let bytes = |slot: &usize| footprint(plan.slot_bytes[*slot]);
        let mut last_use = vec![0; plan.slot_bytes.len()];
        for (index, step) in plan.steps.iter().enumerate() {
            step.reads.iter().chain(&step.writes).for_each(|&slot| last_use[slot] = index);
        }
        let mut freed = vec![0; count];
        last_use.iter().enumerate().for_each(|(slot, &index)| freed[index] += bytes(&slot));

        // `held[i]` is alive when all steps before `i` are done; `cost[i]` is what `i` adds.
        let (mut held, mut cost) = (vec![0], Vec::new());
        for (index, step) in plan.steps.iter().enumerate() {
            let written: usize = step.writes.iter().map(bytes).sum();
            cost.push(written + footprint(step.scratch));
            held.push(held[index] + written - freed[index]);
        }
        let need = |first: usize, end: usize| held[first] + cost[first..end].iter().sum::<usize>();
        let in_turn = (0..count).map(|i| need(i, i + 1)).max().unwrap_or(0);
        let limit = budget.min(in_turn + ALLOWANCE.max(in_turn / 8));

        let mut reach = vec![count; count + 1];
        for first in (0..count).rev() {
            // What has started stays started, so no step may reach further than the next.
            let ends = first + 2..=reach[first + 1].min(first + FURTHEST_AHEAD);
            reach[first] =
                ends.take_while(|&end| need(first, end) <= limit).last().unwrap_or(first + 1);
        }
        let peak_bytes = (0..count).map(|first| need(first, reach[first])).max().unwrap_or(0);
        Self { reach, peak_bytes }
    }
}
