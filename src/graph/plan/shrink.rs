//! Reads an input at a smaller size, if all that is done with it is to shrink it much further.

use super::{Action, Plan, Slot};
use crate::kernels::pixel::Code;
use crate::nodes::build::Identity;
use crate::nodes::geometry::resize;
use crate::raster::Size;

/// What is read is this many times the size of any result, so the filter still decides the look.
const MARGIN: usize = 3;

fn readers(plan: &Plan, slots: &[Slot]) -> Vec<usize> {
    (0..plan.steps.len())
        .filter(|&step| plan.steps[step].reads.iter().any(|slot| slots.contains(slot)))
        .collect()
}

/// The steps that read it, unpack it and resize it, and the size that would serve them.
fn shrinking_steps(plan: &Plan, input: usize) -> Option<(Vec<usize>, Size)> {
    let read = plan.steps.iter().position(
        |step| matches!(step.action, Action::Read { input: own, mark: false, .. } if own == input),
    )?;
    let [unpack] = readers(plan, &plan.steps[read].writes[..1])[..] else { return None };
    let Action::Fused(pass) = &plan.steps[unpack].action else { return None };
    let only_loads =
        pass.program.body.iter().all(|it| matches!(it.code, Code::Channel { table: None, .. }));
    let (planes, mut largest) = (&plan.steps[unpack].writes, Size::new(1, 1));
    let resizes = readers(plan, planes);
    for step in resizes.iter().map(|&step| &plan.steps[step]) {
        let Action::Kernel { call, .. } = &step.action else { return None };
        let is_smooth = resize::is_smooth(&call.setup);
        let Size { width, height } = Some(call.setup.result_size)
            .filter(|_| is_smooth && step.reads.iter().all(|slot| planes.contains(slot)))?;
        largest = Size::new(largest.width.max(width), largest.height.max(height));
    }
    let size = Size::new(MARGIN * largest.width, MARGIN * largest.height);
    let is_worthwhile = 2 * size.width <= pass.size.width && 2 * size.height <= pass.size.height;
    let is_plain = only_loads && pass.packed.is_none() && plan.steps[unpack].reads.len() == 1;
    (is_worthwhile && is_plain).then(|| ([vec![read, unpack], resizes].concat(), size))
}

pub fn shrink_on_reading(plan: &mut Plan, input: usize) {
    let Some((steps, size)) = shrinking_steps(plan, input) else { return };
    plan.inputs[input].size = size;
    for &index in &steps {
        let step = &mut plan.steps[index];
        match &mut step.action {
            Action::Read { shrunk, .. } => {
                (*shrunk, plan.slot_bytes[step.writes[0]]) =
                    (Some(size), plan.inputs[input].bytes())
            }
            Action::Fused(pass) => {
                pass.size = size;
                step.writes.iter().for_each(|&slot| plan.slot_bytes[slot] = 4 * size.pixels());
            }
            Action::Kernel { call, .. } => {
                call.setup.size = size;
                step.scratch = (call.kernel.scratch)(&call.setup);
            }
            _ => {}
        }
    }
    // A cache must not take what follows from it for the results of the whole picture.
    plan.steps
        .iter_mut()
        .for_each(|step| step.identity = Identity::of((step.identity, input, size)));
}
