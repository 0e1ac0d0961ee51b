//! Joins steps of short reach into one that goes through the picture in bands of rows, so that the
//! planes between them never exist whole.

use super::{Action, Bands, Plan, Slot, Step};
use crate::kernels::geometry::Window;
use crate::nodes::build::{Identity, KernelSetup, Reach};
use crate::nodes::geometry::resize;
use crate::raster::{Size, pool::footprint};
use indexmap::IndexSet;
use std::collections::{HashMap, HashSet};
use std::ops::Range;

/// Margins may multiply the work by this much. Beyond it, whole planes in scratch files are quicker.
const MOST_OVERLAP: f64 = 3.0;
/// Keeps the search quick in a huge graph. A longer run is cut, at the price of a few whole planes.
const MOST_STEPS: usize = 64;
/// Bands are cut down to this many bytes as long as that adds next to no work.
const SMALL: usize = 32 << 20;

/// How a step's rows depend on those that it reads.
#[derive(Clone, Copy)]
pub struct Footing {
    pub source: Size,
    pub result: Size,
    radius: usize,
}

impl Footing {
    /// `None` for a step that cannot work in bands.
    pub fn of(step: &Step) -> Option<Self> {
        let footing = match &step.action {
            Action::Fused(pass) => Self { source: pass.size, result: pass.size, radius: 0 },
            Action::Kernel { call, .. } => {
                let Reach::Radius(radius) = call.reach() else { return None };
                let (source, result) = (call.setup.size, call.setup.result_size);
                let is_in_place = source == result && call.map.is_none();
                (is_in_place || resize::is_smooth(&call.setup)).then_some(Self {
                    source,
                    result,
                    radius,
                })?
            }
            _ => return None,
        };
        (footing.source.height > 1).then_some(footing)
    }

    /// The rows to read for those that are `wanted`, and the rows that will then be made.
    fn window(self, wanted: Range<usize>) -> Window {
        let (from, to) = (self.source.height, self.result.height);
        let first = (wanted.start * from / to).saturating_sub(self.radius);
        let source = first..from.min((wanted.end * from).div_ceil(to) + self.radius);
        // A filter makes its margins too, though wrongly.
        let result = if self.source == self.result { source.clone() } else { wanted };
        Window { source, result }
    }

    /// The call as a kernel sees it in one window. A resampling still needs the whole sizes.
    pub fn setup(self, whole: &KernelSetup, window: &Window) -> KernelSetup {
        let size = Size::new(self.source.width, window.source.len());
        match self.source == self.result {
            true => KernelSetup { size, result_size: size, ..whole.clone() },
            false => whole.clone(),
        }
    }
}

impl Bands {
    /// The rows of a result that one band answers for.
    pub fn share(&self, band: usize, height: usize) -> Range<usize> {
        band * height / self.count..(band + 1) * height / self.count
    }

    /// What each step does for one band; `None` where nothing of it is needed.
    pub fn windows(&self, band: usize) -> Vec<Option<Window>> {
        let mut needs: HashMap<Slot, Range<usize>> = HashMap::new();
        let hull = |a: Range<usize>, b: Range<usize>| a.start.min(b.start)..a.end.max(b.end);
        let window = |step: &Step| {
            let footing = Footing::of(step)?;
            let is_kept = step.writes.iter().any(|slot| self.kept.contains(slot));
            let own = Some(self.share(band, footing.result.height))
                .filter(|it| is_kept && !it.is_empty());
            let wanted = step.writes.iter().filter_map(|slot| needs.get(slot).cloned()).chain(own);
            let window = footing.window(wanted.reduce(hull)?);
            for &slot in &step.reads {
                let need = needs.remove(&slot).into_iter().fold(window.source.clone(), hull);
                needs.insert(slot, need);
            }
            Some(window)
        };
        let mut windows: Vec<_> = self.steps.iter().rev().map(window).collect();
        windows.reverse();
        windows
    }

    /// Whether no later step than this one reads the slot.
    pub fn is_spent(&self, slot: Slot, after: usize) -> bool {
        self.steps[after + 1..].iter().all(|step| !step.reads.contains(&slot))
    }

