//! Carries out one step on the CPU.

use super::Task;
use crate::error::Result;
use crate::gpu::DeviceBuffer;
use crate::graph::plan::{Action, Pass, Step};
use crate::io::Metadata;
use crate::kernels::finite;
use crate::kernels::pixel::{self, PassInput, Target};
use crate::nodes::build::{Call, KernelInput};
use crate::raster::{Packed, Plane, numbers, pool};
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

/// Takes the data of the step's `reads`, and gives that of its `writes`.
pub fn execute(
    step: &Step,
    reads: Vec<SlotData>,
    task: &Task,
    warnings: &mut Vec<String>,
) -> Result<Vec<SlotData>> {
    match &step.action {
        &Action::Read { input, repair, mark, shrunk } => Ok(prepare_input(
            task.source.read(input, shrunk, warnings)?,
            &step.name,
            (repair, mark),
            warnings,
        )),
        Action::Fused(pass) => Ok(fused(pass, &reads, warnings)),
        &Action::Crop(corner, size) => {
            let SlotData::Packed(whole) = &reads[0] else { unreachable!("it reads an input") };
            Ok(vec![SlotData::Packed(Arc::new(whole.cropped(corner, size)))])
        }
        Action::Kernel { call, check } => Ok(kernel(call, *check, &reads, warnings)),
        &Action::Write { file } => {
            let Some((SlotData::Metadata(metadata), pictures)) = reads.split_last() else {
                unreachable!("the plan gives a writer its metadata last")
            };
            let packed = |data: &SlotData| match data {
                SlotData::Packed(packed) => packed.clone(),
                _ => unreachable!("the plan packs what it writes"),
            };
            let pictures: Vec<_> = pictures.iter().map(packed).collect();
            let metadata = metadata.after(task.plan.changes[file]);
            task.sink.write(file, &pictures, &metadata, warnings).map(|()| Vec::new())
        }
        Action::Upload | Action::Download(_) | Action::Shader { .. } => {
            unreachable!("these go to a GPU's queue")
        }
    }
}

/// The slots that a read writes. `repair` says that nodes will compute with the samples.
fn prepare_input(
    (mut picture, metadata): (Arc<Packed>, Arc<Metadata>),
    name: &str,
    (repair, mark): (bool, bool),
    warnings: &mut Vec<String>,
) -> Vec<SlotData> {
    let marks = mark.then(|| SlotData::Plane(Arc::new(finite::mark_finite(&picture))));
    if repair && finite::is_damaged(&picture) {
        let count = finite::repair_picture(Arc::make_mut(&mut picture));
        // A recipe that asks where they are expects them.
        warnings.extend(
            (!mark).then(|| format!("replaced {count} NaN or infinite samples in `{name}`")),
        );
    }
    if repair && let count @ 1.. = numbers::count_rounded(&picture) {
        warnings.push(format!(
            "rounded {count} {} samples in `{name}` to the 7 digits of the 32-bit floats that nodes \
             compute in; `convert` and `crop` to TIFF keep every digit",
            picture.layout.depth.name(),
        ));
    }
    if let Some(nodata) = metadata.nodata().filter(|_| repair)
        && let count @ 1.. = numbers::count_equal(&picture, nodata)
    {
        warnings.push(format!(
            "{count} samples in `{name}` hold the nodata value {nodata}, which filters take for a \
             real one; mask them with `expr` and fill them with `fill_holes` first"
        ));
    }
    [SlotData::Packed(picture), SlotData::Metadata(metadata)].into_iter().chain(marks).collect()
}

fn fused(pass: &Pass, reads: &[SlotData], warnings: &mut Vec<String>) -> Vec<SlotData> {
    let sources: Vec<_> = reads.iter().map(SlotData::as_pass_input).collect();
    let run = |target| pixel::run(&pass.program, &sources, pass.size, target);
    let mut packed = pass.packed.clone().map(Packed::dirty);
    let planes = if packed.is_some() { 0 } else { pass.program.results.len() };
    let mut planes: Vec<_> = (0..planes).map(|_| Plane::dirty(pass.size.pixels())).collect();
    let report = match &mut packed {
        Some(packed) => {
            run(if pass.stores_numbers { Target::Numbers(packed) } else { Target::Packed(packed) })
        }
        None => run(Target::Planes(planes.iter_mut().map(|plane| &mut plane[..]).collect())),
    };
    if let Some(tag) = report.culprit {
        warnings.push(made_non_finite(&pass.origins[tag].name, report.non_finite));
    }
    warnings.extend(clipping(pass, report.clipped));
    let planes = planes.into_iter().map(|plane| SlotData::Plane(Arc::new(plane)));
    planes.chain(packed.map(|packed| SlotData::Packed(Arc::new(packed)))).collect()
}

fn kernel(
    call: &Call,
    check: bool,
    reads: &[SlotData],
    warnings: &mut Vec<String>,
) -> Vec<SlotData> {
    let planes = reads.iter().map(|data| match data.as_pass_input() {
        PassInput::Plane(plane) => plane,
        PassInput::Packed(_) => unreachable!("the plan gives kernels planes"),
    });
    let input = KernelInput::new(call.setup.clone(), planes);
    let mut results = (call.kernel.run)(&input);
    let name = &call.origin.name;
    warnings.extend(kernel_warnings(call, input));
    let bad: usize = results.iter_mut().filter(|_| check).map(|p| finite::repair_plane(p)).sum();
    warnings.extend((bad > 0).then(|| made_non_finite(name, bad)));
    results.into_iter().map(|plane| SlotData::Plane(Arc::new(plane))).collect()
}

pub fn clipping(pass: &Pass, count: usize) -> Option<String> {
    let depth = pass.packed.as_ref().filter(|_| count > 0)?.depth;
    if pass.stores_numbers {
        let [least, most] = numbers::limits(depth);
        return Some(format!(
            "clipped {count} numbers that lie outside the {least}..{most} of the output's samples; \
             write a TIFF with --depth float"
        ));
    }
    let depth = pass.warn_of_clipping.then(|| depth.name())?;
    Some(format!(
        "clipped {count} HDR samples above 1 to fit {depth} bits; write EXR, or use `tonemap` or `ultrahdr`"
    ))
}

pub fn kernel_warnings(call: &Call, input: KernelInput) -> impl Iterator<Item = String> {
    input.into_warnings().into_iter().map(|warning| format!("`{}`: {warning}", call.origin.name))
}

fn made_non_finite(node: &str, count: usize) -> String {
    format!("node `{node}` made NaN or infinite values; replaced {count} samples")
}
