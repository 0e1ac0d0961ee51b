//! Numbered frames, held statistics and shards.

use crate::support::*;
use selvedge::Image;
use std::process::Stdio;

fn shot(frames: impl IntoIterator<Item = usize>) -> Sandbox {
    let sandbox = Sandbox::new();
    for frame in frames {
        sandbox.save(format!("in/shot.{frame:04}.png"), &photo(12, 8, frame));
    }
    sandbox
}

#[test]
fn frames_keep_their_numbers_in_inputs_side_inputs_and_outputs() {
    let sandbox = shot(998..=1002);
    for frame in 998..=1002 {
        sandbox.save(format!("mask_{frame}.png"), &levels(12, 8, 1, |_, _, _| (frame % 2) as f32));
    }
    sandbox.ok("run multiply in/shot.####.png --input b=mask_%d.png -o o/{stem}_v2.%05d.png --frames 999-1000");
    assert_eq!(sandbox.list("o"), ["shot_v2.00999.png", "shot_v2.01000.png"]);
    let kept = sandbox.open("o/shot_v2.00999.png").to_f32();
    assert_eq!(kept, sandbox.open("in/shot.0999.png").to_f32());
    assert!(sandbox.open("o/shot_v2.01000.png").to_f32().iter().all(|&sample| sample == 0.0));

    let line = "run convert in/shot.%04d.png -o all/s.####.tif --json";
    assert_eq!(sandbox.ok(line).jobs().len(), 5);
    assert_eq!(sandbox.ok(line).statuses(), ["skipped"; 5].join(" "));
    sandbox.ok("run convert in/shot.####.png -o folder/ --frames 998-1002x2");
    assert_eq!(sandbox.list("folder"), ["shot.0998.png", "shot.1000.png", "shot.1002.png"]);
}

#[test]
fn missing_frames_are_reported() {
    let sandbox = shot([1, 2, 5, 7]);
    sandbox.run("run convert in/shot.####.png -o a/").ends(0, &["frames 3-4, 6 are missing"]);
    sandbox
        .run("run convert in/shot.####.png -o b/ --frames 2-3")
        .ends(1, &["frame 3 is missing", "shot.0003.png", "1 done"]);
    sandbox.run("run convert in/shot.####.png -o c/ --frames 20-30").ends(2, &["from 1 to 7"]);
    sandbox.run("run convert in/shot.##.png -o c/").ends(2, &["one # for each digit"]);
    sandbox.run("run convert in/shot.####.png -o one.png").ends(2, &["both be written"]);
    sandbox.run("run convert in/shot.####.png -o in/shot.####.png").ends(2, &["replace the input"]);
    sandbox.run("run convert in/ -o c/ --frames 1-2").ends(2, &["needs a sequence"]);
}

#[test]
fn slips_in_naming_frames_get_the_right_advice() {
    let sandbox = shot(1..=2);
    sandbox.run("run convert in/ -o x.####.png").ends(2, &["both be written", "shot.####.exr"]);
    sandbox.run("run convert in/ -o o/{stem}.####.png").ends(0, &["gets no numbers"]);
    sandbox.run("run tonemap in/shot.####.png -o o/ --hold-stats 2").ends(2, &["--hold-stats=2"]);
    sandbox
        .write("a.psd", b"8BPS\0\x01\0\0\0\0\0\0")
        .run("run convert a.psd -o a.mp4")
        .ends(2, &["Photoshop"]);
}

#[test]
fn a_hash_sign_in_a_picture_s_name_is_only_text() {
    let sandbox = Sandbox::new();
    sandbox.save("take#.png", &photo(8, 8, 1)).save("take1.png", &photo(8, 8, 2));
    sandbox.ok("run convert take#.png -o best#2_%d.png");
    assert_eq!(sandbox.open("best#2_%d.png").to_f32(), photo(8, 8, 1).to_f32());
}

/// A dim, textured scene. From frame 4 on, a lamp grows at its left.
fn lamp_scene(frame: usize) -> Image {
    floats(160, 60, 3, |x, y, _| match x < 10 * frame.saturating_sub(3) && y < 40 {
        true => 400.0,
        false => (0.02 + 0.1 * (y / 20) as f32) * (1.0 + 0.1 * noise(x, y, 1)),
    })
}

#[test]
fn held_statistics_keep_a_distant_region_steady_on_every_shard() {
    let sandbox = Sandbox::new();
    (1..=6).for_each(|frame| _ = sandbox.save(format!("in/{frame}.pfm"), &lamp_scene(frame)));
    let drift = |folder: &str| {
        let distant = |frame: usize| {
            let samples = sandbox.open(&format!("{folder}/{frame}.png")).to_f32();
            samples.chunks(3 * 160).flat_map(|row| row[3 * 130..].to_vec()).collect::<Vec<_>>()
        };
        (2..=6).map(|frame| 255.0 * worst(&distant(1), &distant(frame))).fold(0.0, f32::max)
    };
    sandbox.ok("run tonemap in/#.pfm -o free/");
    sandbox.ok("run tonemap in/#.pfm -o held/ --hold-stats");
    assert!(drift("free") > 15.0 && drift("held") < 1.5, "{} {}", drift("free"), drift("held"));
    assert!(sandbox.read("held/4.png") == sandbox.read("free/4.png"), "the middle frame is held");

    for shard in 0..3 {
        sandbox.ok(&format!("run tonemap in/#.pfm -o shards/ --hold-stats --shard {shard}/3"));
    }
    sandbox.ok("run tonemap in/ -o stills/ --hold-stats");
    sandbox.ok("run tonemap in/#.pfm -o part/ --hold-stats=4 --frames 1-2");
    for name in ["shards/1", "shards/2", "shards/6", "stills/1", "stills/6", "part/2"] {
        let held = sandbox.read(&format!("held/{}.png", &name[name.len() - 1..]));
        assert!(sandbox.read(&format!("{name}.png")) == held, "{name}");
    }

    let again = "run tonemap in/#.pfm -o held/ --hold-stats";
    sandbox.run(again).ends(0, &["0 done"]);
    sandbox.save("in/4.pfm", &lamp_scene(9)).run(again).ends(0, &["6 done"]);
    sandbox.run("run tonemap in/#.pfm -o x/ --hold-stats=9").ends(1, &["9.pfm", "--hold-stats=N"]);
}

#[test]
fn three_shards_at_once_write_each_output_exactly_once() {
    let sandbox = shot(1..=20);
    let start = |shard| {
        let mut command =
            sandbox.command(&format!("run enhance in/ -o out/ --json --shard {shard}/3"));
        command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap()
    };
    let mut written = Vec::new();
    for shard in [0, 1, 2].map(start) {
        let output = shard.wait_with_output().unwrap();
        assert!(output.status.success());
        for line in String::from_utf8(output.stdout).unwrap().lines() {
            let job: serde_json::Value = serde_json::from_str(line).unwrap();
            assert_eq!(job["status"], "done");
            written.push(job["outputs"][0].as_str().unwrap()["out/".len()..].to_owned());
        }
    }
    written.sort();
    assert_eq!((&written, &written), (&sandbox.list("in"), &sandbox.list("out")));

    // The two that collide fall to other shards than this one.
    sandbox.save("in/shot.0002.jpg", &photo(8, 8, 0));
    sandbox.run("run convert in/ -o x/{stem}.png --shard 0/3").ends(2, &["both be written"]);
}