    /// The most that a band in the middle holds, and the factor by which its margins add work.
    fn cost(&self, plan: &Plan) -> (usize, f64) {
        let (mut held, mut peak, mut overlap) = (HashMap::new(), 0, 1.0f64);
        let windows = self.windows(self.count / 2);
        for (index, (step, window)) in self.steps.iter().zip(windows).enumerate() {
            let Some((footing, window)) = Footing::of(step).zip(window) else { continue };
            let part = |slot: Slot, rows: &Range<usize>, size: Size| {
                footprint(plan.slot_bytes[slot] / size.height * rows.len())
            };
            for &slot in &step.writes {
                held.insert(slot, part(slot, &window.result, footing.result));
            }
            // The rows of an input are copied out of it.
            let inputs = step.reads.iter().filter(|&&slot| plan.is_input(slot));
            let copied: usize =
                inputs.map(|&slot| part(slot, &window.source, footing.source)).sum();
            let scratch = match &step.action {
                Action::Kernel { call, .. } => {
                    (call.kernel.scratch)(&footing.setup(&call.setup, &window))
                }
                _ => step.scratch,
            };
            peak = peak.max(held.values().sum::<usize>() + copied + scratch);
            held.retain(|&slot, _| !self.is_spent(slot, index));
            let rows_read = window.source.len() * self.count;
            overlap = overlap.max(rows_read as f64 / footing.source.height as f64);
        }
        (peak, overlap)
    }
}

/// These steps in few enough bands to be quick and many enough to fit, with the bytes of one.
fn fitted(plan: &Plan, steps: Range<usize>, allowance: usize) -> Option<(Bands, usize)> {
    let read_later: HashSet<&Slot> =
        plan.steps[steps.end..].iter().flat_map(|it| &it.reads).collect();
    let steps = plan.steps[steps].to_vec();
    let kept = steps.iter().flat_map(|it| &it.writes).filter(|slot| read_later.contains(slot));
    let mut bands = Bands { kept: kept.copied().collect(), steps, count: 2 };
    // With a row of every result in every band, the one in the middle stands for all.
    let shortest = bands.steps.iter().filter_map(Footing::of).map(|it| it.result.height).min()?;
    let mut best = None;
    while bands.count <= shortest {
        let (bytes, overlap) = bands.cost(plan);
        if overlap > best.map_or(MOST_OVERLAP, |_| 1.1) {
            break;
        }
        best = (bytes <= allowance).then_some((bands.count, bytes));
        if bytes <= allowance.min(SMALL) {
            break;
        }
        bands.count += bands.count.div_ceil(4);
    }
    best.map(|(count, bytes)| (Bands { count, ..bands }, bytes))
}

/// A band holds at most `allowance` bytes. Steps that reach too far for that are left as they are.
pub fn in_bands(plan: &mut Plan, allowance: usize) {
    let (mut steps, mut first) = (Vec::new(), 0);
    while first < plan.steps.len() {
        let ends = (first..plan.steps.len())
            .take(MOST_STEPS)
            .take_while(|&last| Footing::of(&plan.steps[last]).is_some());
        let longest = ends.map_while(|last| fitted(plan, first..last + 1, allowance)).last();
        // One step by itself has no planes to save but its scratch.
        match longest
            .filter(|(bands, bytes)| bands.steps.len() > 1 || bands.steps[0].scratch > *bytes)
        {
            Some((bands, bytes)) => {
                first += bands.steps.len();
                steps.push(joined(plan, bands, bytes));
            }
            None => {
                steps.push(plan.steps[first].clone());
                first += 1;
            }
        }
    }
    plan.steps = steps;
    plan.order_steps();
}

fn joined(plan: &mut Plan, bands: Bands, bytes: usize) -> Step {
    let written: HashSet<Slot> = bands.steps.iter().flat_map(|it| it.writes.clone()).collect();
    written
        .iter()
        .filter(|slot| !bands.kept.contains(slot))
        .for_each(|&slot| plan.slot_bytes[slot] = 0);
    let reads =
        bands.steps.iter().flat_map(|it| it.reads.clone()).filter(|slot| !written.contains(slot));
    let names: IndexSet<&str> = bands.steps.iter().flat_map(|it| it.name.split('+')).collect();
    let made_of: Vec<_> = bands
        .steps
        .iter()
        .map(|step| {
            (
                step.identity,
                Vec::from_iter(step.writes.iter().map(|slot| bands.kept.contains(slot))),
            )
        })
        .collect();
    Step {
        name: Vec::from_iter(names).join("+"),
        op: "bands",
        identity: Identity::of((made_of, bands.count)),
        reads: reads.collect::<IndexSet<_>>().into_iter().collect(),
        writes: bands.kept.clone(),
        after: Vec::new(),
        scratch: bytes,
        heap: bytes,
        action: Action::Bands(Box::new(bands)),
    }
}
