//! `submit`, against the real Slurm that `.ci/slurm` starts.

use crate::support::*;
use crate::until;
use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::process::{Command, Stdio};

tests! { [Path("SELVEDGE_SLURM_CONF")] => [
    a_submitted_batch_equals_a_local_run_whatever_its_names,
    edits_after_submitting_change_nothing,
    groups_and_a_lookup_table_are_queued_as_they_were,
    a_cancelled_task_is_completed_by_submitting_again,
    a_refused_submission_leaves_nothing,
    more_tasks_than_an_array_may_have_become_fewer,
    a_task_with_a_whole_node_uses_all_of_it,
]}

/// Only a Slurm that was started for the tests is used, never one that people work on.
fn on_cluster(command: &mut Command) -> &mut Command {
    command.env("SLURM_CONF", std::env::var_os("SELVEDGE_SLURM_CONF").unwrap())
}

fn slurm(line: &str) -> String {
    let words: Vec<_> = line.split(' ').collect();
    Run::of(on_cluster(Command::new(words[0]).args(&words[1..]))).ends(0, &[]).out
}

#[track_caller]
fn assert_same_trees(sandbox: &Sandbox, left: &str, right: &str) {
    let mut diff = Command::new("diff");
    let run = Run::of(
        diff.args(["-r", "--exclude=submit-*", left, right]).current_dir(sandbox.path(".")),
    );
    assert_eq!(run.code, Some(0), "{}{}", run.out, run.err);
}

fn a_submitted_batch_equals_a_local_run_whatever_its_names() {
    let sandbox = Sandbox::new();
    let names = [ODD.as_bytes(), b"-o", b"two\nlines", b"caf\xe9", b"plain"];
    for (seed, name) in names.iter().enumerate() {
        let name = [b"in/", *name, b".png"].concat();
        sandbox.save(OsStr::from_bytes(&name), &photo(40, 30, seed));
    }
    sandbox.write("in/broken.png", "no picture");
    let local = sandbox.run("run tonemap in/ -o local/ --hold-stats --json").ends(1, &["5 done"]);
    for out in [format!("{ODD}/"), "back\\slash %a\n/".into()] {
        let mut submit =
            sandbox.command("submit tonemap in/ --hold-stats --tasks 3 --wait --json -o");
        let run = Run::of(on_cluster(submit.arg(&out)))
            .ends(1, &["broken.png", "5 done, 0 skipped as current, 1 failed"]);
        assert_eq!(run.statuses(), local.statuses());
        assert_same_trees(&sandbox, "local", &out);
    }
    assert_eq!(sandbox.list(".").len(), 4, "{:?}", sandbox.list("."));
}

fn edits_after_submitting_change_nothing() {
    let sandbox = Sandbox::new();
    let recipe =
        r#"import "parts" as p; output("image", p::dim(input("image")) * param("gain", 1.0));"#;
    sandbox.write("r.rhai", recipe).write("parts.rhai", "fn dim(image) { image * 0.5 }");
    sandbox.write("set.yaml", "gain: 1.5").save("in/a.png", &photo(20, 10, 1));
    sandbox.save("in/b.png", &photo(20, 10, 2)).ok("run r.rhai in/ -o local/ --params set.yaml");

    let mut submit = sandbox.command(
        "submit r.rhai in/ -o out/ --params set.yaml --tasks 9 -- --hold --mem-per-cpu=200",
    );
    submit.env("SLURM_MEM_PER_NODE", "70");
    let id = Run::of(on_cluster(&mut submit)).ends(0, &["2 jobs in 2 tasks"]).out.trim().to_owned();
    sandbox
        .write("r.rhai", "broken(")
        .write("set.yaml", "gain: 9")
        .save("in/c.png", &photo(8, 8, 3));
    std::fs::remove_file(sandbox.path("parts.rhai")).unwrap();
    slurm(&format!("scontrol release {id}"));
    until(|| slurm(&format!("squeue --noheader --jobs {id}")).is_empty());
    assert_same_trees(&sandbox, "local", "out");
}

