//! A plan: the steps of one job, as plain data. Steps pass pictures through numbered slots.

use crate::gpu::Routine;
use crate::io::Change;
use crate::kernels::pixel::Program;
use crate::nodes::build::{Call, Identity, Origin};
use crate::raster::{Layout, Size};
use std::sync::Arc;

pub type Slot = usize;

/// A run of per-pixel nodes, fused.
#[derive(Clone, Debug)]
pub struct Pass {
    pub program: Program,
    pub size: Size,
    /// The layout of the one packed picture that it writes; `None` if it writes planes.
    pub packed: Option<Layout>,
    /// Whether that picture takes its values as the numbers they are, with no 0..1 scale.
    pub stores_numbers: bool,
    /// The node behind each of the program's tags, for warnings.
    pub origins: Vec<Origin>,
    pub warn_of_clipping: bool,
}

/// Fused passes and kernels that go through the picture together, a band of rows at a time.
#[derive(Clone, Debug)]
pub struct Bands {
    pub steps: Vec<Step>,
    /// The slots that later steps read. The others never exist whole.
    pub kept: Vec<Slot>,
    pub count: usize,
}

#[derive(Clone, Debug)]
pub enum Action {
    /// Writes the pixels, then the metadata. `repair` replaces NaN and infinity; a picture that is only copied keeps them.
    /// `mark` also writes a plane that is 0 where they were, and 1 elsewhere.
    Read {
        input: usize,
        repair: bool,
        mark: bool,
        /// Set where the picture is only shrunk, and is read at this size.
        shrunk: Option<Size>,
    },
    Fused(Pass),
    /// Copies a rectangle of an input, by its top left corner, with every digit of its samples.
    Crop([usize; 2], Size),
    /// `check` looks for NaN and infinity in results that no fused pass will look at first.
    Kernel {
        call: Call,
        check: bool,
    },
    Bands(Box<Bands>),
    /// Reads the pictures, then the metadata.
    Write {
        file: usize,
    },
    /// Copies a slot to the GPU.
    Upload,
    /// Copies a slot from the GPU: a packed picture of this layout, or else a plane.
    Download(Option<Layout>),
    /// A fused pass or a kernel, on the GPU. Its slots are on the device, except a kernel's settings.
    Shader {
        twin: Box<Action>,
        routine: Arc<Routine>,
    },
}

#[derive(Clone, Debug)]
pub struct Step {
    pub name: String,
    pub op: &'static str,
    pub action: Action,
    /// The same for steps that give the same result.
    pub identity: Identity,
    pub reads: Vec<Slot>,
    pub writes: Vec<Slot>,
    /// The earlier steps that must have finished.
    pub after: Vec<usize>,
    /// Bytes held while it runs, beside its slots.
    pub scratch: usize,
    /// The part of that which no scratch file can take.
    pub heap: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Plan {
    /// In an order in which they can run.
    pub steps: Vec<Step>,
    pub slot_bytes: Vec<usize>,
    pub inputs: Vec<Layout>,
    /// The layout of the first picture in each output.
    pub outputs: Vec<Layout>,
    /// What each output has made of the first input.
    pub changes: Vec<Change>,
    /// About what the outputs cannot hold.
    pub warnings: Vec<String>,
}

impl Step {
    /// Whether it is given to a GPU's queue, and not to a CPU thread.
    pub fn is_queued(&self) -> bool {
        matches!(self.action, Action::Upload | Action::Download(_) | Action::Shader { .. })
    }

    /// What it reads as pixels, and what as settings, which the host needs wherever the step runs.
    pub fn pixels_and_settings(&self) -> (&[Slot], &[Slot]) {
        let twin = if let Action::Shader { twin, .. } = &self.action { twin } else { &self.action };
        let settings = match twin {
            Action::Kernel { call, .. } => call.setup.setting_terms().len(),
            _ => 0,
        };
        self.reads.split_at(self.reads.len() - settings)
    }
}

impl Plan {
    /// The step that fills each slot.
    pub(super) fn writers(&self) -> Vec<usize> {
        let mut writers = vec![0; self.slot_bytes.len()];
        for (index, step) in self.steps.iter().enumerate() {
            step.writes.iter().for_each(|&slot| writers[slot] = index);
        }
        writers
    }

    /// Makes each step wait for those that fill the slots that it reads.
    pub(super) fn order_steps(&mut self) {
        let writers = self.writers();
        for step in &mut self.steps {
            step.after = step.reads.iter().map(|&slot| writers[slot]).collect();
        }
    }

    /// Whether the slot holds an input's packed samples.
    pub(super) fn is_input(&self, slot: Slot) -> bool {
        self.steps
            .iter()
            .any(|step| matches!(step.action, Action::Read { .. }) && step.writes[0] == slot)
    }

    /// The bytes that a step moves to or from the GPU.
    pub fn transferred(&self, step: &Step) -> Option<usize> {
        let is_transfer = matches!(step.action, Action::Upload | Action::Download(_));
        is_transfer.then(|| self.slot_bytes[step.writes[0]])
    }
}
