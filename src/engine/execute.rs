//! Carries out one step on the CPU.

use super::compute::{Tally, run_kernel, run_pass};
use super::slot::SlotData;
use super::{Task, bands};
use crate::error::Result;
use crate::graph::plan::{Action, Step};
use crate::io::Metadata;
use crate::kernels::finite;
use crate::kernels::pixel::PassInput;
use crate::nodes::build::KernelInput;
use crate::raster::{Packed, numbers};
use std::sync::Arc;

/// Takes the data of the step's `reads`, and gives that of its `writes`.
pub fn execute(
    step: &Step,
    reads: Vec<SlotData>,
    task: &Task,
    warnings: &mut Vec<String>,
) -> Result<Vec<SlotData>> {
    let (sources, mut tally) = (reads.iter().map(SlotData::as_pass_input), Tally::default());
    let written = match &step.action {
        &Action::Read { input, repair, mark, shrunk } => Ok(prepare_input(
            task.source.read(input, shrunk, warnings)?,
            &step.name,
            (repair, mark),
            warnings,
        )),
        Action::Fused(pass) => {
            Ok(run_pass(pass, &Vec::from_iter(sources), 0..pass.size.height, &mut tally))
        }
        Action::Bands(joined) => {
            Ok(bands::execute(joined, step.reads.iter().copied().zip(reads), warnings))
        }
        &Action::Crop(corner, size) => {
            let SlotData::Packed(whole) = &reads[0] else { unreachable!("it reads an input") };
            Ok(vec![SlotData::Packed(Arc::new(whole.cropped(corner, size)))])
        }
        Action::Kernel { call, check } => {
            let input = KernelInput::new(call.setup.clone(), sources.map(PassInput::plane));
            Ok(run_kernel(call, input, *check, &mut tally))
        }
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
    };
    warnings.extend(tally.warnings(&step.action));
    written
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
