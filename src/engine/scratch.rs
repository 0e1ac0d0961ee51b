//! Decides whether a plan that does not fit in memory can run on scratch files, and where.

use super::memory::show;
use crate::graph::plan::{Action, Plan, Step};
use crate::kernels::pixel::SCALAR;
use crate::nodes::build::Reach;
use crate::raster::spill::{self, Limits};
use std::path::{Path, PathBuf};

/// With less, a kernel's working rows would not stay resident.
const LEAST_BUDGET: usize = 32 << 20;

/// What a band may hold, beside the shares that [`limits`] gives out.
pub fn band_allowance(budget: usize) -> usize {
    budget / 6
}

/// What keeps a step from going through its pictures a part at a time, and the way out.
fn obstacle(plan: &Plan, step: &Step, budget: usize) -> Option<String> {
    let Step { name, op, scratch, .. } = step;
    let touched = scratch
        + step.reads.iter().chain(&step.writes).map(|&slot| plan.slot_bytes[slot]).sum::<usize>();
    match &step.action {
        Action::Kernel { call, .. }
            if call.reach() == Reach::Whole
                && call.setup.result_size != SCALAR
                && call.map.is_none()
                && touched > budget / 2 =>
        {
            let place = if name == op { String::new() } else { format!(" in `{name}`") };
            Some(format!(
                "`{op}`{place} cannot work from scratch files, as `fast_wls` and the local filters can"
            ))
        }
        Action::Read { .. } | Action::Write { .. } if step.heap > budget / 4 => {
            let file = if *op == "read" { "input" } else { "output" };
            Some(format!(
                "the {file}'s format is coded whole, unlike TIFF, PNG, EXR and baseline JPEG"
            ))
        }
        _ => None,
    }
}

fn check(folder: &Path, bytes: usize, is_asked_for: bool) -> Result<PathBuf, String> {
    let (place, help) = (folder.display(), "name another folder with `--scratch`");
    match spill::volume(folder) {
        Err(error) => Err(format!("no scratch file can be made in {place} ({error}); {help}")),
        Ok(volume) if volume.is_in_memory && !is_asked_for => {
            Err(format!("{place} is a RAM disk; {help}"))
        }
        Ok(volume) if volume.free < bytes => {
            Err(format!("{place} has only {} free for scratch files; {help}", show(volume.free)))
        }
        Ok(_) => Ok(folder.into()),
    }
}

/// `bytes` is the most that the plan holds. The error says why it cannot run so.
pub fn limits(
    plan: &Plan,
    (bytes, budget): (usize, usize),
    threads: usize,
    folder: Option<&Path>,
) -> Result<Limits, String> {
    if budget < LEAST_BUDGET {
        return Err("that is too little even with scratch files".into());
    }
    plan.steps.iter().find_map(|step| obstacle(plan, step, budget)).map_or(Ok(()), Err)?;
    // Files are kept for reuse, and some kernels hold other planes there than in memory.
    let bytes = bytes + bytes / 4;
    let folder = match folder {
        Some(folder) => check(folder, bytes, true)?,
        None => check(&std::env::temp_dir(), bytes, false)
            .or_else(|cause| check(Path::new("/var/tmp"), bytes, false).or(Err(cause)))?,
    };
    // The rest is for the codecs or a band, and for the pages that are touched before the next are unmapped.
    let resident = 2 * (budget / 5);
    // Each thread works on several buffers, and keeps a few pages of each mapped.
    let large_pages = resident / threads >= 32 << 20;
    Ok(Limits { folder, in_memory: budget / 5, resident, large_pages })
}
