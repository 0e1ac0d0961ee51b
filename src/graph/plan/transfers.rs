//! Moves the chosen steps to the GPU, and adds the transfers that they need.

use super::{Action, Plan, Slot, Step};
use crate::gpu::Routine;
use crate::nodes::build::Identity;
use std::sync::Arc;

/// `routines` has one for each step that goes to the GPU. A slot crosses at most once: an upload
/// just before its first use there, and a download as soon as it is written.
pub fn with_transfers(plan: &Plan, routines: Vec<Option<Routine>>, adapter: usize) -> Plan {
    let mut is_read_on_host = vec![false; plan.slot_bytes.len()];
    for (step, routine) in plan.steps.iter().zip(&routines) {
        let on_host = if routine.is_some() { step.pixels_and_settings().1 } else { &step.reads };
        on_host.iter().for_each(|&slot| is_read_on_host[slot] = true);
    }
    let mut mover = Mover {
        original: plan,
        writers: plan.writers(),
        adapter,
        placed: Plan { steps: Vec::new(), slot_bytes: Vec::new(), ..plan.clone() },
        homes: vec![[None; 2]; plan.slot_bytes.len()],
    };
    for (step, routine) in plan.steps.iter().zip(routines) {
        let (pixels, settings) = step.pixels_and_settings();
        let side = if routine.is_some() { GPU } else { HOST };
        let sides =
            pixels.iter().map(|&it| (it, side)).chain(settings.iter().map(|&it| (it, HOST)));
        let mut moved = Step {
            reads: sides.map(|(slot, side)| mover.fetch(slot, side)).collect(),
            writes: step.writes.iter().map(|&slot| mover.settle(slot, side)).collect(),
            ..step.clone()
        };
        if let Some(routine) = routine {
            // What a cache holds under this identity lies on that adapter.
            moved.identity = Identity::of((step.identity, "shader", adapter));
            moved.scratch = routine.scratch_bytes();
            moved.action = Action::Shader { twin: moved.action.into(), routine: Arc::new(routine) };
        }
        mover.placed.steps.push(moved);
        for &slot in step.writes.iter().filter(|&&slot| is_read_on_host[slot]) {
            mover.fetch(slot, HOST);
        }
    }
    let mut placed = mover.placed;
    placed.order_steps();
    placed
}

const HOST: usize = 0;
const GPU: usize = 1;

struct Mover<'a> {
    original: &'a Plan,
    writers: Vec<usize>,
    adapter: usize,
    placed: Plan,
    /// What each of the original's slots has become on each side.
    homes: Vec<[Option<Slot>; 2]>,
}

impl Mover<'_> {
    fn settle(&mut self, slot: Slot, side: usize) -> Slot {
        self.placed.slot_bytes.push(self.original.slot_bytes[slot]);
        *self.homes[slot][side].insert(self.placed.slot_bytes.len() - 1)
    }

    fn fetch(&mut self, slot: Slot, side: usize) -> Slot {
        if let Some(home) = self.homes[slot][side] {
            return home;
        }
        let writer = &self.original.steps[self.writers[slot]];
        let (op, action) = match (side, &writer.action) {
            (GPU, _) => ("upload", Action::Upload),
            (_, Action::Fused(pass)) => ("download", Action::Download(pass.packed.clone())),
            _ => ("download", Action::Download(None)),
        };
        let part = writer.writes.iter().position(|&written| written == slot);
        let (from, to) = (self.homes[slot][1 - side], self.settle(slot, side));
        self.placed.steps.push(Step {
            heap: 0,
            name: writer.name.clone(),
            op,
            action,
            identity: Identity::of((writer.identity, part, op, self.adapter)),
            reads: Vec::from_iter(from),
            writes: vec![to],
            after: Vec::new(),
            scratch: 0,
        });
        to
    }
}
