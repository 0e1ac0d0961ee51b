//! Runs a fused pass or a kernel on the CPU, and words what it has to warn of.

use super::slot::SlotData;
use crate::graph::plan::{Action, Pass};
use crate::kernels::finite;
use crate::kernels::pixel::{self, PassInput, Report, Target};
use crate::nodes::build::{Call, KernelInput};
use crate::raster::{Layout, Packed, Plane, Size, numbers};
use indexmap::IndexSet;
use std::ops::Range;
use std::sync::Arc;

/// What a step has met, over all the parts of a picture that it ran on.
#[derive(Default)]
pub struct Tally {
    report: Report,
    said: IndexSet<String>,
}

impl Tally {
    pub fn warnings(self, action: &Action) -> Vec<String> {
        let Report { non_finite, culprit, clipped } = self.report;
        let (node, clipped) = match action {
            Action::Fused(pass) => {
                (culprit.map(|tag| &pass.origins[tag].name), clipping(pass, clipped))
            }
            Action::Kernel { call, .. } if non_finite > 0 => (Some(&call.origin.name), None),
            _ => (None, None),
        };
        let replaced = node.map(|node| {
            format!("node `{node}` made NaN or infinite values; replaced {non_finite} samples")
        });
        self.said.into_iter().chain(replaced).chain(clipped).collect()
    }
}

/// The sources hold these rows of the picture, and so will the results.
pub fn run_pass(
    pass: &Pass,
    sources: &[PassInput],
    rows: Range<usize>,
    tally: &mut Tally,
) -> Vec<SlotData> {
    let size = Size::new(pass.size.width, rows.len());
    let run = |target| pixel::run(&pass.program, sources, (size, rows.start), target);
    let mut packed = pass.packed.clone().map(|layout| Packed::dirty(Layout { size, ..layout }));
    let planes = if packed.is_some() { 0 } else { pass.program.results.len() };
    let mut planes: Vec<_> = (0..planes).map(|_| Plane::dirty(size.pixels())).collect();
    tally.report = tally.report.and(match &mut packed {
        Some(packed) => {
            run(if pass.stores_numbers { Target::Numbers(packed) } else { Target::Packed(packed) })
        }
        None => run(Target::Planes(planes.iter_mut().map(|plane| &mut plane[..]).collect())),
    });
    let planes = planes.into_iter().map(|plane| SlotData::Plane(Arc::new(plane)));
    planes.chain(packed.map(|packed| SlotData::Packed(Arc::new(packed)))).collect()
}

pub fn run_kernel(
    call: &Call,
    input: KernelInput,
    check: bool,
    tally: &mut Tally,
) -> Vec<SlotData> {
    let mut results = (call.kernel.run)(&input);
    tally.said.extend(kernel_warnings(call, input));
    tally.report.non_finite +=
        results.iter_mut().filter(|_| check).map(|p| finite::repair_plane(p)).sum::<usize>();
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
