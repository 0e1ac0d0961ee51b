//! Tells the user how each job went: a progress bar, warnings, errors, JSON and a summary.

use super::arguments::RunArguments;
use super::diagnostics::{printable, render};
use crate::batch::{Item, Note};
use crate::engine::{Outcome, Status, memory};
use indicatif::{ProgressBar, ProgressStyle};
use serde_json::json;
use std::io::Write;
use std::time::Instant;

pub struct Reporter {
    json: bool,
    quiet: bool,
    dry_run: bool,
    bar: ProgressBar,
    started: Instant,
    jobs: usize,
    done: usize,
    skipped: usize,
    failed: usize,
}

impl Reporter {
    pub fn new(jobs: usize, arguments: &RunArguments) -> Self {
        let &RunArguments { json, quiet, dry_run, .. } = arguments;
        // The bar draws only on a terminal.
        let bar = if quiet { ProgressBar::hidden() } else { ProgressBar::new(jobs as u64) };
        let style = ProgressStyle::with_template("{bar:30} {pos}/{len}, {eta} left  {wide_msg}");
        bar.set_style(style.expect("the template is valid"));
        bar.tick();
        Self {
            json,
            quiet,
            dry_run,
            bar,
            started: Instant::now(),
            jobs,
            done: 0,
            skipped: 0,
            failed: 0,
        }
    }

    pub fn job(&mut self, item: &Item, note: &Note, outcome: &Outcome) {
        let (count, status, error) = match &outcome.status {
            Status::Done => (&mut self.done, "done", None),
            Status::Skipped if note.planned_bytes.is_some() => (&mut self.done, "skipped", None),
            Status::Skipped => (&mut self.skipped, "skipped", None),
            Status::Failed(error) => (&mut self.failed, "failed", Some(error)),
            Status::Cancelled => return,
        };
        *count += 1;
        let input = item.path.to_string_lossy();
        let remarks = remarks(&input, note, outcome, error, self.quiet);
        let listing = match self.json {
            true => format!("{}\n", as_json(&input, note, outcome, status, error)),
            false if self.dry_run && error.is_none() => planned(&input, note, outcome),
            false => String::new(),
        };
        if !remarks.is_empty() || !listing.is_empty() {
            // A reader that has gone away must not stop the batch.
            self.bar.suspend(|| {
                let _ = std::io::stderr().write_all(remarks.as_bytes());
                let _ = std::io::stdout().write_all(listing.as_bytes());
            });
        }
        self.bar.set_message(printable(&input));
        self.bar.inc(1);
    }

    /// Prints the summary, and returns how many jobs failed.
    pub fn close(self) -> usize {
        self.bar.finish_and_clear();
        let Self { done, skipped, failed, .. } = self;
        let (verb, seconds) =
            (if self.dry_run { "to do" } else { "done" }, self.started.elapsed().as_secs_f64());
        let rest = match self.jobs - done - skipped - failed {
            0 => String::new(),
            left => format!("; interrupted with {left} left, which the same command will finish"),
        };
        if !self.quiet {
            let _ = writeln!(
                std::io::stderr(),
                "{done} {verb}, {skipped} skipped as current, {failed} failed in {seconds:.2} s{rest}"
            );
        }
        failed
    }
}

/// What standard error is told of a job.
pub fn remarks(
    input: &str,
    note: &Note,
    outcome: &Outcome,
    error: Option<&String>,
    quiet: bool,
) -> String {
    let about = |level: &str, text: &str| match text.starts_with(input) {
        true => printable(&format!("{level}: {text}")) + "\n",
        false => printable(&format!("{level}: {input}: {text}")) + "\n",
    };
    let mut remarks = String::new();
    if !quiet {
        remarks.extend(note.printed.iter().map(|line| about("print", line)));
        remarks.extend(outcome.warnings.iter().map(|warning| about("warning", warning)));
    }
    match (&note.mistakes, error) {
        (Some(mistakes), _) => {
            remarks += &(about("failed", "the recipe cannot run on this picture")
                + render(mistakes).as_str())
        }
        (_, Some(error)) => remarks += &about("error", error),
        _ => {}
    }
    remarks
}

pub fn as_json(
    input: &str,
    note: &Note,
    outcome: &Outcome,
    status: &str,
    error: Option<&String>,
) -> serde_json::Value {
    let rounded = |seconds: f64| (seconds * 1e6).round() / 1e6;
    let nodes = outcome.steps.iter().map(|step| {
        let mut node = json!({"name": step.name, "op": step.op, "device": step.device, "seconds": rounded(step.seconds), "cached": step.cached});
        step.transferred.into_iter().for_each(|bytes| node["bytes"] = bytes.into());
        node
    });
    json!({
        "input": input,
        "outputs": note.outputs.iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>(),
        "status": status,
        "error": error,
        "warnings": outcome.warnings,
        "seconds": rounded(note.seconds + outcome.seconds),
        "nodes": nodes.collect::<Vec<_>>(),
    })
}

fn planned(input: &str, note: &Note, outcome: &Outcome) -> String {
    let outputs: Vec<_> = note.outputs.iter().map(|path| path.to_string_lossy()).collect();
    let state = note
        .planned_bytes
        .map_or("current".into(), |bytes| format!("about {} of memory", memory::show(bytes)));
    let steps = outcome.steps.iter().map(|step| {
        let size = step.transferred.map(|bytes| format!(" ({})", memory::show(bytes)));
        format!("  {:16} {}  {}{}", step.op, step.device, step.name, size.unwrap_or_default())
    });
    let lines =
        std::iter::once(format!("{input} -> {} ({state})", outputs.join(", "))).chain(steps);
    lines.map(|line| printable(&line) + "\n").collect()
}
