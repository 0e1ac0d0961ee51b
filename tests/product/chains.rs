//! `a+b+c`.

use crate::support::*;

#[test]
fn a_chain_gives_what_its_parts_give_through_a_file() {
    let sandbox = Sandbox::new();
    sandbox.save("in.tif", &floats(40, 30, 3, |x, y, c| 0.2 + 0.1 * noise(x, y, c)));
    sandbox.ok("run enhance in.tif -o 1.tif --set fine=3");
    sandbox.ok("run gaussian 1.tif -o 2.tif --set sigma=1");
    sandbox.write("mine.yaml", "inputs: {i: }\nnodes: {n: {op: enhance+gaussian, image: i, enhance.fine: 3, sigma: 1}}\noutputs: {o: n}");
    sandbox.write(
        "mine.rhai",
        r#"output("o", input("i").recipe("enhance+gaussian", #{ "enhance.fine": 3, sigma: 1 }));"#,
    );
    sandbox.write("flat.yaml", sandbox.ok("graph enhance+gaussian --set fine=3 --set sigma=1").out);
    for call in [
        "enhance+gaussian --set fine=1 --set enhance.fine=3 --set sigma=1",
        "mine.yaml",
        "mine.rhai+convert",
        "flat.yaml",
    ] {
        sandbox.ok(&format!("run {call} in.tif -o chain.tif"));
        assert!(
            worst(&sandbox.open("chain.tif").to_f32(), &sandbox.open("2.tif").to_f32()) < 1e-5,
            "{call}"
        );
    }
}

#[test]
fn a_name_that_two_parts_have_must_say_which() {
    let sandbox = Sandbox::new();
    sandbox.save("in.png", &photo(20, 10, 0));
    sandbox
        .run("run enhance+tone in.png -o out/ --set fine=3")
        .ends(2, &["`enhance.fine` or `tone.fine`"]);
    sandbox
        .run("run guided+fast_wls in.png -o out/ --input guide=in.png")
        .ends(2, &["`guided.guide` or"]);
    sandbox
        .run("run enhance+tone in.png -o out/ --set enhanse.fine=3")
        .ends(2, &["did you mean `enhance`"]);
    sandbox.run("run enhance+ in.png -o out/").ends(2, &["is no chain"]);
    sandbox
        .ok("run guided+guided in.png -o out/ --input guided2.guide=in.png --set guided.radius=2");
}

#[test]
fn later_parts_run_on_each_output_and_keep_its_preferences() {
    let sandbox = Sandbox::new();
    sandbox.save("in.png", &photo(20, 10, 0)).ok("run web+rotate in.png -o out/ --set medium=0");
    assert_eq!(sandbox.list("out"), ["in_large.jpg", "in_small.jpg"]);
    assert_eq!(sandbox.open("out/in_small.jpg").width(), 10);
}

#[test]
fn a_users_own_file_wins_over_a_chain_and_over_a_new_node() {
    let sandbox = Sandbox::new();
    let white = r#"output("image", input("image") * 0 + 1);"#;
    sandbox
        .save("in.png", &photo(4, 2, 0))
        .write("own/flip+flip.rhai", white)
        .write("own/rotate.rhai", white);
    for name in ["flip+flip", "rotate", "own/flip+flip.rhai+convert"] {
        sandbox
            .run_with(("SELVEDGE_PATH", "own"), &format!("run {name} in.png -o out.png"))
            .ends(0, &[]);
        assert_eq!(sandbox.open("out.png").to_u8(), [255; 24], "{name}");
    }
}
