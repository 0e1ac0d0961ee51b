//! Damaged copies of real camera files, and a bracket that is made from a real HDR scene.

use crate::needs::path_in;
use crate::support::*;
use std::time::Instant;

tests! {
[Path("SELVEDGE_CAMERA")] => [damaged_camera_files_give_an_error_or_a_picture],
[Path("SELVEDGE_CORPUS")] => [a_hand_held_bracket_merges_back_to_its_scene],
}

fn damaged_camera_files_give_an_error_or_a_picture() {
    let mut state = 17u64;
    let mut random = |below: usize| {
        state = state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (state >> 33) as usize % below
    };
    for name in [
        "heic/alpha_10bit.heif",
        "heic/crop_rotate_mirror.heic",
        "avif/abc_alpha_irot.avif",
        "avif/sofa_grid.avif",
        "jxl/chicken_lossless_16bit.jxl",
        "jxl/bench_lossy.jxl",
        "gif/interlaced.gif",
        "gif/transparent.gif",
        "raw/lg_g4_linear_lossy.dng",
        "raw/kodak_dc120.kdc",
        "gainmap/night_iso21496.jpg",
    ] {
        let (sandbox, sound) =
            (Sandbox::new(), std::fs::read(path_in("SELVEDGE_CAMERA").join(name)).unwrap());
        let extension = name.rsplit('.').next().unwrap();
        for copy in 0..16 {
            let mut bytes = sound.clone();
            match copy % 4 {
                0 => bytes.truncate(random(sound.len())),
                1 => (0..8).for_each(|_| bytes[random(sound.len())] ^= 1 << random(8)),
                _ => (0..3).for_each(|_| bytes[random(sound.len().min(900))] ^= 1 << random(8)),
            }
            sandbox.write(format!("in/{copy}.{extension}"), bytes);
        }
        let started = Instant::now();
        let run =
            sandbox.run("run resize in -o out/{stem}.png --set fit=32 --hdr --memory 500M --json");
        assert_eq!(run.out.lines().count(), 16, "{name}: {}", run.err);
        assert!(
            !run.err.contains("panicked") && !run.out.contains("a bug"),
            "{name}: {}{}",
            run.out,
            run.err
        );
        assert!(started.elapsed().as_secs() < 300, "{name} hangs");
    }
}

fn a_hand_held_bracket_merges_back_to_its_scene() {
    let sandbox = Sandbox::new();
    let mut scenes: Vec<_> = std::fs::read_dir(path_in("SELVEDGE_CORPUS").join("hdr"))
        .unwrap()
        .map(|it| it.unwrap().path())
        .collect();
    scenes.sort();
    sandbox.write(
        "scene.exr",
        std::fs::read(
            scenes.iter().find(|it| it.extension().is_some_and(|it| it == "exr")).unwrap(),
        )
        .unwrap(),
    );
    sandbox.write("shoot.rhai", r#"
    let scene = input("image").colorspace("linear").max(0).resize(#{ fit: 700 }).max(0).gaussian(0.7);
    scene = scene * 0.18 / scene.luminance().percentile(50);
    let frame = |x, y, angle| scene.rotate(#{ angle: angle, canvas: "same" }).crop(x, y, scene.width - 60, scene.height - 60);
    output("truth", frame.call(30, 30, 0), #{ format: "pfm" });
    for (shot, index) in [[0, 30, 30, 0], [-2, 34, 27, 0.3], [2, 25, 33, -0.4], [-4, 37, 31, 0.1], [4, 28, 24, 0.2], [-6, 32, 35, -0.2]] {
        let light = frame.call(shot[1], shot[2], shot[3]) * 2.0 ** shot[0];
        output(`shot${index}`, light.clamp(), #{ format: "jpg", quality: 95, space: "srgb" });
    }"#);
    sandbox.ok("run shoot.rhai scene.exr -o shots/");
    sandbox.ok("run merge_hdr shots/*.jpg -o merged.pfm");
    let [truth, merged] = ["shots/scene_truth.pfm", "merged.pfm"]
        .map(|name| evaluate("image.luminance()", &sandbox.open(name)).to_f32());
    let good = truth.iter().zip(&merged).filter(|(a, b)| (*a / *b).log2().abs() < 0.15).count();
    assert!(good * 10 >= truth.len() * 9, "{good} of {}", truth.len());
}
