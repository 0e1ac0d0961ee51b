//! Tells the user how each job went: a progress bar, warnings, errors, JSON and a summary.

use super::arguments::RunArguments;
use super::diagnostics::render;
use super::exit::{INTERRUPTED, SOME_JOB_FAILED};
use super::print::{printable, say};
use crate::batch::{Batch, Item, JobInfo};
use crate::engine::{Outcome, Status, memory};
use crate::error::Error;
use indicatif::{ProgressBar, ProgressStyle};
use serde::{Deserialize, Serialize};
use serde_json::json;
use std::io::Write;
use std::time::Instant;

/// The bar counts in parts of a job, so that a video moves it frame by frame.
const PARTS: u64 = 10_000;

pub struct Reporter {
    json: bool,
    quiet: bool,
    dry_run: bool,
    bar: ProgressBar,
    started: Instant,
    jobs: usize,
    /// By [`Tally`].
    counts: [usize; 4],
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Tally {
    Done,
    Skipped,
    Failed,
    /// Skipped by its script.
    Passed,
}

/// All that is shown of a job, here or on the machine that waits for it.
#[derive(Serialize, Deserialize)]
pub struct Entry {
    input: String,
    tally: Tally,
    /// For standard error.
    remarks: String,
    /// For standard output.
    listing: String,
}

impl Reporter {
    pub fn new(batch: &Batch, arguments: &RunArguments) -> Self {
        let (&RunArguments { json, quiet, dry_run, .. }, jobs) = (arguments, batch.items.len());
        // The bar draws only on a terminal.
        let bar = if quiet { ProgressBar::hidden() } else { ProgressBar::new(PARTS * jobs as u64) };
        let style = ProgressStyle::with_template("{bar:30} {prefix}, {eta} left  {wide_msg}");
        bar.set_style(style.expect("the template is valid"));
        let reporter =
            Self { json, quiet, dry_run, bar, started: Instant::now(), jobs, counts: [0; 4] };
        for warning in batch.warnings.iter().filter(|_| !quiet) {
            reporter.say(&format!("warning: {warning}"));
        }
        reporter.advance(0, "");
        reporter
    }

    pub fn say(&self, line: &str) {
        self.bar.suspend(|| say(line));
    }

    fn ended(&self) -> usize {
        self.counts.iter().sum()
    }

    fn advance(&self, parts: u64, message: &str) {
        self.bar.set_prefix(format!("{}/{}", self.ended(), self.jobs));
        self.bar.set_message(printable(message));
        self.bar.set_position(PARTS * self.ended() as u64 + parts);
    }

    pub fn frames(&self, item: &Item, done: usize, expected: usize) {
        let parts = PARTS * done as u64 / expected.max(done).max(1) as u64;
        self.advance(parts, &format!("frame {done} of {}", item.path.display()));
    }

    /// `None` for a job that was cancelled.
    pub fn entry(&self, item: &Item, info: &JobInfo, outcome: &Outcome) -> Option<Entry> {
        let (tally, status, error) = match &outcome.status {
            Status::Done => (Tally::Done, "done", None),
            Status::Skipped if info.planned_bytes.is_some() => (Tally::Done, "skipped", None),
            Status::Skipped if info.skip_reason.is_some() => (Tally::Passed, "skipped", None),
            Status::Skipped => (Tally::Skipped, "skipped", None),
            Status::Failed(error) => (Tally::Failed, "failed", Some(error)),
            Status::Cancelled => return None,
        };
        let input = item.path.to_string_lossy().into_owned();
        let remarks = remarks(&input, info, outcome, error, self.quiet);
        let listing = match self.json {
            true => format!("{}\n", as_json(&input, info, outcome, status, error)),
            false if self.dry_run && error.is_none() && info.skip_reason.is_none() => {
                planned(&input, info, outcome)
            }
            false => String::new(),
        };
        Some(Entry { input, tally, remarks, listing })
    }

