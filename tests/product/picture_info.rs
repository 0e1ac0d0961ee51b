//! What recipes and templates learn from a picture's metadata, and what an output keeps of it.

use crate::support::*;

fn pictures() -> Sandbox {
    let sandbox = Sandbox::new();
    let kept = "<xmp:Rating>4</xmp:Rating><xmp:CreateDate>2021-03-09T08:07:06</xmp:CreateDate>\
        <dc:rights><rdf:Alt><rdf:li>../1 &amp; {name}</rdf:li></rdf:Alt></dc:rights>\
        <exif:GPSLatitude>51,30N</exif:GPSLatitude><photoshop:City>Somewhere</photoshop:City>";
    with_xmp(&sandbox, "in/good.jpg", &photo(90, 40, 0), kept);
    with_xmp(
        &sandbox,
        "in/poor.jpg",
        &photo(90, 40, 0),
        "<xmp:CreateDate>../../x</xmp:CreateDate>",
    );
    sandbox
}

#[test]
fn a_script_skips_with_its_reason_and_templates_take_the_date() {
    let sandbox = pictures();
    let script = r#"let i = input("i");
        if i.rating < 3 { skip(`${i.name} has ${i.rating} stars`); }
        if i.rights.contains("&") && i.date >= "2021-01" && i.stem == "good" { print(i.rights + param("late", 1)); }
        output("o", i);"#;
    let run = sandbox
        .write("best.rhai", script)
        .ok("run best.rhai in -o {year}/{date}_{time}.png --json");
    assert_eq!(
        (run.statuses(), &run.jobs()[1]["reason"]),
        ("done skipped".into(), &"poor.jpg has 0 stars".into())
    );
    run.ends(0, &["../1 & {name}1", "1 skipped by the recipe"]);
    assert_eq!(sandbox.list("2021"), ["2021-03-09_08-07-06.png"]);
    sandbox.ok("run convert in -o sorted/{month}/");
    assert_eq!(sandbox.list("sorted"), ["03", "undated"]);
}

#[test]
fn metadata_stays_text() {
    let sandbox = pictures();
    for (misuse, words) in [
        (r#"output("o", i.expr(`image * ${i.stem}`))"#, "formula"),
        (r#"output("o", i.expr("image * " + i.date))"#, "formula"),
        (r#"output(`${i.stem}`, i)"#, "cannot be the name"),
        (r#"output("o", i.lut(i.name))"#, "cannot name a file"),
        (r#"output("o", i.recipe(`${i.rights}`))"#, "cannot name a recipe"),
    ] {
        let run = sandbox
            .write("bad.rhai", format!(r#"let i = input("i"); {misuse};"#))
            .run("run bad.rhai in/good.jpg -o out/");
        assert!(run.code != Some(0) && run.err.contains(words), "{misuse}: {}", run.err);
    }
    let script = r#"let i = input("i"); let big = #{ size: 9 };
        output("field", i.text("{rights}", big)); output("script", i.text(`${i.rights}`, big));
        output("plain", i.text("../1 & {{name}}", big));"#;
    sandbox.write("sign.rhai", script).ok("run sign.rhai in/good.jpg -o {output}.png");
    let plain = sandbox.open("plain.png").to_u8();
    assert!(plain != sandbox.open("in/good.jpg").to_u8());
    assert!(["field.png", "script.png"].iter().all(|name| sandbox.open(name).to_u8() == plain));
}

#[test]
fn each_output_has_its_own_quality_and_strip() {
    let sandbox = pictures();
    let recipe = "inputs: {i: }\nparams: {q: 20}\noutputs:\n  all: i\n  public: {from: i, strip: location}\n  tiny: {from: i, quality: $q, strip: true}";
    sandbox.write("three.yaml", recipe).ok("run three.yaml in/good.jpg -o {output}.jpg");
    let holds = |name| {
        ["51,30N", "Somewhere", "{name}"]
            .map(|it| String::from_utf8_lossy(&sandbox.read(name)).contains(it))
    };
    assert_eq!(
        ["all.jpg", "public.jpg", "tiny.jpg"].map(holds),
        [[true; 3], [false, false, true], [false; 3]]
    );
    let small = sandbox.read("tiny.jpg").len();
    sandbox.ok("run three.yaml in/good.jpg -o {output}.jpg --quality 95");
    assert!(sandbox.read("tiny.jpg").len() > small + 200);
}
