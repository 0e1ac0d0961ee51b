//! Parameters that are files.

use crate::support::*;

const INVERT: &str = "LUT_1D_SIZE 2\n1 1 1\n0 0 0\n";

fn using(file: &str) -> String {
    format!(
        "inputs: {{i: }}\nparams: {{look: {{type: file, default: '{file}'}}}}\nnodes: {{n: {{op: lut, image: i, file: $look}}}}\noutputs: {{o: n}}"
    )
}

#[test]
fn a_changed_table_is_noticed_when_resuming() {
    let sandbox = Sandbox::new();
    sandbox.save("in.png", &levels(2, 1, 3, |_, _, _| 0.2)).write("a.cube", INVERT);
    let line = "run lut in.png -o out/ --set file=a.cube --json";
    assert_eq!([sandbox.ok(line).statuses(), sandbox.ok(line).statuses()], ["done", "skipped"]);
    assert_eq!(sandbox.open("out/in.png").to_u8(), [204; 6]);
    assert_eq!(
        sandbox.write("a.cube", INVERT.replace("1 1 1", "0 1 1")).ok(line).statuses(),
        "done"
    );
    sandbox
        .write("a.cube", INVERT.replace("0 0 0", "0 0"))
        .run(line)
        .ends(2, &["a.cube, line 3", "three numbers"]);
}

#[test]
fn a_recipe_reads_only_its_own_folder_and_what_the_user_names() {
    let sandbox = Sandbox::new();
    sandbox
        .save("in.png", &photo(4, 2, 0))
        .write("private.cube", INVERT)
        .write("gift/luts/own.cube", INVERT);
    let mut outside = vec![
        "../private.cube".to_owned(),
        sandbox.path("private.cube").display().to_string(),
        "../absent".into(),
    ];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("../private.cube", sandbox.path("gift/link.cube")).unwrap();
        outside.push("link.cube".into());
    }
    for path in outside {
        sandbox
            .write("gift/look.yaml", using(&path))
            .run("run gift/look.yaml in.png -o out.png")
            .ends(2, &["own folder"]);
    }
    sandbox.ok("run gift/look.yaml in.png -o out.png --set look=private.cube");
    sandbox
        .write("presets/p.yaml", "params: {look: ../private.cube}")
        .ok("run gift/look.yaml in.png -o out.png --params presets/p.yaml");
    sandbox
        .write("gift/look.yaml", using("luts/own.cube"))
        .ok("run gift/look.yaml in.png -o out.png");
}

#[test]
fn an_identity_hald_picture_changes_nothing_even_past_white() {
    let sandbox = Sandbox::new();
    sandbox.save("hald.png", &levels(8, 8, 3, |x, y, c| ((8 * y + x) >> (2 * c) & 3) as f32 / 3.0));
    let scene = floats(9, 7, 3, |x, y, c| 3.0 * noise(x, y, c).powi(3));
    sandbox.save("in.tif", &scene).ok("run lut in.tif -o out.tif --set file=hald.png");
    assert!(worst(&sandbox.open("out.tif").to_f32(), &scene.to_f32()) < 1e-4);
    sandbox.run("run lut in.tif -o out.tif --set file=in.tif").ends(2, &["Hald", "9x7"]);
    sandbox
        .run("run text in.tif -o out.tif --set text=a --set font=hald.png")
        .ends(2, &["no TrueType"]);
}
