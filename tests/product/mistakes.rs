//! Mistakes in YAML recipes are found before any pixel is read, and recipes work as saved.

use crate::support::*;

const HEAD: &str =
    "version: 1\ninputs:\n  image: {}\nparams:\n  gain: {default: 2, min: 0, max: 9}\nnodes:\n";

fn recipe(nodes: &str) -> String {
    format!("{HEAD}{nodes}\noutputs:\n  image: last\n")
}

#[test]
fn each_mistake_has_its_place_and_a_way_out() {
    let cases: &[(&str, &[&str])] = &[
        ("  last: {op: fast_wsl, image: image}", &["r.yaml:7:14", "did you mean `fast_wls`"]),
        (
            "  last: {op: fast_wls, image: image, lamda: 3}",
            &["r.yaml:7:38", "did you mean `lambda`"],
        ),
        ("  last: {op: fast_wls, image: imgae}", &["r.yaml:7:31", "did you mean `image`"]),
        ("  last: {op: expr, formula: 'image * $gian'}", &["r.yaml:7:38", "did you mean `$gain`"]),
        ("  last: {op: expr, formula: 'sqr(image)'}", &["r.yaml:7", "did you mean `sqrt`"]),
        (
            "  last:\n    op: fast_wls\n    image: image\n    lambda: -1",
            &["r.yaml:10:13", "from 0 to"],
        ),
        (
            "  last: {op: abs, image: image, image: image}",
            &["r.yaml:7:33", "duplicate key `image`"],
        ),
        (
            "  last: {op: abs, image: image}\n  last: {op: exp, image: image}",
            &["r.yaml:8:3", "duplicate"],
        ),
        (
            "  a: {op: abs, image: last}\n  b: {op: abs, image: a}\n  last: {op: abs, image: b}",
            &["a -> b -> last -> a"],
        ),
        ("  last: {op: abs, image: last}", &["last -> last"]),
        ("  last: {op: colorspace, image: image}", &["r.yaml:7:3", "needs `to`"]),
        ("  last: {op: colorspace, image: image, to: lba}", &["did you mean `lab`"]),
        (
            "  d: {op: decompose, image: image}\n  last: {op: abs, image: d.detial1}",
            &["r.yaml:8:28", "`detail1`"],
        ),
        (
            "  last: {op: decompose, image: image, smoother: gaussian, lambda: 1}",
            &["unknown key", "`lambda`"],
        ),
        (
            "  lab: {op: colorspace, image: image, to: lab}\n  last: {op: add, a: lab, b: image}",
            &["`lab` is Lab but `image` is sRGB"],
        ),
        (
            "  half: {op: resize, image: image, scale: 0.5}\n  last: {op: add, a: half, b: image}",
            &["`half` is", "but `image` is"],
        ),
        ("  last: {op: gaussian, image: image, sigma: image}", &["`image` is a picture"]),
        ("  last: {op: gaussian, image: image, sigma: 0,5}", &["r.yaml:7", "decimal point"]),
        (
            "  last:\n    op: gaussian\n    image: image\n    sigma: 0,5",
            &["r.yaml:10", "decimal point"],
        ),
        ("  last:\n\top: abs", &["r.yaml:8", "tab"]),
        ("  last: {op: expr, formula: max(image, 1)}", &["needs quotes"]),
        ("  last: {op: enhance, image: image, fien: 2}", &["r.yaml:7:37", "did you mean `fine`"]),
        ("  last: {op: ./r.yaml, image: image}", &["cycle: r.yaml -> r.yaml"]),
    ];
    let sandbox = Sandbox::new();
    sandbox.save("in.png", &photo(8, 8, 0));
    for (nodes, says) in cases {
        sandbox.write("r.yaml", recipe(nodes)).run("check r.yaml").ends(2, says);
        let run = sandbox.run("run r.yaml in.png -o out/ --json").ends(2, says);
        assert!(run.out.is_empty() && !sandbox.path("out").exists());
    }
}

#[test]
fn check_reports_every_mistake_and_marks_the_text() {
    let nodes =
        "  a: {op: nope, image: image}\n  b: {op: abs, image: a}\n  last: {op: abs, imaeg: image}";
    let run = Sandbox::new()
        .write("r.yaml", recipe(nodes))
        .run("check r.yaml")
        .ends(2, &["`nope`", "^^^^^"]);
    assert_eq!(run.err.matches("error:").count(), 2, "{}", run.err);
}

#[test]
fn wrong_calls_exit_with_2() {
    let sandbox = Sandbox::new();
    sandbox.save("in.png", &photo(8, 8, 0)).write("new.yaml", "version: 2\n");
    for (line, says) in [
        ("enhanse in.png -o o.png", "did you mean `enhance`"),
        ("enhance in.png -o o.png --set fin=2", "did you mean `fine`"),
        ("enhance in.png -o o.png --set fine=99", "from 0 to 20"),
        ("enhance in.png -o o.png --set fine=0,5", "decimal point"),
        ("enhance in.png -o o.png --input mask=in.png", "unknown side input"),
        ("enhance in.png -o o.gif", "names no format"),
        ("enhance missing.png -o o.png", "missing.png"),
        ("restyle in.png -o o.png", "--input guide=PATH"),
        ("in.png in.png -o o.png", "the recipe comes first"),
        ("new.yaml in.png -o o.png", "newer selvedge"),
    ] {
        sandbox.run(&format!("run {line}")).ends(2, &[says]);
    }
}

#[test]
fn recipes_and_presets_work_as_editors_save_them() {
    let text = recipe(
        "  # caf\u{e9}\n  c: {op: colourspace, image: image, to: Gray}\n  last: {op: expr, formula: 'c * $gain + k', k: \"1e-1\"}",
    );
    let sandbox = Sandbox::new();
    sandbox
        .save("in.png", &photo(8, 8, 0))
        .write("plain.yaml", &text)
        .ok("run plain.yaml in.png -o want.png --set gain=0.5");
    let encodings: [fn(&str) -> Vec<u8>; 6] = [
        |text| format!("\u{feff}{text}").into(),
        |text| text.replace('\n', "\r\n").into(),
        |text| text.chars().map(|c| c as u8).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        |text| format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        |text| text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
    ];
    let presets = [
        "version: 1\nparams:\n  gain: '0.5' # \u{e9}\n",
        "gain: 5e-1\n",
        "{\"params\": {\"gain\": 0.5}}",
    ];
    for (encode, preset) in encodings.iter().zip(presets.iter().cycle()) {
        sandbox.write("R.YML", encode(&text)).write("p.yaml", encode(preset));
        sandbox.ok("run R.YML in.png -o got.png --params p.yaml");
        assert_eq!(sandbox.read("got.png"), sandbox.read("want.png"));
    }
    sandbox.write("p.yaml", "").run("check plain.yaml --params p.yaml").ends(2, &["is empty"]);
    sandbox.write("p.yaml", "version: 1\nparams:\n  gian: 1\n");
    sandbox.run("check plain.yaml --params p.yaml").ends(2, &["p.yaml:3:3", "did you mean `gain`"]);
}