    pub fn show(&mut self, Entry { input, tally, remarks, listing }: &Entry) {
        self.counts[*tally as usize] += 1;
        if !remarks.is_empty() || !listing.is_empty() {
            // A reader that has gone away must not stop the batch.
            self.bar.suspend(|| {
                let _ = std::io::stderr().write_all(remarks.as_bytes());
                let _ = std::io::stdout().write_all(listing.as_bytes());
            });
        }
        self.advance(0, input);
    }

    /// Prints the summary, and returns the exit status.
    pub fn close(self, was_interrupted: bool) -> u8 {
        self.bar.finish_and_clear();
        let [done, skipped, failed, passed] = self.counts;
        let passed =
            if passed > 0 { format!(" {passed} skipped by the recipe,") } else { String::new() };
        let (verb, seconds) =
            (if self.dry_run { "to do" } else { "done" }, self.started.elapsed().as_secs_f64());
        let left = self.jobs.saturating_sub(self.ended());
        let rest = match left {
            0 => String::new(),
            _ => format!("; interrupted with {left} left, which the same command will finish"),
        };
        if !self.quiet {
            say(&format!(
                "{done} {verb}, {skipped} skipped as current,{passed} {failed} failed in {seconds:.2} s{rest}"
            ));
        }
        match failed + left {
            _ if was_interrupted => INTERRUPTED,
            0 => 0,
            _ => SOME_JOB_FAILED,
        }
    }
}

/// What standard error is told of a job.
pub fn remarks(
    input: &str,
    info: &JobInfo,
    outcome: &Outcome,
    error: Option<&Error>,
    quiet: bool,
) -> String {
    let about = |level: &str, text: &str| printable(&format!("{level}: {input}: {text}")) + "\n";
    let mut remarks = String::new();
    if !quiet {
        remarks.extend(info.printed.iter().map(|line| about("print", line)));
        remarks.extend(info.skip_reason.iter().map(|reason| about("skipped", reason)));
        remarks.extend(outcome.warnings.iter().map(|warning| about("warning", warning)));
    }
    match error {
        Some(Error { diagnostics: Some(diagnostics), .. }) => {
            remarks += &(about("failed", "the recipe cannot run on this picture")
                + render(diagnostics).as_str())
        }
        Some(error) => remarks += &about("error", &text_about(input, error)),
        None => {}
    }
    remarks
}

/// The text of an error, without the name of its file if that is `input`, which is named already.
pub fn text_about(input: &str, error: &Error) -> String {
    match &error.path {
        Some(path) if path.to_string_lossy() == input => error.message.clone(),
        _ => error.to_string(),
    }
}

pub fn as_json(
    input: &str,
    info: &JobInfo,
    outcome: &Outcome,
    status: &str,
    error: Option<&Error>,
) -> serde_json::Value {
    let rounded = |seconds: f64| (seconds * 1e6).round() / 1e6;
    let nodes = outcome.steps.iter().map(|step| {
        let mut node = json!({"name": step.name, "op": step.op, "device": step.device, "seconds": rounded(step.seconds), "cached": step.cached});
        step.transferred.into_iter().for_each(|bytes| node["bytes"] = bytes.into());
        node
    });
    let mut job = json!({
        "input": input,
        "outputs": info.outputs.iter().map(|path| path.to_string_lossy()).collect::<Vec<_>>(),
        "status": status,
        "error": error.map(Error::to_string),
        "warnings": outcome.warnings,
        "seconds": rounded(info.seconds + outcome.seconds),
        "nodes": nodes.collect::<Vec<_>>(),
    });
    info.skip_reason.iter().for_each(|reason| job["reason"] = reason.as_str().into());
    info.frames.into_iter().for_each(|frames| job["frames"] = frames.into());
    job
}

fn planned(input: &str, info: &JobInfo, outcome: &Outcome) -> String {
    let outputs: Vec<_> = info.outputs.iter().map(|path| path.to_string_lossy()).collect();
    let state = info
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
