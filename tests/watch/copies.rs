//! Files that are not all there yet, and files that are bad.

use crate::rig::{Folder, Mode, flat, multiplying, scene};
use std::fs::{self, File};
use std::io::Write;
use std::os::unix::fs::FileExt;

in_both_modes!(
    waits_for_a_paused_copy_in_every_format,
    waits_for_a_writer_that_filled_the_file_with_zeros,
    waits_until_a_file_has_settled,
    reports_a_bad_picture_once,
    gives_up_only_when_told,
);

fn waits_for_a_paused_copy_in_every_format(mode: Mode) {
    let folder = Folder::new();
    folder.put("scene.ppm", scene(96, 64));
    let mut copies = Vec::new();
    for format in ["jpg", "png", "tif", "webp", "bmp", "exr", "hdr", "pfm", "ppm", "pam"] {
        folder.run(&format!("convert scene.ppm -o whole.{format}"));
        folder.run(&format!("r.yaml whole.{format} -o expected.{format}"));
        let whole = folder.read(&format!("whole.{format}"));
        for cut in [0, 1, 5, 9, 30, 40, 100, whole.len() / 2, whole.len() * 9 / 10] {
            folder.put(&format!("in/{cut}.{format}"), &whole[..cut]);
            copies.push((format!("{cut}.{format}"), format, whole[cut..].to_vec()));
        }
    }
    let mut watch = folder.watch(mode, "r.yaml in -o out/ --done done --failed failed");
    watch.next("idle");
    let jobs: Vec<_> = watch
        .seen
        .iter()
        .filter(|event| event["event"] == "job")
        .map(|job| job["error"].to_string())
        .collect();
    assert!(jobs.is_empty(), "{}", jobs.join("\n"));
    assert_eq!(watch.seen.iter().filter(|event| event["event"] == "waiting").count(), copies.len());
    assert_eq!((folder.list("in").len(), folder.list("out").len()), (copies.len(), 0));

    for (name, _, rest) in &copies {
        File::options()
            .append(true)
            .open(folder.at("in").join(name))
            .unwrap()
            .write_all(rest)
            .unwrap();
    }
    assert!(watch.jobs(copies.len()).iter().all(|job| job.ends_with(" done")));
    for (name, format, _) in &copies {
        assert!(
            folder.read(&format!("out/{name}")) == folder.read(&format!("expected.{format}")),
            "{name}"
        );
    }
}

/// Such a file decodes at every stage, so only its being open tells.
fn waits_for_a_writer_that_filled_the_file_with_zeros(mode: Mode) {
    let folder = Folder::new();
    let file = File::create(folder.at("in/a.pgm")).unwrap();
    file.write_all_at(&flat(0), 0).unwrap();
    let mut watch = folder.watch(mode, "r.yaml in -o out/ --done done");
    assert!(watch.next("waiting")["reason"].as_str().unwrap().contains("open for writing"));
    file.write_all_at(&flat(7), 0).unwrap();
    watch.expect_no_jobs(&folder);
    drop(file);
    watch.job("in/a.pgm", "done");
    assert_eq!(folder.level("out/a.pgm"), 14);
}

fn waits_until_a_file_has_settled(mode: Mode) {
    let folder = Folder::new();
    let mut watch = folder.watch(mode, "r.yaml in -o out/ --settle 1");
    let before = std::time::Instant::now();
    folder.put("in/a.pgm", flat(1));
    watch.job("in/a.pgm", "done");
    assert!(before.elapsed().as_secs_f64() >= 1.0);
}

fn reports_a_bad_picture_once(mode: Mode) {
    let folder = Folder::new();
    folder.put("in/bad.pgm", "this is no picture at all");
    let mut watch = folder.watch(mode, "r.yaml in -o out/");
    watch.job("in/bad.pgm", "failed");
    folder.put("r.yaml", multiplying(3));
    watch.next("recipe");
    watch.expect_no_jobs(&folder);
    assert_eq!(watch.errors().matches("bad.pgm").count(), 1, "{}", watch.errors());

    folder.put("in/bad.pgm", "nor is this");
    watch.job("in/bad.pgm", "failed");
    fs::write(folder.at("in/bad.pgm"), flat(5)).unwrap();
    watch.job("in/bad.pgm", "done");
    assert_eq!(folder.level("out/bad.pgm"), 15);
}

fn gives_up_only_when_told(mode: Mode) {
    let folder = Folder::new();
    folder.put("in/cut.pgm", &flat(5)[..15]);
    let mut watch = folder.watch(mode, "r.yaml in -o out/ --failed failed --give-up 0.5");
    let job = watch.job("in/cut.pgm", "failed");
    assert!(job["error"].as_str().unwrap().contains("truncated"));
    assert_eq!(folder.read("failed/cut.pgm"), flat(5)[..15]);
}
