//! What passes from step to step.

use crate::gpu::DeviceBuffer;
use crate::io::Metadata;
use crate::kernels::pixel::PassInput;
use crate::raster::{Packed, Plane, pool};
use std::sync::Arc;

/// What a slot holds.
#[derive(Clone)]
pub enum SlotData {
    Plane(Arc<Plane>),
    Packed(Arc<Packed>),
    Metadata(Arc<Metadata>),
    /// A plane or a packed picture on a GPU.
    DeviceBuffer(Arc<DeviceBuffer>),
}

impl SlotData {
    pub fn as_pass_input(&self) -> PassInput<'_> {
        match self {
            Self::Plane(plane) => PassInput::Plane(plane),
            Self::Packed(packed) => PassInput::Packed(packed),
            Self::Metadata(_) => unreachable!("only writing reads metadata"),
            Self::DeviceBuffer(_) => unreachable!("the plan downloads what the host reads"),
        }
    }

    pub fn bytes(&self) -> usize {
        match self {
            Self::Plane(plane) => pool::footprint(4 * plane.len()),
            Self::Packed(packed) => pool::footprint(packed.layout.bytes()),
            Self::Metadata(_) => 0,
            Self::DeviceBuffer(device_buffer) => device_buffer.bytes(),
        }
    }
}
