//! What an unattended watch needs: moving inputs, JSON, signals, and refusing a wrong call.

use crate::rig::{Folder, Mode, flat, scene};
use std::fs;

in_both_modes!(
    moves_inputs_but_never_over_a_file,
    keeps_an_input_while_its_output_cannot_be_written,
    stops_cleanly_on_sigterm,
    waits_until_a_group_is_whole_and_moves_all_of_it,
);

fn moves_inputs_but_never_over_a_file(mode: Mode) {
    let folder = Folder::new();
    folder.put("in/done/day/a.pgm", "from last year");
    let mut watch = folder.watch(mode, "r.yaml in -r -o out/ --done in/done --failed in/failed");
    for (level, name) in [(10, "a-2"), (20, "a-3")] {
        folder.put("in/day/a.pgm", flat(level));
        let moved = format!("in/done/day/{name}.pgm");
        assert_eq!(watch.job("in/day/a.pgm", "done")["moved_to"], moved);
        let result = folder.level(&format!("out/day/{name}.pgm"));
        assert_eq!((folder.read(&moved), result), (flat(level), 2 * level));
    }
    for name in ["bad", "bad-2"] {
        folder.put("in/bad.png", "this is no picture at all");
        assert_eq!(watch.job("in/bad.png", "failed")["moved_to"], format!("in/failed/{name}.png"));
    }
    watch.expect_no_jobs(&folder);
    assert_eq!(folder.read("in/done/day/a.pgm"), b"from last year");
    assert_eq!(
        (folder.list("in").join(" "), folder.list("in/day").len()),
        ("day done failed".into(), 0)
    );
}

fn keeps_an_input_while_its_output_cannot_be_written(mode: Mode) {
    let folder = Folder::new();
    folder.put("disk", "a file where a folder is needed");
    folder.put("in/a.pgm", flat(10));
    let mut watch = folder.watch(mode, "r.yaml in -o disk/out/ --done done --failed failed");
    assert!(watch.job("in/a.pgm", "failed")["moved_to"].is_null());
    fs::remove_file(folder.at("disk")).unwrap();
    assert_eq!(watch.job("in/a.pgm", "done")["moved_to"], "done/a.pgm");
    assert_eq!(folder.level("disk/out/a.pgm"), 20);
}

fn stops_cleanly_on_sigterm(mode: Mode) {
    let folder = Folder::new();
    folder.put("r.rhai", crate::recipes::ENDLESS);
    folder.put("in/quick.pgm", flat(1));
    let mut watch =
        folder.watch(mode, "r.rhai in -o out/ --done done --failed failed --threads 1 --cache 1M");
    watch.job("in/quick.pgm", "done");
    folder.put("in/slow.ppm", scene(1000, 1000));
    watch.await_work();
    watch.signal(libc::SIGTERM);
    watch.next("stopped");
    assert_eq!(watch.exit_code(), Some(0));
    assert_eq!(
        ["in", "out", "done", "failed"].map(|name| folder.list(name).join(" ")),
        ["slow.ppm", "quick.pgm", "quick.pgm", ""]
    );
}

#[test]
fn moves_inputs_to_another_file_system() {
    let (folder, far) = (Folder::new(), tempfile::tempdir_in("/dev/shm").unwrap());
    folder.put("in/a.pgm", flat(10));
    let time = |path: std::path::PathBuf| path.metadata().unwrap().modified().unwrap();
    let taken = time(folder.at("in/a.pgm"));
    folder
        .watch(Mode::Events, &format!("r.yaml in -o out/ --done {}", far.path().display()))
        .job("in/a.pgm", "done");
    assert_eq!(
        (fs::read(far.path().join("a.pgm")).unwrap(), time(far.path().join("a.pgm"))),
        (flat(10), taken)
    );
    assert_eq!((folder.list("in").len(), far.path().read_dir().unwrap().count()), (0, 1));
}

#[test]
fn a_side_input_is_not_moved_away() {
    let folder = Folder::new();
    folder.put("in/shared.pgm", flat(1));
    let mut watch = folder.watch(
        Mode::Events,
        "expr in -o out/ --set formula=image+extra --input extra=in/shared.pgm --done done",
    );
    watch.job("in/shared.pgm", "done");
    folder.put("in/a.pgm", flat(10));
    watch.job("in/a.pgm", "done");
    assert_eq!((folder.list("done").join(" "), folder.level("out/a.pgm")), ("a.pgm".into(), 11));
}

#[test]
fn json_alone_prints_only_jobs() {
    let folder = Folder::new();
    folder.put("in/a.pgm", flat(10));
    let mut watch = folder.spawn("r.yaml in -o out/ --json --quiet");
    let line = watch.until(|_| true);
    assert_eq!(
        [&line["input"], &line["outputs"][0], &line["status"]],
        ["in/a.pgm", "out/a.pgm", "done"]
    );
    watch.signal(libc::SIGINT);
    assert_eq!((watch.exit_code(), watch.errors().as_str()), (Some(0), ""));
}

#[test]
fn a_wrong_call_is_refused_at_the_start() {
    let (folder, taken) = (Folder::new(), std::net::TcpListener::bind("127.0.0.1:0").unwrap());
    folder.put("broken.yaml", "version: 1\nnodes: [");
    let on_taken_port =
        format!("r.yaml in -o out/ --preview {}", taken.local_addr().unwrap().port());
    for (line, message) in [
        ("broken.yaml in -o out/", "broken.yaml"),
        ("r.yaml in -o out/ --set gian=2", "did you mean `gain`"),
        ("r.yaml in -o out/ --params nowhere.yaml", "cannot read nowhere.yaml"),
        ("r.yaml nowhere -o out/", "cannot read nowhere"),
        ("r.yaml in -o one.png", "only one input file"),
        ("r.yaml in -o out/ --done ./in/", "where they are"),
        ("r.yaml in -o out/ --dry-run", "no dry run"),
        ("r.yaml in -o out/ --settle nan", "number of seconds"),
        (&on_taken_port, "name another port"),
    ] {
        let mut watch = folder.spawn(line);
        assert_eq!(watch.exit_code(), Some(2), "{line}");
        assert!(watch.errors().contains(message), "{line}: {}", watch.errors());
    }
}

fn waits_until_a_group_is_whole_and_moves_all_of_it(mode: Mode) {
    let folder = Folder::new();
    folder.put("in/a.pgm", flat(10));
    folder.put("in/b.pgm", flat(120));
    let mut watch = folder.watch(mode, "fuse in -o out/ --group 3 --done done");
    watch.next("idle");
    assert_eq!(folder.list("in").len(), 2);
    folder.put("in/c.pgm", flat(250));
    assert_eq!(watch.job("in/a.pgm", "done")["moved_to"], "done/a.pgm");
    assert!((110..135).contains(&folder.level("out/a.pgm")));
    assert_eq!(folder.list("done"), ["a.pgm", "b.pgm", "c.pgm"]);
}
