//! The Rhai language, and how it meets YAML.

use crate::support::*;

const AS_YAML: &str = r#"
version: 1
inputs: {image: {}}
params: {gain: {default: 2.0, min: 0, max: 20}}
nodes:
  result: {op: set_channel, image: lab, name: L, from: mixed}
  mixed:  {op: expr, formula: "base + $gain * (light - base)"}
  base:   {op: fast_wls, image: light, lambda: 400, sigma: 0.03}
  light:  {op: channel, image: lab, name: L}
  lab:    {op: colorspace, image: image, to: lab}
outputs: {image: result}
"#;

const AS_RHAI: &str = r#"
let gain = param("gain", 2.0, #{ min: 0, max: 20 });
let lab = input("image").colorspace("lab");
let light = lab.channel("L");
let base = light.fast_wls(#{ lambda: 400, sigma: 0.03 });
output("image", lab.set_channel("L", base + gain * (light - base)));
"#;

fn sandbox() -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox
        .save("in.png", &photo(47, 31, 3))
        .write("lib/a.yaml", AS_YAML)
        .write("lib/b.rhai", AS_RHAI);
    sandbox
}

fn pixels(sandbox: &Sandbox, recipe: &str) -> Vec<u8> {
    sandbox.ok(&format!("run {recipe} in.png -o out.pfm"));
    sandbox.read("out.pfm")
}

#[test]
fn both_languages_give_the_same_pixels_and_call_each_other() {
    let sandbox = sandbox();
    let want = pixels(&sandbox, "lib/a.yaml --set gain=3");
    assert_ne!(want, pixels(&sandbox, "lib/a.yaml"));
    sandbox.write("c.rhai", r#"output("x", input("x").recipe("./lib/a.yaml", #{ gain: 3 }));"#);
    sandbox.write(
        "d.yaml",
        "inputs: {p: }\nnodes: {n: {op: ./lib/b.rhai, image: p, gain: 3}}\noutputs: {o: n}",
    );
    for recipe in ["lib/b.rhai --set gain=3", "c.rhai", "d.yaml"] {
        assert!(pixels(&sandbox, recipe) == want, "{recipe}");
    }
}

#[test]
fn the_search_path_comes_before_the_built_in_recipes() {
    let sandbox = sandbox();
    sandbox.write("lib/enhance.rhai", r#"output("image", input("image").a(3).enhance(1, 1));"#);
    Run::of(sandbox.command("run enhance in.png -o own.png").env("SELVEDGE_PATH", "lib"))
        .ends(0, &[]);
    sandbox.ok("run lib/a.yaml in.png -o want.png --set gain=3");
    assert!(worst(&sandbox.open("own.png").to_f32(), &sandbox.open("want.png").to_f32()) < 0.005);
}

#[test]
fn exported_graphs_run_to_the_same_pixels() {
    let sandbox = sandbox();
    for recipe in
        ["lib/b.rhai --set gain=5", "tonemap --set levels=2", "abstract", "backlight", "edges"]
    {
        sandbox.write(
            "flat.yaml",
            sandbox.ok(&format!("graph {recipe} --like in.png --format yaml")).out,
        );
        assert!(pixels(&sandbox, "flat.yaml") == pixels(&sandbox, recipe), "{recipe}");
    }
}

#[test]
fn imports_loops_and_functions_build_graphs() {
    let sandbox = sandbox();
    sandbox.write("lib/gains.rhai", "export const TWICE = 2;");
    sandbox.write(
        "lib/tools.rhai",
        r#"fn sum(layers) { import "gains" as g; layers.reduce(|s, l| s + l * g::TWICE, 0) }"#,
    );
    sandbox.write(
        "s.rhai",
        r#"
        import "lib/tools" as tools;
        let layers = input("image").decompose(#{ levels: 3, scale: 2 });
        output("image", layers.base + tools::sum(layers.details));"#,
    );
    sandbox.ok("run s.rhai in.png -o got.png");
    let want =
        evaluate("image.decompose(#{ levels: 3, scale: 2 }).recombine(2)", &sandbox.open("in.png"));
    assert!(worst(&sandbox.open("got.png").to_f32(), &want.to_f32()) < 0.002);
}

#[test]
fn integers_serve_as_floats() {
    let black = floats(1, 1, 1, |_, _, _| 0.0);
    for (arithmetic, value) in [
        ("1 / 2", 0.5),
        ("sqrt(4) + min(1, 2.5)", 3.0),
        ("2 ** -1", 0.5),
        ("[7, 8][4 / 4]", 8.0),
        ("{ let v = 3; v /= 2; v }", 1.5),
    ] {
        assert_eq!(
            evaluate(&format!("image + ({arithmetic})"), &black).to_f32(),
            [value],
            "{arithmetic}"
        );
    }
    assert_eq!(evaluate("let v = image + 3; v /= 2; v -= 1; v", &black).to_f32(), [0.5]);
}

#[test]
fn a_script_branches_on_each_pictures_header() {
    let facts = "image * 0 + image.width + image.height / 10 + 100 * image.channels + if image.is_hdr { 1000 } else { 0 }";
    assert_eq!(evaluate(facts, &floats(4, 5, 1, |_, _, _| 0.0)).to_f32()[0], 1104.5);
    assert_eq!(evaluate(facts, &photo(2, 5, 0)).to_f32()[0], 302.5);

    let sandbox = sandbox();
    sandbox.write(
        "s.rhai",
        r#"let i = input("image"); if i.width != 47 { throw "wrong size" } output("image", i);"#,
    );
    sandbox.save("other.png", &photo(5, 5, 0));
    let run = sandbox
        .run("run s.rhai in.png other.png -o out/ --json")
        .ends(1, &["wrong size", "s.rhai:1"]);
    assert_eq!(run.statuses(), "done failed");
}

#[test]
fn a_relative_length_is_a_share_of_the_longer_side() {
    let image = photo(50, 200, 0);
    let script = r#"image.gaussian(param("radius", "0.5%") * 2)"#;
    assert_eq!(evaluate(script, &image).to_f32(), evaluate("image.gaussian(2)", &image).to_f32());
}

#[test]
fn taps_save_what_a_variable_holds() {
    let sandbox = sandbox();
    sandbox.ok(
        "run lib/b.rhai in.png -o out.png --tap base=base.pfm --tap lab.a=taps/{stem}_{output}.pfm",
    );
    let want =
        evaluate(r#"image.colorspace("lab").L.fast_wls(400, 0.03)"#, &sandbox.open("in.png"));
    assert_eq!(sandbox.open("base.pfm").to_f32(), want.to_f32());
    assert_eq!(sandbox.list("taps"), ["in_lab_a.pfm"]);
    sandbox
        .run("run lib/b.rhai in.png -o out.png --tap bsae=b.png")
        .ends(2, &["did you mean `base`"]);
}

#[test]
fn errors_point_at_the_scripts_line() {
    let sandbox = sandbox();
    sandbox.write(
        "lib/bad.rhai",
        "\nfn blur(i) {\n  i.gaussian(-1)\n}\nfn slip(i) {\n  i.gausian()\n}",
    );
    let cases: &[(&str, &[&str])] = &[
        ("let y = i.fast_wsl();", &["s.rhai:2:11", "did you mean `fast_wls`"]),
        ("let y = i.fast_wls(#{\n  lamda: 1 });", &["s.rhai:3:3", "did you mean `lambda`"]),
        (
            "let lab = i.colorspace(\"lab\");\nlet y = lab + i;",
            &["s.rhai:3:13", "`lab` is Lab but `image` is sRGB"],
        ),
        ("let y = i +;", &["s.rhai:2"]),
        ("let y = if i.mean() > 0.5 { i } else { -i };", &["s.rhai:2", "never sees a pixel"]),
        ("import \"lib/bad\" as bad; let y = bad::blur(i);", &["bad.rhai:3:5", "`sigma`"]),
        ("import \"lib/bad\" as bad; let y = bad::slip(i);", &["bad.rhai:6:5", "`gaussian`"]),
    ];
    for (body, says) in cases {
        sandbox
            .write("s.rhai", format!("let i = input(\"image\");\n{body}\noutput(\"image\", y);"));
        sandbox.run("check s.rhai").ends(2, says);
    }
}

#[test]
fn printing_stays_off_standard_output() {
    let sandbox = sandbox();
    sandbox.write(
        "s.rhai",
        r#"let i = input("image"); print(`${i.width} wide`); output("image", i);"#,
    );
    let run = sandbox.run("run s.rhai in.png -o out.png --json").ends(0, &["47 wide"]);
    assert_eq!((run.statuses().as_str(), run.err.matches("wide").count()), ("done", 1));
}

#[test]
fn drawings_keep_text_as_text() {
    let sandbox = sandbox();
    sandbox.write(
        "s.rhai",
        r#"let i = input("image"); let odd = i.channel("<b>\"]&"); output("image", i);"#,
    );
    sandbox.run("graph s.rhai --format dot").ends(2, &["unknown channel"]);
    sandbox.write("s.rhai", r#"output("image", input("image").expr("image < 1 && image > 0"));"#);
    for (format, shown) in
        [("svg", "image &#60; 1 &#38;&#38;"), ("mermaid", "image #60; 1"), ("dot", "&amp;&amp;")]
    {
        assert!(
            sandbox.ok(&format!("graph s.rhai --format {format}")).out.contains(shown),
            "{format}"
        );
    }
}
