//! Files and folders that come, change and go.

use crate::rig::{Folder, Mode, flat};
use std::fs;
use std::os::unix::fs::symlink;

in_both_modes!(
    catches_up_then_follows_changes,
    follows_subfolders,
    follows_globs_and_links,
    follows_one_file_that_is_saved_by_renaming,
    follows_side_inputs,
    outlives_its_folders,
    outlives_an_overflow_of_events,
    loses_nothing_of_a_burst,
    never_feeds_on_its_own_files,
    a_collision_fails_one_job_until_it_is_gone,
    shards_share_the_inputs,
);

fn catches_up_then_follows_changes(mode: Mode) {
    let folder = Folder::new();
    folder.put("in/current.pgm", flat(10));
    folder.put("in/stale.pgm", flat(20));
    folder.run("r.yaml in -o out/");
    folder.put("in/stale.pgm", flat(21));
    folder.put("in/new.pgm", flat(30));
    let mut watch = folder.watch(mode, "r.yaml in -o out/");
    assert_eq!(watch.jobs(3), ["in/current.pgm skipped", "in/new.pgm done", "in/stale.pgm done"]);
    assert_eq!(
        ["current", "stale", "new"].map(|name| folder.level(&format!("out/{name}.pgm"))),
        [20, 42, 60]
    );

    // In place, at the same length, and with its old time put back.
    let file = fs::File::options().write(true).open(folder.at("in/new.pgm")).unwrap();
    let time = file.metadata().unwrap().modified().unwrap();
    std::io::Write::write_all(&mut &file, &flat(31)).unwrap();
    file.set_modified(time).unwrap();
    drop(file);
    watch.job("in/new.pgm", "done");
    assert_eq!(folder.level("out/new.pgm"), 62);

    fs::remove_file(folder.at("in/stale.pgm")).unwrap();
    watch.expect_no_jobs(&folder);
    assert_eq!(folder.level("out/stale.pgm"), 42);
}

fn follows_subfolders(mode: Mode) {
    let folder = Folder::new();
    let mut watch = folder.watch(mode, "r.yaml in -r -o out/");
    folder.put("in/a/b/c/deep.pgm", flat(5));
    watch.job("in/a/b/c/deep.pgm", "done");
    folder.put("card/day/one.pgm", flat(6));
    fs::rename(folder.at("card"), folder.at("in/card")).unwrap();
    watch.job("in/card/day/one.pgm", "done");
    fs::rename(folder.at("in/card"), folder.at("in/trip")).unwrap();
    watch.job("in/trip/day/one.pgm", "done");
    watch.next("idle");
    folder.put("in/trip/day/two.pgm", flat(7));
    watch.job("in/trip/day/two.pgm", "done");
    assert_eq!(
        (folder.level("out/a/b/c/deep.pgm"), folder.level("out/trip/day/two.pgm")),
        (10, 14)
    );
}

fn follows_globs_and_links(mode: Mode) {
    let folder = Folder::new();
    let mut watch = folder.watch(mode, "r.yaml in/*/x*.pgm -o out/");
    folder.put("in/day/other.pgm", flat(1));
    folder.put("elsewhere/real.pgm", flat(8));
    symlink("../../elsewhere/real.pgm", folder.at("in/day/x1.pgm")).unwrap();
    assert_eq!(watch.jobs(1), ["in/day/x1.pgm done"]);
    watch.next("idle");
    folder.put("elsewhere/real.pgm", flat(9));
    assert_eq!(watch.jobs(1), ["in/day/x1.pgm done"]);
    assert_eq!((folder.list("out"), folder.level("out/x1.pgm")), (vec!["x1.pgm".into()], 18));
    fs::remove_dir_all(folder.at("in")).unwrap();
    watch.next("idle");
    folder.put("in/again/x2.pgm", flat(1));
    watch.job("in/again/x2.pgm", "done");
}

fn follows_one_file_that_is_saved_by_renaming(mode: Mode) {
    let folder = Folder::new();
    folder.put("a.pgm", flat(1));
    let mut watch = folder.watch(mode, "r.yaml a.pgm -o b.pgm");
    for level in 2..5 {
        watch.job("a.pgm", "done");
        assert_eq!(folder.level("b.pgm"), 2 * (level - 1));
        fs::rename(folder.at("a.pgm"), folder.at("a.pgm~")).unwrap();
        folder.put("a.pgm", flat(level));
    }
}

fn follows_side_inputs(mode: Mode) {
    let folder = Folder::new();
    folder.put("in/a.pgm", flat(10));
    folder.put("in/b.pgm", flat(20));
    let mut watch = folder
        .watch(mode, "expr in -o out/ --set formula=image+extra --input extra=sides/{stem}.pgm");
    assert!(watch.next("waiting")["reason"].as_str().unwrap().contains("sides/"));
    folder.put("sides/a.pgm", flat(1));
    folder.put("sides/b.pgm", flat(2));
    assert_eq!(watch.jobs(2), ["in/a.pgm done", "in/b.pgm done"]);
    watch.next("idle");
    folder.put("sides/b.pgm", flat(3));
    assert_eq!(watch.jobs(1), ["in/b.pgm done"]);
    assert_eq!((folder.level("out/a.pgm"), folder.level("out/b.pgm")), (11, 23));
}

