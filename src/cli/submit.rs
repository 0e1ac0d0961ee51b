//! The `submit` command, and the tasks that it queues.

use super::arguments::{Cli, Command, Device, SubmitArguments, TaskArguments};
use super::exit::{INTERRUPTED, SOME_JOB_FAILED};
use super::print::{print, say};
use super::report::Reporter;
use super::signals::{STOP, is_stopped, stop_on_signal};
use crate::batch::{Batch, BatchRequest};
use crate::cluster::{
    self, BatchEstimate, JobArray, Line, Order, ResultsWriter, SbatchOptions, Script,
    SubmissionFolder,
};
use crate::engine::Engine;
use crate::error::{Diagnostic, Diagnostics};
use crate::io::OsText;
use crate::recipe::Disk;
use clap::Parser;

pub fn submit(arguments: SubmitArguments) -> Result<u8, Diagnostics> {
    let SubmitArguments { run, tasks, wait, options } = arguments;
    if run.trace.is_some() {
        return Err(Diagnostic::new("a submission has no trace")
            .help("trace a `selvedge run`")
            .into());
    }
    let options = SbatchOptions::read(&options)?;
    let cores = options.cores.or(run.threads.map(usize::from));
    let cores = cores.or((!options.is_exclusive).then_some(1));
    let (disk, request) =
        (Disk::live(), BatchRequest { dry_run: true, force: true, ..run.request() });
    let batch = Batch::new(run.recipe.load_from(disk.clone())?, request)?;
    // A login node is shared, and its memory says nothing of the other nodes'.
    let engine = Engine::new(Some(4), Some(usize::MAX / 4))?;
    let engine = match run.device {
        Device::Gpu => engine.sizing_for_gpu()?,
        Device::Auto if options.names_gpus => engine.sizing_for_gpu()?,
        _ => engine,
    };
    let estimate = BatchEstimate::new(&batch, &engine);
    let tasks = batch.items.len().min(tasks as usize);
    let tasks = if run.dry_run { tasks } else { allowed(tasks, &options, run.quiet)? };
    let (shares, folder) = (estimate.shares(tasks), SubmissionFolder::new_in(&batch.own_folder())?);
    if shares.is_empty() {
        return Ok(Reporter::new(&batch, &run).close(false));
    }
    let lost = |error| Diagnostic::new(format!("cannot tell where this command runs: {error}"));
    let program = super::invocation::program().map_err(lost)?;
    // How many cores a whole node has is not known here, so it gets all of its memory too.
    let is_sized = cores.is_some() || run.memory.is_some();
    let bytes = is_sized.then(|| estimate.request(cores.unwrap_or(1), run.memory));
    let script = Script {
        program: &program,
        folder: &folder,
        tasks: shares.len(),
        cores,
        bytes,
        options: &options,
    };
    if run.dry_run {
        return Ok(print(&script.text()).map(|()| 0)?);
    }
    let order = Order {
        directory: OsText::of(std::env::current_dir().map_err(lost)?),
        arguments: super::invocation::words().iter().map(OsText::of).collect(),
        files: disk.snapshot(),
    };
    let frozen = folder.freeze(&order, &script.text(), &shares, &batch.references);
    let array = frozen.and_then(|()| JobArray::submit(&script)).inspect_err(|_| folder.remove())?;
    if !run.quiet {
        let counted = |count, noun| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        let (id, jobs) = (&array.id, counted(batch.items.len(), "job"));
        let tasks = counted(shares.len(), "task");
        say(&format!(
            "queued Slurm job {id}: {jobs} in {tasks}; logs are in {}",
            folder.0.display()
        ));
    }
    let reporter = Reporter::new(&batch, &run);
    match wait {
        true => follow(&array, &folder, &shares.iter().map(Vec::len).collect::<Vec<_>>(), reporter),
        false if run.json => Ok(0),
        false => Ok(print(format!("{}\n", array.id).as_bytes()).map(|()| 0)?),
    }
}

/// As many of the `wanted` tasks as the cluster lets an array have.
fn allowed(wanted: usize, options: &SbatchOptions, quiet: bool) -> Result<usize, Diagnostic> {
    match JobArray::limit(options).filter(|&(most, _)| most < wanted) {
        None => Ok(wanted),
        Some((0, setting)) => {
            Err(Diagnostic::new(format!("this cluster allows no job arrays: its {setting} is 0"))
                .help("queue `selvedge run --shard I/N` with sbatch instead"))
        }
        Some((most, setting)) => {
            if !quiet {
                say(&format!(
                    "warning: the cluster's {setting} is {most}, so {most} tasks share the work"
                ));
            }
            Ok(most)
        }
    }
}

/// Shows the jobs as they end, and returns the exit status. `shares` has each task's number of jobs.
fn follow(
    array: &JobArray,
    folder: &SubmissionFolder,
    shares: &[usize],
    mut reporter: Reporter,
) -> Result<u8, Diagnostics> {
    stop_on_signal();
    let unfinished =
        cluster::wait(array, folder, shares.len(), &STOP, |entry| reporter.show(entry))?;
    if unfinished.is_empty() {
        return Ok(reporter.close(false));
    }
    if is_stopped() {
        reporter.close(true);
        say(&format!("job {0} goes on; `scancel {0}` ends it", array.id));
        return Ok(INTERRUPTED);
    }
    for task in &unfinished {
        let (index, done, log) = (task.index, task.jobs_ended, folder.log(task.index));
        let see =
            if log.exists() { format!("see {}", log.display()) } else { "it left no log".into() };
        reporter.say(&format!(
            "error: task {index} ended after {done} of its {} jobs; {see}",
            shares[index]
        ));
    }
    let was_interrupted = unfinished.iter().all(|task| task.was_interrupted);
    Ok(reporter.close(was_interrupted).max(SOME_JOB_FAILED))
}

/// Does one share of a submission, as it stood when it was submitted.
pub fn task(arguments: TaskArguments) -> Result<u8, Diagnostics> {
    stop_on_signal();
    let TaskArguments { folder, index, threads } = arguments;
    let folder = SubmissionFolder(std::path::absolute(&folder).unwrap_or(folder));
    let (order, [items, references]) = (folder.order()?, folder.items(index)?);
    let Ok(Cli { command: Command::Submit(submitted) }) =
        Cli::try_parse_from(order.arguments.iter().map(OsText::path))
    else {
        let diagnostic =
            Diagnostic::new(format!("the order in {} makes no sense", folder.0.display()));
        return Err(diagnostic.help("submit again").into());
    };
    let directory = order.directory.path();
    std::env::set_current_dir(&directory).map_err(|error| {
        Diagnostic::new(format!("cannot enter {}: {error}", directory.display()))
            .help("submit from a folder that every node sees")
    })?;
    let mut run = submitted.run;
    run.threads = Some(threads);
    run.memory = run.memory.into_iter().chain(cluster::allotted_budget(threads.into())).min();

    let recipe = run.recipe.load_from(Disk::frozen(&order.files))?;
    let batch = Batch::of_items(recipe, run.request(), items, references)?;
    let mut results = ResultsWriter::open(&folder, index)?;
    let status =
        super::run::run_batch(&batch, &run, &mut |job, entry| results.add(&Line::Job(job, entry)))?;
    results.add(&if status == INTERRUPTED { Line::<()>::Interrupted } else { Line::Finished });
    Ok(status)
}
