//! Carries out joined steps, one band of rows after another.

use super::compute::{Tally, run_kernel, run_pass};
use super::slot::SlotData;
use crate::graph::plan::{Action, Bands, Footing, Slot, Step};
use crate::kernels::geometry::Window;
use crate::kernels::pixel::PassInput;
use crate::nodes::build::KernelInput;
use crate::raster::parallel::prelude::*;
use crate::raster::{Packed, Plane, Size, pool, spill};
use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

/// Some rows of a slot, from this one down.
type Part = (SlotData, usize);

/// Takes the data of the slots that the steps read, and gives that of the kept ones.
pub fn execute(
    bands: &Bands,
    reads: impl Iterator<Item = (Slot, SlotData)>,
    warnings: &mut Vec<String>,
) -> Vec<SlotData> {
    let inputs: HashMap<Slot, Part> = reads.map(|(slot, data)| (slot, (data, 0))).collect();
    let steps: Vec<_> =
        bands.steps.iter().filter_map(|step| Some((step, Footing::of(step)?))).collect();
    let mut wholes = HashMap::new();
    for &(step, footing) in &steps {
        let kept = step.writes.iter().filter(|slot| bands.kept.contains(slot));
        wholes.extend(kept.map(|&slot| (slot, room_for(step, footing.result))));
    }
    let mut tallies: Vec<Tally> = steps.iter().map(|_| Tally::default()).collect();
    let _in_memory = spill::Pause::start();
    for band in 0..bands.count {
        let mut parts = inputs.clone();
        for (index, window) in bands.windows(band).into_iter().enumerate() {
            let (Some(window), (step, footing)) = (window, steps[index]) else { continue };
            let reads: Vec<&Part> = step.reads.iter().map(|slot| &parts[slot]).collect();
            let written = run(step, (footing, &window), &reads, &mut tallies[index]);
            for (&slot, data) in step.writes.iter().zip(written) {
                if let Some(whole) = wholes.get_mut(&slot) {
                    let share = bands.share(band, footing.result.height);
                    keep(&data, &window.result, share, whole);
                }
                parts.insert(slot, (data, window.result.start));
            }
            parts.retain(|&slot, _| !bands.is_spent(slot, index));
        }
    }
    if spill::is_active() {
        // The codecs need that memory next.
        pool::release();
    }
    warnings.extend(
        steps.iter().zip(tallies).flat_map(|((step, _), tally)| tally.warnings(&step.action)),
    );
    bands.kept.iter().filter_map(|slot| wholes.remove(slot)).collect()
}

fn room_for(step: &Step, size: Size) -> SlotData {
    match &step.action {
        Action::Fused(pass) if let Some(layout) = &pass.packed => {
            SlotData::Packed(Arc::new(Packed::dirty(layout.clone())))
        }
        _ => SlotData::Plane(Arc::new(Plane::dirty(size.pixels()))),
    }
}

fn run(
    step: &Step,
    (footing, window): (Footing, &Window),
    reads: &[&Part],
    tally: &mut Tally,
) -> Vec<SlotData> {
    let (rows, size) = (&window.source, Size::new(footing.source.width, window.source.len()));
    let crop = |(data, _): &&Part| match data {
        SlotData::Packed(packed) => Some(packed.cropped([0, rows.start], size)),
        _ => None,
    };
    let cropped: Vec<_> = reads.iter().map(crop).collect();
    let sources = reads.iter().zip(&cropped).map(|((data, top), cropped)| {
        match (data.as_pass_input(), cropped) {
            (_, Some(packed)) => PassInput::Packed(packed),
            (PassInput::Plane(plane), _) if plane.len() > 1 => {
                PassInput::Plane(&plane[(rows.start - top) * size.width..][..size.pixels()])
            }
            (statistic, _) => statistic,
        }
    });
    match &step.action {
        Action::Fused(pass) => run_pass(pass, &Vec::from_iter(sources), rows.clone(), tally),
        Action::Kernel { call, check } => {
            let mut input =
                KernelInput::new(footing.setup(&call.setup, window), sources.map(PassInput::plane));
            input.window = (footing.source != footing.result).then(|| window.clone());
            run_kernel(call, input, *check, tally)
        }
        _ => unreachable!("no other step has a footing"),
    }
}

/// Copies a band's `share` out of the rows that were `made`.
fn keep(part: &SlotData, made: &Range<usize>, share: Range<usize>, whole: &mut SlotData) {
    if share.is_empty() {
        return;
    }
    let (from, to): (&[u8], &mut [u8]) = match (part, whole) {
        (SlotData::Plane(part), SlotData::Plane(whole)) => {
            (bytemuck::cast_slice(part), bytemuck::cast_slice_mut(&mut Arc::make_mut(whole)[..]))
        }
        (SlotData::Packed(part), SlotData::Packed(whole)) => {
            (part.samples.bytes(), Arc::make_mut(whole).samples.bytes_mut())
        }
        _ => unreachable!("a step writes the same kind in every band"),
    };
    let row = from.len() / made.len();
    let rows = to[share.start * row..share.end * row].par_chunks_mut(row);
    rows.zip(from[(share.start - made.start) * row..].par_chunks(row))
        .erased()
        .for_each(|(to, from)| to.copy_from_slice(from));
}
