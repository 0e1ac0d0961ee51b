//! Jobs that do not fit in memory, and JPEGs that are only shrunk.

use crate::support::*;

#[cfg(target_os = "linux")]
#[test]
fn random_graphs_give_the_same_bytes_on_scratch_files() {
    const STEPS: [&str; 11] = [
        "a.fast_wtv(#{ iterations: 1 })",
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
        sandbox.write(
            "r.rhai",
            script.clone()
                + r#"output("image", made[-1] - made[1].fast_wls(#{ iterations: 2 }) + 0.5);"#,
        );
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
        .run("run fast_wls in.tif -o out.webp --memory 58M")
        .ends(1, &["output's format", "TIFF"]);
    sandbox
        .run("run fast_wls in.tif -o out.tif --memory 58M --scratch nowhere")
        .ends(1, &["nowhere", "--scratch"]);
}

#[test]
fn local_filters_run_in_bands_with_no_scratch_file() {
    let sandbox = Sandbox::new();
    sandbox
        .save("in.tif", &levels(1409, 1103, 3, noise))
        .ok("run gaussian+median in.tif -o whole.tif --device cpu");
    let banded = sandbox
        .ok("run gaussian+median in.tif -o banded.tif --memory 48M --scratch nowhere --json");
    assert_eq!(banded.ops(), ["read", "bands", "write"]);
    assert!(sandbox.read("whole.tif") == sandbox.read("banded.tif"));
}

/// A plane of this picture is half as large again as the limit.
#[cfg(target_os = "linux")]
#[test]
fn what_goes_down_columns_stays_within_the_limit() {
    let sandbox = Sandbox::new();
    sandbox
        .save("small.tif", &levels(99, 99, 1, noise))
        .ok("run resize small.tif -o in.tif --set width=6100");
    for call in [
        "fast_wls --set iterations=1",
        "domain_transform --set iterations=1",
        "rotate --set angle=90",
    ] {
        let line =
            format!("run {call} in.tif -o out.tif --memory 96M --scratch . --threads 2 --quiet");
        let (mut child, mut peak) = (sandbox.command(&line).spawn().unwrap(), 0);
        let path = format!("/proc/{}/status", child.id());
        let status = loop {
            let facts = std::fs::read_to_string(&path).unwrap_or_default();
            let highest = facts
                .split("VmHWM:")
                .nth(1)
                .and_then(|it| it.split_whitespace().next()?.parse().ok());
            peak = highest.unwrap_or(peak);
            if let Some(status) = child.try_wait().unwrap() {
                break status;
            }
            std::thread::sleep(std::time::Duration::from_millis(5));
        };
        assert!(status.success() && (1..96 << 10).contains(&peak), "{call}: {peak} KiB");
    }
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