fn groups_and_a_lookup_table_are_queued_as_they_were() {
    let (sandbox, job) = (Sandbox::new(), "fuse+lut in/ --group 2 --set file=look.cube");
    (0..4).for_each(|seed| _ = sandbox.save(format!("in/{seed}.png"), &photo(40, 30, seed)));
    sandbox.write("look.cube", "LUT_1D_SIZE 2\n1 1 1\n0 0 0\n").ok(&format!("run {job} -o local/"));
    let mut submit = sandbox.command(&format!("submit {job} -o out/ --tasks 2 -- --hold"));
    let id = Run::of(on_cluster(&mut submit)).ends(0, &["2 jobs"]).out.trim().to_owned();
    sandbox.write("look.cube", "broken");
    slurm(&format!("scontrol release {id}"));
    until(|| slurm(&format!("squeue --noheader --jobs {id}")).is_empty());
    assert_same_trees(&sandbox, "local", "out");
}

fn a_cancelled_task_is_completed_by_submitting_again() {
    let sandbox = Sandbox::new();
    (0..40).for_each(|seed| _ = sandbox.save(format!("in/{seed:02}.png"), &photo(200, 150, seed)));
    let line = "submit l0 in/ -o out/ --tasks 2 --wait -- --job-name=cancelled";
    let waiting = on_cluster(&mut sandbox.command(line)).stderr(Stdio::piped()).spawn().unwrap();
    until(|| sandbox.path("out/01.png").exists());
    let id = slurm("squeue --noheader --name=cancelled --format=%F");
    slurm(&format!("scancel {}_1", id.lines().next().unwrap()));
    let first = waiting.wait_with_output().unwrap();
    let said = String::from_utf8_lossy(&first.stderr);
    assert!(first.status.code() == Some(130) && said.contains("task 1 ended after"), "{said}");

    let made = sandbox.list("out").len();
    assert!((21..40).contains(&made), "{made}");
    let summary = format!("{} done, {made} skipped as current, 0 failed", 40 - made);
    Run::of(on_cluster(&mut sandbox.command(line))).ends(0, &[&summary]);
    sandbox.ok("run l0 in/ -o local/");
    assert_same_trees(&sandbox, "local", "out");
}

fn a_refused_submission_leaves_nothing() {
    let sandbox = Sandbox::new();
    sandbox.save("a.png", &photo(8, 8, 1));
    let mut submit = sandbox.command("submit convert a.png -o out/ --tasks 1 -- --partition=none");
    Run::of(on_cluster(&mut submit)).ends(2, &["sbatch", "partition"]);
    Run::of(submit.env("PATH", "")).ends(2, &["`sbatch` is not on the PATH"]);
    assert!(!sandbox.path("out/.selvedge").exists());
}

fn more_tasks_than_an_array_may_have_become_fewer() {
    let sandbox = Sandbox::new();
    (0..6).for_each(|seed| _ = sandbox.save(format!("in/{seed}.png"), &photo(8, 8, seed)));
    let mut submit = sandbox.command("submit convert in/ -o out/ --tasks 5 --wait");
    Run::of(on_cluster(&mut submit)).ends(0, &["MaxArraySize is 4", "6 jobs in 4 tasks", "6 done"]);
}

/// The script is run with a stand-in for Selvedge, which shows what the real one is told.
fn a_task_with_a_whole_node_uses_all_of_it() {
    let sandbox = Sandbox::new();
    sandbox.save("a.png", &photo(8, 8, 1));
    let line = "submit convert a.png -o out/ --tasks 1";
    let script = sandbox.ok(&format!("{line} --dry-run -- --exclusive")).out;
    sandbox.write("job.sh", script.replace("\nexec ", "\necho "));
    let mut sbatch = Command::new("sbatch");
    sbatch.args(["--exclusive", "--output=told", "job.sh"]).current_dir(sandbox.path("."));
    Run::of(on_cluster(&mut sbatch)).ends(0, &[]);
    let told = || std::fs::read_to_string(sandbox.path("told")).unwrap_or_default();
    until(|| told().ends_with('\n'));
    assert!(told().ends_with("--threads 4\n"), "{}", told());
    let mut submit = sandbox.command(&format!("{line} --wait -- --exclusive"));
    Run::of(on_cluster(&mut submit)).ends(0, &["1 done"]);
}
