//! The `run` command.

use super::arguments::RunArguments;
use super::report::Reporter;
use super::{INTERRUPTED, SOME_JOB_FAILED};
use crate::batch::Batch;
use crate::graph::Mistakes;
use std::sync::atomic::{AtomicBool, Ordering};

static STOP: AtomicBool = AtomicBool::new(false);

pub fn run(arguments: RunArguments) -> Result<u8, Mistakes> {
    let batch = Batch::new(arguments.recipe.load()?, arguments.request())?;
    let (engine, timeline) = super::devices::engine(&arguments)?;
    // The first signal lets running steps end; a second one does not wait. Without the handler
    // a signal simply ends the process, which leaves no partial file either.
    let _ = ctrlc::set_handler(|| {
        if STOP.swap(true, Ordering::Relaxed) {
            std::process::exit(INTERRUPTED.into());
        }
    });
    let mut reporter = Reporter::new(batch.items.len(), &arguments);
    batch.run(&engine, &STOP, |item, note, outcome| reporter.job(item, &note, &outcome));
    let failed = reporter.close();
    timeline.save()?;
    Ok(match (failed, STOP.load(Ordering::Relaxed)) {
        (_, true) => INTERRUPTED,
        (0, _) => 0,
        _ => SOME_JOB_FAILED,
    })
}
