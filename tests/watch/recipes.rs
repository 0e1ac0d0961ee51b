//! Recipes that change, break and mend, and the work that a change does and does not cost.

use crate::rig::{Folder, Mode, flat, multiplying, scene};
use serde_json::Value;
use std::fs;

in_both_modes!(
    a_broken_recipe_keeps_the_outputs,
    follows_imports_and_presets,
    a_change_of_gain_neither_decodes_nor_smooths,
    a_newer_change_cancels_a_stale_render,
);

/// Far longer than any test waits, on a picture of [`scene`]'s at 1000 by 1000.
pub const ENDLESS: &str = "let x = input(\"image\");\n\
    if x.width > 100 { for i in 0..4000 { x = x.fast_wls(#{ iterations: 10 }); } }\n\
    output(\"image\", x);\n";

fn a_broken_recipe_keeps_the_outputs(mode: Mode) {
    let folder = Folder::new();
    // The name of a built-in recipe, which must not stand in while the file is gone.
    folder.put("enhance.yaml", multiplying(2));
    folder.put("in/a.pgm", flat(10));
    let mut watch = folder.watch(mode, "enhance.yaml in -o out/");
    watch.job("in/a.pgm", "done");

    folder.put("enhance.yaml", multiplying(3).replace("op: expr", "op: exrp"));
    assert!(watch.next("recipe")["error"].as_str().unwrap().contains("enhance.yaml:6"));
    assert!(watch.errors().contains("unknown node or recipe `exrp`"));
    folder.put("in/b.pgm", flat(20));
    fs::remove_file(folder.at("enhance.yaml")).unwrap();
    assert!(watch.next("recipe")["error"].as_str().unwrap().contains("no such file"));
    watch.next("idle");
    assert_eq!((folder.list("out"), folder.level("out/a.pgm")), (vec!["a.pgm".into()], 20));

    fs::write(folder.at("enhance.yaml"), multiplying(4)).unwrap();
    assert_eq!(watch.jobs(2), ["in/a.pgm done", "in/b.pgm done"]);
    assert_eq!((folder.level("out/a.pgm"), folder.level("out/b.pgm")), (40, 80));

    folder.put("enhance.yaml", multiplying(4));
    watch.expect_no_jobs(&folder);
}

fn follows_imports_and_presets(mode: Mode) {
    let folder = Folder::new();
    let outer = |inner: &str| {
        format!(
            "version: 1\ninputs: {{image: {{}}}}\nparams: {{gain: {{default: 1}}}}\nnodes:\n  \
             inner: {{op: {inner}, image: image}}\n  out: {{op: expr, formula: \"inner * $gain\"}}\n\
             outputs: {{image: out}}\n"
        )
    };
    folder.put("r.yaml", outer("./parts/inner.rhai"));
    folder.put(
        "parts/inner.rhai",
        "import \"deep/number\" as n;\noutput(\"image\", input(\"image\") * n::factor());",
    );
    folder.put("parts/deep/number.rhai", "fn factor() { 2.0 }");
    folder.put("looks/p.yaml", "gain: 3");
    folder.put("in/a.pgm", flat(5));
    let mut watch = folder.watch(mode, "r.yaml in -o out/ --params looks/p.yaml");
    let expect = |watch: &mut crate::rig::Watch, level: u8| {
        watch.job("in/a.pgm", "done");
        assert_eq!(folder.level("out/a.pgm"), level);
        watch.next("idle");
    };
    expect(&mut watch, 30);
    folder.put("parts/deep/number.rhai", "fn factor() { 4.0 }");
    expect(&mut watch, 60);
    folder.put("looks/p.yaml", "gain: 5");
    expect(&mut watch, 100);

    // An import that is missing, then wrong, then right.
    folder.put("r.yaml", outer("./new/inner.yaml"));
    watch.until(|event| {
        event["error"].as_str().is_some_and(|error| error.contains("no recipe file"))
    });
    folder.put("new/inner.yaml", multiplying(7).replace("version: 1", "version: ["));
    watch.until(|event| {
        event["error"].as_str().is_some_and(|error| !error.contains("no recipe file"))
    });
    folder.put("new/inner.yaml", multiplying(7));
    expect(&mut watch, 175);
}

fn cached(job: &Value, op: &str) -> Vec<bool> {
    let steps = job["nodes"].as_array().unwrap().iter().filter(|node| node["op"] == op);
    steps.map(|node| node["cached"].as_bool().unwrap()).collect()
}

fn a_change_of_gain_neither_decodes_nor_smooths(mode: Mode) {
    let folder = Folder::new();
    folder.put("in/a.ppm", scene(120, 80));
    folder.put("p.yaml", "fine: 2");
    let mut watch = folder.watch(mode, "enhance in -o out/ --params p.yaml");
    let mut expect = |read: bool, smoothed: bool| {
        let job = watch.job("in/a.ppm", "done");
        assert_eq!(
            (cached(&job, "read"), cached(&job, "fast_wls")),
            (vec![read], vec![smoothed; 2]),
            "{job}"
        );
        folder.run("enhance in/a.ppm -o fresh.ppm --params p.yaml");
        assert!(folder.read("out/a.ppm") == folder.read("fresh.ppm"));
    };
    expect(false, false);
    folder.put("p.yaml", "fine: 5");
    expect(true, true);
    folder.put("p.yaml", "fine: 5\nedge: 0.1");
    expect(true, false);
    // Another picture of the same name and size shares nothing with the first.
    let mut other = scene(120, 80);
    other.iter_mut().skip(20).for_each(|sample| *sample = !*sample);
    folder.put("in/a.ppm", other);
    expect(false, false);
}

fn a_newer_change_cancels_a_stale_render(mode: Mode) {
    let folder = Folder::new();
    folder.put("r.rhai", ENDLESS);
    folder.put("in/a.pnm", scene(1000, 1000));
    let mut watch = folder.watch(mode, "r.rhai in -o out/ --threads 1 --cache 1M");
    watch.await_work();
    folder.put("in/a.pnm", flat(9));
    watch.next("cancelled");
    watch.job("in/a.pnm", "done");
    assert_eq!(folder.level("out/a.pnm"), 9);

    folder.put("in/a.pnm", scene(1000, 1000));
    watch.await_work();
    folder.put("r.rhai", "output(\"image\", input(\"image\") * 0.0);");
    watch.next("cancelled");
    watch.job("in/a.pnm", "done");
    assert_eq!(folder.level("out/a.pnm"), 0);
}

#[test]
fn the_cache_keeps_within_its_budget() {
    let folder = Folder::new();
    folder.put("in/a.ppm", scene(300, 200));
    folder.put("p.yaml", "fine: 2");
    let mut watch = folder.watch(Mode::Events, "enhance in -o out/ --params p.yaml --cache 100K");
    watch.job("in/a.ppm", "done");
    folder.put("p.yaml", "fine: 3");
    assert_eq!(cached(&watch.job("in/a.ppm", "done"), "fast_wls"), [false; 2]);
}
