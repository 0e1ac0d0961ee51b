//! Video in and out. ffmpeg makes the clips, and ffprobe judges the results.

use crate::outside::lacks;
use crate::support::*;
use serde_json::Value;
use std::process::Command;

const BARS: &str = "-f lavfi -i testsrc2=s=64x48:r=30000/1001:d=1";
const TONE: &str = "-f lavfi -i sine=d=1";
const BT709: &str = "-colorspace bt709 -color_primaries bt709 -color_trc bt709 -color_range tv";

fn studio() -> Option<Sandbox> {
    let is_present = Command::new("ffmpeg").arg("-version").output().is_ok();
    (!lacks("ffmpeg", is_present)).then(Sandbox::new)
}

#[track_caller]
fn tool(sandbox: &Sandbox, line: &str) -> Vec<u8> {
    let words: Vec<_> = line.split_whitespace().collect();
    let mut command = Command::new(words[0]);
    let output =
        command.args(["-v", "error"]).args(&words[1..]).current_dir(sandbox.path(".")).output();
    let output = output.unwrap();
    assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

fn streams(sandbox: &Sandbox, file: &str) -> Value {
    let json = tool(sandbox, &format!("ffprobe -count_frames -show_streams -of json {file}"));
    serde_json::from_slice::<Value>(&json).unwrap()["streams"].take()
}

/// Of the first stream of a kind, in seconds, rising.
fn times(sandbox: &Sandbox, file: &str, kind: char) -> Vec<f32> {
    let line = format!(
        "ffprobe -select_streams {kind}:0 -show_entries packet=pts_time -of csv=p=0 {file}"
    );
    let text = String::from_utf8(tool(sandbox, &line)).unwrap();
    let mut times: Vec<f32> = text.split([',', '\n']).flat_map(str::parse).collect();
    times.sort_by(f32::total_cmp);
    times
}

/// As a player shows them, in levels.
fn pixels(sandbox: &Sandbox, file: &str) -> Vec<f32> {
    let line = format!(
        "ffmpeg -i {file} -sws_flags accurate_rnd+full_chroma_int -pix_fmt rgb24 -f rawvideo -"
    );
    tool(sandbox, &line).into_iter().map(f32::from).collect()
}

fn sound(sandbox: &Sandbox, file: &str) -> Vec<u8> {
    tool(sandbox, &format!("ffmpeg -i {file} -map 0:a -f s16le -"))
}

#[track_caller]
fn assert_same(sandbox: &Sandbox, files: [&str; 2], keys: &str) {
    let [before, after] = files.map(|file| streams(sandbox, file));
    for key in keys.split_whitespace() {
        assert!(!before[0][key].is_null(), "{key} is not set");
        assert_eq!(before[0][key], after[0][key], "{key} of {}", files[1]);
    }
}

#[test]
fn a_clip_keeps_its_frames_times_sound_and_tags() {
    let Some(sandbox) = studio() else { return };
    tool(
        &sandbox,
        &format!(
            "ffmpeg {BARS} {TONE} -vf setsar=4/3 -pix_fmt yuv420p {BT709} -metadata title=Quay a.mp4"
        ),
    );
    let line = "run enhance a.mp4 -o out/ --set smoother=shrinkage --json";
    assert_eq!(sandbox.ok(line).jobs()[0]["frames"], 30);
    let keys = "codec_name width height nb_read_frames duration r_frame_rate avg_frame_rate pix_fmt
        sample_aspect_ratio color_space color_primaries color_transfer color_range";
    assert_same(&sandbox, ["a.mp4", "out/a.mp4"], keys);
    assert!(sound(&sandbox, "a.mp4") == sound(&sandbox, "out/a.mp4"));
    assert_eq!(sandbox.ok(line).statuses(), "skipped");

    let has_title = |file| {
        String::from_utf8_lossy(&tool(&sandbox, &format!("ffprobe -show_format {file}")))
            .contains("Quay")
    };
    sandbox.ok("run convert a.mp4 -o bare.mp4 --strip");
    assert!(has_title("out/a.mp4") && !has_title("bare.mp4"));
}

#[test]
fn frames_come_out_in_order_and_lossless_stays_lossless() {
    let Some(sandbox) = studio() else { return };
    tool(&sandbox, &format!("ffmpeg {BARS} -vf scale=61:47 -c:v ffv1 -pix_fmt bgr0 a.mkv"));
    sandbox.ok("run convert a.mkv -o b.mkv --threads 5");
    assert!(pixels(&sandbox, "a.mkv") == pixels(&sandbox, "b.mkv"));

    sandbox.ok("run enhance a.mkv -o frames/f.###.png");
    assert_eq!(sandbox.list("frames").len(), 30);
    assert_eq!(sandbox.ok("run enhance a.mkv -o frames/f.###.png --json").statuses(), "skipped");
    sandbox.ok("run enhance a.mkv -o direct.mkv");
    sandbox.ok("run convert frames/f.###.png -o joined.mkv --codec ffv1 --fps 29.97");
    assert!(pixels(&sandbox, "direct.mkv") == pixels(&sandbox, "joined.mkv"));
    assert!(worst(&times(&sandbox, "a.mkv", 'v'), &times(&sandbox, "joined.mkv", 'v')) < 1e-3);

    sandbox.ok("run enhance a.mkv -o seventh.png --frames 7");
    assert_eq!(sandbox.open("seventh.png").to_f32(), sandbox.open("frames/f.007.png").to_f32());
    sandbox.ok("run subtract direct.mkv --input b=frames/f.###.png -o none.mkv");
    sandbox.ok("run subtract frames/f.###.png --input b=direct.mkv -o zero.mkv");
    for file in ["none.mkv", "zero.mkv"] {
        assert!(pixels(&sandbox, file).iter().all(|&level| level < 2.0), "{file}");
    }
}

#[test]
fn colours_survive_every_matrix_range_and_container() {
    let Some(sandbox) = studio() else { return };
    let flat = "-f lavfi -i color=0xc04020:s=34x18:r=25:d=0.2";
    let cases = [
        ("-colorspace bt709 a.mp4", "mov"),
        ("-colorspace smpte170m -ac 6 -c:a ac3 b.mkv", "webm"),
        ("-color_range pc -colorspace bt2020nc c.mov", "mkv"),
        ("-c:v mjpeg d.avi", "avi"),
        ("-c:v prores_ks e.mov", "mov"),
        ("-c:v mpeg2video f.mpg", "ts"),
    ];
    for (options, extension) in cases {
        tool(&sandbox, &format!("ffmpeg {flat} {TONE} {options}"));
        let (input, output) = (options.rsplit(' ').next().unwrap(), format!("out.{extension}"));
        sandbox.ok(&format!("run convert {input} -o {output} --quality 100"));
        sandbox.ok(&format!("run convert {input} -o still.png --frames 2"));
        let shown = &pixels(&sandbox, input)[..3];
        let still: Vec<_> =
            sandbox.open("still.png").to_f32()[..3].iter().map(|v| v * 255.0).collect();
        assert!(worst(shown, &still) < 1.6, "{input}: {shown:?} {still:?}");
        assert!(worst(shown, &pixels(&sandbox, &output)[..3]) <= 2.0, "{input}");
        assert_same(&sandbox, [input, &output], "nb_read_frames");
        assert_eq!(streams(&sandbox, &output)[1]["codec_type"], "audio");
    }
}

#[test]
fn ten_bits_and_hdr_tags_are_kept() {
    let Some(sandbox) = studio() else { return };
    let ramp = "-f lavfi -i color=s=800x16:d=0.08,format=yuv420p10le,geq=100+X:512:512";
    let hdr = "-colorspace bt2020nc -color_primaries bt2020 -color_trc smpte2084";
    tool(&sandbox, &format!("ffmpeg {ramp} {hdr} -c:v ffv1 a.mkv"));
    sandbox.ok("run enhance a.mkv -o b.mkv --set fine=1 --set medium=1");
    let samples = |file| tool(&sandbox, &format!("ffmpeg -i {file} -f rawvideo -"));
    assert!(samples("a.mkv") == samples("b.mkv"));
    sandbox.ok("run convert a.mkv -o c.mp4 --codec hevc");
    for file in ["b.mkv", "c.mp4"] {
        assert_same(
            &sandbox,
            ["a.mkv", file],
            "pix_fmt color_space color_primaries color_transfer",
        );
    }
    sandbox.ok("run tonemap a.mkv -o shown.mp4 --hold-stats");
    let shown = &streams(&sandbox, "shown.mp4")[0];
    assert_eq!([&shown["pix_fmt"], &shown["color_transfer"]], ["yuv420p", "bt709"]);
}

#[test]
fn hdr10_metadata_is_kept_in_hevc_while_the_pictures_are_hdr() {
    let Some(sandbox) = studio() else { return };
    let hdr =
        "-pix_fmt yuv420p10le -colorspace bt2020nc -color_primaries bt2020 -color_trc smpte2084";
    let display = "G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,50)";
    let stated = format!("-x265-params log-level=error:master-display={display}:max-cll=1000,400");
    tool(&sandbox, &format!("ffmpeg {BARS} -frames:v 3 {hdr} -c:v libx265 {stated} a.mp4"));
    let metadata = |file: &str| {
        let told = tool(&sandbox, &format!("ffprobe -show_frames -read_intervals %+#1 {file}"));
        let is_wanted =
            |line: &&str| ["_x=", "_y=", "luminance=", "max_"].iter().any(|it| line.contains(it));
        String::from_utf8(told)
            .unwrap()
            .lines()
            .filter(is_wanted)
            .map(String::from)
            .collect::<Vec<_>>()
    };
    sandbox.ok("run enhance a.mp4 -o b.mkv");
    assert_eq!((metadata("b.mkv").len(), metadata("b.mkv")), (12, metadata("a.mp4")));
    sandbox.ok("run tonemap a.mp4 -o shown.mp4");
    assert_eq!(metadata("shown.mp4"), [""; 0]);
    sandbox.run("run convert a.mp4 -o c.mp4 --codec h264").ends(0, &["HDR10 metadata was dropped"]);
}

#[test]
fn alpha_goes_into_webm_and_comes_out_again() {
    let Some(sandbox) = studio() else { return };
    let fading = "-vf scale=61:47,format=gbrap,geq=r=200:g=90:b=30:a=4*X";
    tool(&sandbox, &format!("ffmpeg {BARS} -frames:v 3 {fading} -pix_fmt rgba a.%d.png"));
    sandbox.ok("run convert a.#.png -o a.webm --quality 100");
    sandbox.ok("run convert a.webm -o b.mkv --quality 100");
    sandbox.ok("run convert b.mkv -o b.png --frames 2");
    let [before, after] = ["a.2.png", "b.png"].map(|file| sandbox.open(file).to_f32());
    assert!(worst(&before, &after) < 6.0 / 255.0, "{}", worst(&before, &after));
}

#[test]
fn tracks_that_no_output_gets_are_named() {
    let Some(sandbox) = studio() else { return };
    sandbox.save("cover.png", &photo(8, 8, 1));
    let tracks = "-map 0 -map 0 -map 1 -c:v:2 copy -disposition:v:2 attached_pic";
    tool(&sandbox, &format!("ffmpeg {BARS} -i cover.png {tracks} -timecode 01:00:00:00 a.mp4"));
    sandbox
        .run("run convert a.mp4 -o b.mp4")
        .ends(0, &["dropped: cover art, further video tracks"]);
}

#[test]
fn a_turned_clip_is_shown_the_same_way_up() {
    let Some(sandbox) = studio() else { return };
    tool(&sandbox, &format!("ffmpeg {BARS} -pix_fmt yuv444p flat.mp4"));
    // A quarter turn, in the matrix of the track's header.
    let mut bytes = sandbox.read("flat.mp4");
    let at = bytes.windows(4).rposition(|word| word == b"tkhd").unwrap() + 44;
    bytes[at..at + 20]
        .copy_from_slice(&[0, 0x10000, 0, -0x10000, 0].map(i32::to_be_bytes).concat());
    sandbox.write("turned.mp4", bytes).ok("run convert turned.mp4 -o out.mp4 --quality 100");
    assert_eq!(streams(&sandbox, "out.mp4")[0]["width"], 48);
    assert!(rms(&pixels(&sandbox, "turned.mp4"), &pixels(&sandbox, "out.mp4")) < 5.0);
}

#[test]
fn uneven_frames_and_late_pictures_stay_with_their_sound() {
    let Some(sandbox) = studio() else { return };
    let uneven = "-vf select='lt(n,9)+not(mod(n,5))',setpts=PTS+0.2/TB -vsync passthrough";
    for name in ["a.mp4", "a.mkv", "a.ts"] {
        tool(&sandbox, &format!("ffmpeg {BARS} {TONE} {uneven} -c:v libx264 -c:a aac {name}"));
        sandbox.ok(&format!("run convert {name} -o out/"));
        let after_the_sound = |file: &str| {
            let start = times(&sandbox, file, 'a')[0];
            times(&sandbox, file, 'v').iter().map(|time| time - start).collect::<Vec<_>>()
        };
        let (before, after) = (after_the_sound(name), after_the_sound(&format!("out/{name}")));
        assert!(worst(&before, &after) < 2e-3, "{name}: {before:?} {after:?}");
    }
}

#[test]
fn an_excerpt_has_its_own_stretch_of_sound() {
    let Some(sandbox) = studio() else { return };
    tool(&sandbox, &format!("ffmpeg {BARS} {TONE} a.mp4"));
    sandbox.ok("run convert a.mp4 -o b.mp4 --frames 10-24");
    let (pictures, sounds) = (times(&sandbox, "b.mp4", 'v'), times(&sandbox, "b.mp4", 'a'));
    assert_eq!((pictures.len(), pictures[0]), (15, 0.0));
    assert!(worst(&[sounds[0], sounds[sounds.len() - 1]], &[0.0, 0.5]) < 0.05, "{sounds:?}");
    sandbox.run("run convert a.mp4 -o c.mp4 --frames 25-40").ends(1, &["ends before frame 31"]);
    assert_eq!(sandbox.list("."), ["a.mp4", "b.mp4"]);
}

#[test]
fn a_phone_s_own_tags_are_kept() {
    let Some(sandbox) = studio() else { return };
    let tags = "-metadata com.apple.quicktime.make=Maker -movflags use_metadata_tags";
    tool(&sandbox, &format!("ffmpeg {BARS} {tags} a.mov"));
    sandbox.ok("run convert a.mov -o b.mov");
    let told = String::from_utf8(tool(&sandbox, "ffprobe -show_format b.mov")).unwrap();
    assert!(told.contains("com.apple.quicktime.make=Maker"), "{told}");
}

#[test]
fn frames_beside_their_video_are_no_inputs_and_ranges_keep_a_side_video_in_step() {
    let Some(sandbox) = studio() else { return };
    tool(&sandbox, &format!("ffmpeg {BARS} -frames:v 6 -c:v ffv1 -pix_fmt bgr0 a.mkv"));
    sandbox.run("run convert . -o {stem}.#.png").ends(0, &["1 done"]);
    sandbox.run("run convert . -o {stem}.#.png").ends(0, &["0 done, 1 skipped"]);
    sandbox.ok("run subtract a.#.png --input b=a.mkv --frames 4-5 -o out/");
    assert!(sandbox.open("out/a.4.png").to_f32().iter().all(|&sample| sample == 0.0));

    let line = "run tonemap a.#.png --frames 1-2 --hold-stats=6 -o out/{stem}.mkv --json";
    assert_eq!([line, line].map(|line| sandbox.ok(line).statuses()), ["done", "skipped"]);
    assert_eq!(sandbox.save("a.6.png", &photo(64, 48, 1)).ok(line).statuses(), "done");
}

#[test]
fn outputs_are_redone_when_a_side_video_meets_other_frames() {
    let Some(sandbox) = studio() else { return };
    tool(&sandbox, &format!("ffmpeg {BARS} -frames:v 6 -c:v ffv1 -pix_fmt bgr0 a.mkv"));
    sandbox.ok("run convert a.mkv -o a.#.png");
    let lines = ["out/", "out/{stem}.mkv"]
        .map(|to| format!("run subtract a.#.png --input b=a.mkv --frames 4-5 -o {to} --json"));
    let statuses = || lines.each_ref().map(|line| sandbox.ok(line).statuses());
    assert_eq!([statuses(), statuses()], [["done"; 2], ["skipped"; 2]]);
    std::fs::remove_file(sandbox.path("a.1.png")).unwrap();
    assert_eq!(statuses(), ["done"; 2]);
    assert!(sandbox.open("out/a.4.png").to_f32().iter().any(|&sample| sample > 0.0));
}

#[test]
fn a_video_of_no_stated_length_is_held_at_its_middle() {
    let Some(sandbox) = studio() else { return };
    let line = format!("ffmpeg {BARS} -frames:v 7 -vf fade=in:0:7 -live 1 -f matroska -");
    sandbox.write("a.mkv", tool(&sandbox, &line));
    sandbox.ok("run tonemap a.mkv -o held.#.png --hold-stats");
    sandbox.ok("run tonemap a.mkv -o free.png --frames 4");
    assert!(sandbox.read("held.4.png") == sandbox.read("free.png"));
}

#[test]
fn damaged_clips_and_wrong_calls_leave_nothing() {
    let Some(sandbox) = studio() else { return };
    for (name, options) in [("a.mp4", ""), ("b.mp4", "-movflags +faststart"), ("c.mkv", "")] {
        tool(&sandbox, &format!("ffmpeg {BARS} -crf 1 {options} {name}"));
        let bytes = sandbox.read(name);
        sandbox.write(format!("cut/{name}"), &bytes[..bytes.len() * 2 / 3]);
    }
    sandbox.write("cut/list.mp4", "ffconcat version 1.0\nfile a.mp4\n").write("cut/empty.mov", "");
    sandbox.run("run convert cut/ -o out/").ends(1, &["5 failed", "cut/c.mkv", "export it again"]);
    sandbox.run("run convert a.mp4 -o out/a.png").ends(2, &["####"]);
    sandbox.run("run convert a.mp4 -o a.mp4").ends(2, &["replace the input"]);
    sandbox.run("run convert a.mp4 -o out/a.mp4 --codec ffv1").ends(1, &["cannot hold ffv1"]);
    sandbox.save("s.1.png", &photo(8, 8, 1)).save("s.2.png", &photo(8, 6, 1));
    sandbox.run("run convert s.#.png -o out/s.mp4").ends(1, &["s.2.png", "first frame"]);
    sandbox.run("run convert s.#.png -o out/s.mp4 --frames 1-3").ends(1, &["s.3.png is missing"]);
    sandbox.run("run convert s.1.png -o out/s.mp4").ends(2, &["makes no video"]);
    assert_eq!(sandbox.list("out"), [""; 0]);
    sandbox.run("run convert . -o out/").ends(0, &["passed over 3 videos", "2 done"]);
}

#[cfg(unix)]
#[test]
fn a_missing_or_failing_ffmpeg_is_named_and_leaves_nothing() {
    use std::os::unix::fs::PermissionsExt;
    let Some(sandbox) = studio() else { return };
    tool(&sandbox, &format!("ffmpeg {BARS} a.mp4"));
    let with_path =
        |path: &str| Run::of(sandbox.command("run convert a.mp4 -o out/").env("PATH", path));
    with_path("").ends(1, &["a.mp4", "not on the PATH", "install ffmpeg"]);

    let (own, usual) = (sandbox.path("bin"), std::env::var("PATH").unwrap());
    for (side, after) in
        [("pipe:0", "head -c 20000 >/dev/null"), ("pipe:0", "cat >/dev/null"), ("pipe:1", ":")]
    {
        let failure = format!("{after}; echo no luck >&2; exit 3");
        let script = format!(
            "#!/bin/sh\ncase \"$*\" in *{side}*) {failure};; esac\nPATH=${{PATH#*:}} exec ffmpeg \"$@\""
        );
        sandbox.write("bin/ffmpeg", script);
        std::fs::set_permissions(own.join("ffmpeg"), PermissionsExt::from_mode(0o755)).unwrap();
        with_path(&format!("{}:{usual}", own.display()))
            .ends(1, &["a.mp4", "ffmpeg failed (no luck)"]);
        assert_eq!(sandbox.list("out"), [""; 0]);
    }
}

#[cfg(unix)]
#[test]
fn an_interrupted_video_leaves_nothing() {
    let Some(sandbox) = studio() else { return };
    tool(&sandbox, "ffmpeg -f lavfi -i testsrc2=s=160x120:d=20 -preset ultrafast a.mp4");
    let mut running = sandbox.command("run l0 a.mp4 -o out/ --quiet").spawn().unwrap();
    until(|| !sandbox.list("out").is_empty());
    // Twice at once, as `timeout` does it.
    let id = running.id().to_string();
    Command::new("sh").args(["-c", "kill -INT $0; kill -TERM $0", &id]).status().unwrap();
    assert_eq!(running.wait().unwrap().code(), Some(130));
    assert_eq!(sandbox.list("out"), [""; 0]);
}

#[cfg(unix)]
#[test]
fn names_are_only_names_to_ffmpeg() {
    let Some(sandbox) = studio() else { return };
    tool(&sandbox, &format!("ffmpeg {BARS} {TONE} a.mp4"));
    let names = ["-y.mp4", "concat:a|b.mp4", "it's \"$(touch x)\" 100%d #1.mp4"];
    names.iter().for_each(|name| _ = sandbox.write(name, sandbox.read("a.mp4")));
    Run::of(sandbox.command("run convert -o pipe:%d/ --").args(names)).ends(0, &["3 done"]);
    assert_eq!(sandbox.list("pipe:%d"), names);
}
