//! The passes and the scheduler, seen through `--json`.

use crate::support::*;

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.save("in.png", &photo(331, 211, 1));
    sandbox
}

#[test]
fn plans_are_pruned_shared_and_fused() {
    let sandbox = sandbox();
    sandbox.write(
        "s.rhai",
        r#"
        let image = input("image");
        let unused = image.l0();
        let sum = image.gaussian(2) + image.gaussian(#{ sigma: 2.0 });
        for i in 0..10 { sum = (sum * 0.9 + image).pow(0.8); }
        output("image", sum);"#,
    );
    assert_eq!(
        sandbox.ok("run s.rhai in.png -o o.png --json").ops(),
        ["read", "unpack", "gaussian", "fused", "write"]
    );
    assert_eq!(sandbox.ok("run convert in.png -o o.tif --json").ops(), ["read", "write"]);
}

#[test]
fn json_has_the_shape_of_the_contract() {
    let job = sandbox().ok("run fast_wls in.png -o out/ --json").jobs().remove(0);
    assert_eq!(
        (&job["input"], &job["outputs"][0], &job["status"]),
        (&"in.png".into(), &"out/in.png".into(), &"done".into())
    );
    let node =
        job["nodes"].as_array().unwrap().iter().find(|node| node["op"] == "fast_wls").unwrap();
    assert_eq!(
        (&node["name"], &node["device"], &node["cached"]),
        (&"fast_wls".into(), &"cpu".into(), &false.into())
    );
    assert!(job["error"].is_null() && job["seconds"].as_f64() >= node["seconds"].as_f64());
}

#[test]
fn thread_count_changes_no_byte() {
    let sandbox = sandbox();
    for (recipe, extension) in
        [("enhance", "jpg"), ("enhance", "pfm"), ("exaggerate", "png"), ("tonemap", "exr")]
    {
        let bytes = |threads: usize| {
            sandbox.ok(&format!("run {recipe} in.png -o o.{extension} --threads {threads}"));
            sandbox.read(&format!("o.{extension}"))
        };
        assert!(bytes(1) == bytes(2) && bytes(1) == bytes(7), "{recipe} as {extension}");
    }
}

#[test]
fn instruction_sets_agree() {
    let sandbox = sandbox();
    sandbox.ok("run enhance in.png -o best.pfm");
    for level in ["baseline", "sse4.2", "avx2"] {
        Run::of(sandbox.command("run enhance in.png -o o.pfm").env("SELVEDGE_SIMD", level))
            .ends(0, &[]);
        assert!(
            worst(&sandbox.open("o.pfm").to_f32(), &sandbox.open("best.pfm").to_f32()) < 2e-5,
            "{level}"
        );
    }
}

#[test]
fn a_job_that_cannot_fit_fails_and_the_others_go_on() {
    let sandbox = sandbox();
    sandbox.save("large.png", &levels(1500, 1500, 1, |_, _, _| 0.5));
    let run = sandbox
        .run("run enhance in.png large.png -o out/ --memory 50M --json")
        .ends(1, &["large.png", "--memory"]);
    assert_eq!(run.statuses(), "done failed");
}

#[test]
fn several_inputs_and_outputs_are_wired_by_name() {
    let sandbox = sandbox();
    sandbox.write(
        "r.yaml",
        "inputs: {image: , mask: {data: true, default: 0}, guide: {optional: true}}
nodes:
  soft: {op: fast_wls, image: image, guide: guide}
  dark: {op: mix, a: image, b: 0, mask: mask}
outputs: {soft: soft, dark: {from: dark, format: tiff, depth: 16}}",
    );
    sandbox.save("masks/in.png", &levels(331, 211, 1, |_, _, _| 1.0));
    sandbox.ok("run r.yaml in.png -o plain/");
    assert_eq!(sandbox.list("plain"), ["in_dark.tif", "in_soft.png"]);
    assert_eq!(sandbox.open("plain/in_dark.tif").to_u8(), sandbox.open("in.png").to_u8());
    sandbox.ok("run r.yaml in.png -o {output}/{stem}.png --input mask=masks/{stem}.png");
    assert!(sandbox.open("dark/in.png").to_u8().iter().all(|&level| level == 0));
    sandbox.run("run r.yaml in.png -o one.png").ends(2, &["{output}"]);
    sandbox.save("small.png", &photo(3, 3, 0));
    sandbox
        .run("run r.yaml in.png -o x/ --input guide=small.png")
        .ends(1, &["`image` is 331x211 but `guide` is 3x3"]);
}

#[test]
fn what_an_output_cannot_hold_is_said() {
    let sandbox = Sandbox::new();
    sandbox
        .save("clear.png", &levels(8, 8, 4, |_, _, _| 0.0))
        .save("sun.exr", &floats(8, 8, 3, |_, _, _| 9.0));
    sandbox.run("run convert clear.png -o o.jpg").ends(0, &["no alpha", "white"]);
    assert!(sandbox.open("o.jpg").to_u8().iter().all(|&level| level == 255));
    sandbox.run("run convert sun.exr -o o.png --depth 8").ends(0, &["clipped 192 HDR samples"]);
}