fn outlives_its_folders(mode: Mode) {
    let folder = Folder::new();
    for made in ["top/in", "out"] {
        fs::create_dir_all(folder.at(made)).unwrap();
    }
    let mut watch = folder.watch(mode, "r.yaml top/in -o out");
    for (level, gone) in (1..).zip(["top/in", "top", "top/in", "out"]) {
        watch.next("idle");
        fs::remove_dir_all(folder.at(gone)).unwrap();
        // The first may be found by the scan that the removal sets off; the second needs a watch.
        for name in [format!("first{level}.pgm"), format!("second{level}.pgm")] {
            folder.put(&format!("top/in/{name}"), flat(level));
            watch.job(&format!("top/in/{name}"), "done");
            assert_eq!(folder.level(&format!("out/{name}")), 2 * level);
        }
    }
}

fn outlives_an_overflow_of_events(mode: Mode) {
    let folder = Folder::new();
    fs::create_dir(folder.at("in/sub")).unwrap();
    let mut watch = folder.watch(mode, "r.yaml in -r -o out/");
    watch.next("idle");
    watch.signal(libc::SIGSTOP);
    let queue: usize = fs::read_to_string("/proc/sys/fs/inotify/max_queued_events")
        .unwrap()
        .trim()
        .parse()
        .unwrap();
    // Events that call for no scan, of two files, since repeats would be merged.
    let noise = [".a", ".b"].map(|name| fs::File::create(folder.at("in").join(name)).unwrap());
    (0..queue + 1000).for_each(|count| noise[count % 2].set_len(0).unwrap());
    fs::remove_dir(folder.at("in/sub")).unwrap();
    folder.put("in/sub/unheard.pgm", flat(3));
    watch.signal(libc::SIGCONT);
    watch.job("in/sub/unheard.pgm", "done");
    watch.next("idle");
    folder.put("in/sub/later.pgm", flat(4));
    watch.job("in/sub/later.pgm", "done");
    assert_eq!((folder.level("out/sub/unheard.pgm"), folder.level("out/sub/later.pgm")), (6, 8));
}

fn loses_nothing_of_a_burst(mode: Mode) {
    const FILES: usize = 5000;
    let folder = Folder::new();
    let mut watch = folder.watch(mode, "r.yaml in -o out/");
    for number in 0..FILES {
        fs::write(folder.at(&format!("in/{number:04}.pgm")), flat((number % 127) as u8)).unwrap();
    }
    let each_once: Vec<_> = (0..FILES).map(|number| format!("in/{number:04}.pgm done")).collect();
    assert!(watch.jobs(FILES) == each_once);
    assert!((0..FILES).all(|number| folder.level(&format!("out/{number:04}.pgm")) == 2 * (number % 127) as u8));
    assert_eq!(folder.list("out").len(), FILES);
}

fn never_feeds_on_its_own_files(mode: Mode) {
    for output in ["in/out/", "in/{stem}_x.pgm", "{dir}/{stem}_x.pgm", "{dir}/made/{stem}.pgm"] {
        let (folder, line) = (Folder::new(), format!("r.yaml in -r -o {output}"));
        folder.put("in/a.pgm", flat(10));
        let mut watch = folder.watch(mode, &line);
        watch.job("in/a.pgm", "done");
        folder.read("in/a.pgm");
        for clutter in ["in/.hidden.pgm", "in/b.pgm.part", "in/a.xmp", "in/a.pgm~"] {
            folder.put(clutter, flat(1));
        }
        watch.expect_no_jobs(&folder);
        // Nor after a restart, when the output's own input has gone.
        drop(watch);
        fs::remove_file(folder.at("in/a.pgm")).unwrap();
        let mut watch = folder.watch(mode, &line);
        assert_eq!(watch.seen[0]["inputs"], 2, "{output}");
        assert_eq!(watch.jobs(2), ["in/~1.pgm skipped", "in/~2.pgm skipped"]);
    }
}

fn a_collision_fails_one_job_until_it_is_gone(mode: Mode) {
    let folder = Folder::new();
    folder.put("in/a.pnm", flat(10));
    let mut watch = folder.watch(mode, "r.yaml in -o out/{stem}.pgm");
    watch.job("in/a.pnm", "done");
    folder.put("in/a.pgm", flat(20));
    assert!(
        watch.job("in/a.pgm", "failed")["error"]
            .as_str()
            .unwrap()
            .contains("would both be written")
    );
    folder.put("r.yaml", crate::rig::multiplying(3).replace("{image: out}", "{renamed: out}"));
    assert_eq!(watch.jobs(2), ["in/a.pgm failed", "in/a.pnm done"]);
    assert_eq!(folder.level("out/a.pgm"), 30);
    fs::remove_file(folder.at("in/a.pnm")).unwrap();
    watch.job("in/a.pgm", "done");
    assert_eq!(folder.level("out/a.pgm"), 60);
}

fn shards_share_the_inputs(mode: Mode) {
    let folder = Folder::new();
    (0..20).for_each(|number| folder.put(&format!("in/{number}.pgm"), flat(number)));
    let shares = [0, 1].map(|index| {
        let mut watch = folder.watch(mode, &format!("r.yaml in -o out/ --shard {index}/2"));
        watch.next("idle");
        watch.seen.iter().filter(|event| event["event"] == "job").count()
    });
    assert!(shares[0] > 0 && shares[1] > 0);
    assert_eq!((shares[0] + shares[1], folder.list("out").len()), (20, 20));
}

#[test]
fn no_output_replaces_an_input_or_a_foreign_file() {
    let folder = Folder::new();
    folder.put("in/a.pgm", flat(10));
    folder.put("out/a.pgm", flat(99));
    folder.watch(Mode::Events, "r.yaml in -o in/ --force").job("in/a.pgm", "failed");
    folder.watch(Mode::Events, "r.yaml in -o out/").job("in/a.pgm", "failed");
    assert_eq!((folder.level("in/a.pgm"), folder.level("out/a.pgm")), (10, 99));
}
