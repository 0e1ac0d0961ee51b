//! Jobs that do not fit in memory, and JPEGs that are only shrunk.

use crate::support::*;

#[cfg(target_os = "linux")]
#[test]
fn random_graphs_give_the_same_bytes_on_scratch_files() {
    const STEPS: [&str; 10] = [
        "a.fast_wls(#{ guide: b, iterations: 2 })",
        "a.gaussian(3)",
        "a * 0.6 + b * 0.4",
        "a.median(1)",
        "a.flip(#{ axis: \"y\" })",
        "a.domain_transform(#{ iterations: 1 })",
        "a / b.maximum()",
        "a.dilate(2)",
        "a.resize(#{ scale: 0.7 }).resize(#{ like: b })",
        "a.enhance().colorspace(\"srgb\")",
    ];
    let sandbox = Sandbox::new();
    sandbox.save("in.tif", &levels(1409, 1103, 3, noise)).write("scratch/kept", "");
    for (seed, extension) in ["tif", "png", "jpg", "exr", "tif"].into_iter().enumerate() {
        let mut script = r#"let made = [input("image"), input("image").gaussian(1)];"#.to_owned();
        for step in 0..4 {
            let pick =
                |part, count: usize| (noise(step, part, seed) * count as f32) as usize % count;
            script += &format!(
                "let a = made[-1]; let b = made[{}]; made.push({});",
                pick(0, step + 2),
                STEPS[pick(1, STEPS.len())]
            );
        }
        sandbox.write("r.rhai", script.clone() + r#"output("image", made[-1] - made[1] + 0.5);"#);
        let [whole, spilled] = ["whole", "spilled"].map(|name| format!("{name}.{extension}"));
        assert!(
            !sandbox
                .ok(&format!("run r.rhai in.tif -o {whole} --device cpu"))
                .err
                .contains("scratch")
        );
        sandbox
            .run(&format!("run r.rhai in.tif -o {spilled} --memory 58M --scratch scratch"))
            .ends(0, &["scratch files in scratch"]);
        assert!(sandbox.read(&whole) == sandbox.read(&spilled), "{script}");
    }
    assert_eq!(sandbox.list("scratch"), ["kept"]);
}

#[cfg(target_os = "linux")]
#[test]
fn what_cannot_use_scratch_files_is_named() {
    let sandbox = Sandbox::new();
    sandbox.save("in.tif", &levels(1409, 1103, 3, noise));
    sandbox
        .run("run wls in.tif -o out.tif --memory 58M")
        .ends(1, &["`wls` cannot", "`fast_wls`", "--memory"]);
    sandbox
        .run("run gaussian in.tif -o out.webp --memory 58M")
        .ends(1, &["output's format", "TIFF"]);
    sandbox
        .run("run gaussian in.tif -o out.tif --memory 58M --scratch nowhere")
        .ends(1, &["nowhere", "--scratch"]);
}

#[test]
fn a_jpeg_that_is_only_shrunk_is_read_small_and_looks_the_same() {
    let sandbox = Sandbox::new();
    sandbox
        .save("in.jpg", &evaluate("image.crop(0, 0, 599, 397)", &coffee()))
        .ok("run convert in.jpg -o in.png");
    for setting in ["fit=97", "fit=31", "width=1"] {
        let [small, whole] = ["jpg", "png"].map(|kind| {
            sandbox.ok(&format!("run resize in.{kind} -o out.png --set {setting}"));
            sandbox.open("out.png").to_f32()
        });
        assert!(
            255.0 * rms(&small, &whole) < 1.0 && 255.0 * worst(&small, &whole) < 8.0,
            "{setting}"
        );
        assert!(setting == "width=1" || small != whole, "{setting} was read whole");
    }
}
