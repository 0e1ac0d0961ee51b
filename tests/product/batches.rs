//! Finding inputs, naming outputs, and never writing over a photograph.

use crate::support::*;

fn with_files(names: &[&str]) -> Sandbox {
    let sandbox = Sandbox::new();
    for (seed, name) in names.iter().enumerate() {
        sandbox.save(name, &photo(12, 9, seed));
    }
    sandbox
}

#[test]
fn folders_pass_over_clutter_and_their_own_output() {
    let sandbox =
        with_files(&["in/a.JPG", "in/.b.png", "in/._a.JPG", "in/sub/c.png", "in/@eaDir/d.png"]);
    let picture = sandbox.read("in/a.JPG");
    sandbox.write("in/a.THM", &picture).write("in/scan", &picture).write("in/Thumbs.db", "x");
    sandbox.write("in/a.xmp", "x").write("in/notes.md", "x");
    for expected in ["done done done", "skipped skipped skipped"] {
        assert_eq!(sandbox.ok("run convert in -o in/out/ --recursive --json").statuses(), expected);
    }
    assert_eq!(sandbox.list("in/out"), ["a.JPG", "scan.jpg", "sub"]);
    assert_eq!(
        sandbox.ok("run convert in/**/*.png -o in/out/{dir}/{stem}.tif --json").statuses(),
        "done"
    );
    assert_eq!(sandbox.list("in/out/sub"), ["c.png", "c.tif"]);
}

#[test]
fn outputs_beside_their_inputs_are_not_read_back() {
    let sandbox = with_files(&["in/a.png"]);
    for expected in ["done", "skipped"] {
        assert_eq!(
            sandbox.ok("run convert in -o {dir}/{stem}_copy.{ext} --json").statuses(),
            expected
        );
    }
}

#[test]
fn a_bad_file_fails_alone() {
    let sandbox = with_files(&["in/a.png", "in/d.jpg"]);
    let whole = sandbox.read("in/d.jpg");
    sandbox
        .write("in/b.jpg", &whole[..whole.len() - 30])
        .write("in/c.png", "")
        .write("in/d.HEIC", b"\0\0\0\x18ftypheic");
    let run = sandbox
        .run("run enhance in -o out/ --json")
        .ends(1, &["in/b.jpg", "in/c.png", "HEIC", "2 done"]);
    assert_eq!(run.statuses(), "done failed failed failed done");
    assert_eq!(sandbox.list("out"), ["a.png", "d.jpg"]);
}

#[test]
fn shared_outputs_are_refused_before_any_work() {
    let sandbox = with_files(&["in/a.jpg", "in/a.png", "in/z.png", "case/b.png", "upper/B.png"]);
    sandbox.run("run convert in -o out/{stem}.tif").ends(2, &["in/a.jpg and in/a.png"]);
    sandbox.run("run convert in -o out/{stem}.tif --shard 1/3").ends(2, &["in/a.jpg and in/a.png"]);
    sandbox.run("run convert case upper -o out/").ends(2, &["case/b.png and upper/B.png"]);
    sandbox.run("run convert in -o out/one.png").ends(2, &["would both be written"]);
    assert!(!sandbox.path("out").exists());
}

#[cfg(unix)]
#[test]
fn no_output_may_be_an_input() {
    let sandbox = with_files(&["in/a.png", "guide.png"]);
    let before = sandbox.read("in/a.png");
    std::os::unix::fs::symlink("in", sandbox.path("alias")).unwrap();
    std::os::unix::fs::symlink("in/a.png", sandbox.path("soft.png")).unwrap();
    std::fs::hard_link(sandbox.path("in/a.png"), sandbox.path("hard.png")).unwrap();
    let outputs = [
        "in/",
        "alias/",
        "soft.png",
        "hard.png",
        "in/../in/a.png",
        "new/../in/a.png",
        "guide.png",
        "o.png --tap fast_wls=in/a.png",
    ];
    for output in outputs {
        let line = format!("run fast_wls in --input guide=guide.png --force -o {output}");
        sandbox.run(&line).ends(2, &["would replace the input"]);
    }
    assert_eq!(sandbox.read("in/a.png"), before);
}

#[cfg(target_os = "linux")]
#[test]
fn any_name_is_only_a_name() {
    use std::{ffi::OsStr, os::unix::ffi::OsStrExt};
    let names: [&[u8]; 6] =
        [b"a b", b"{stem}", b"[1]*", b"caf\xe9", "\u{5199}\u{771f}".as_bytes(), b"$(x)\x1b[2J\n"];
    let sandbox = Sandbox::new();
    let path = |folder: &str, name: &[u8]| {
        sandbox.path(folder).join(OsStr::from_bytes(name)).with_extension("png")
    };
    names.iter().for_each(|name| _ = sandbox.save(path("in [x]", name), &photo(4, 4, 0)));
    let planned = Run::of(sandbox.command("run convert -o out{a}/ --dry-run").arg("in [x]"))
        .ends(0, &["6 to do"]);
    assert!(!planned.out.contains('\x1b') && !sandbox.path("out{a}").exists());
    assert_eq!(
        Run::of(sandbox.command("run convert -o out{a}/ --json").arg("in [x]/*.png"))
            .ends(0, &[])
            .jobs()
            .len(),
        6
    );
    assert!(names.iter().all(|name| path("out{a}", name).exists()));
}

#[test]
fn shards_split_a_batch_exactly() {
    let sandbox = with_files(&["in/a.png", "in/b.png", "in/c.png", "in/d.png"]);
    let shards = (0..3).map(|index| {
        sandbox.ok(&format!("run convert in -o out/ --shard {index}/3 --json")).statuses()
    });
    assert_eq!(shards.collect::<Vec<_>>(), ["done done", "done", "done"]);
    assert_eq!(sandbox.list("out"), sandbox.list("in"));
}
