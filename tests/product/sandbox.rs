//! A recipe from a stranger is refused, clearly, when it reaches for too much.

use crate::support::*;

#[test]
fn runaway_scripts_are_stopped() {
    let cases = [
        ("loop {}", "the script ran"),
        ("loop { try { loop {} } catch {} }", "the script ran"),
        ("fn f(n) { f(n + 1) } f(0);", "endless recursion"),
        ("let s = \"x\"; loop { s += s; }", "past its limit"),
        ("let a = [0]; loop { a += a; }", "past its limit"),
        (
            "let s = \"\"; s.pad(900000, 'x'); let f = || 0; loop { let g = f; let t = s + 1; f = || [g, t]; }",
            "the script",
        ),
        ("let f = || 0; loop { let g = f; f = || g; }", "the script"),
        ("loop { i = i + 1; }", "more than 10000 nodes"),
        ("sleep(100);", "cannot sleep"),
        ("sleep(100.0);", "cannot sleep"),
        ("eval(\"1\");", "eval"),
        ("import \"s\" as s;", "cycle"),
        ("import \"other\" as o;", "s.rhai -> other.rhai -> s.rhai"),
        ("i.recipe(\"./s.rhai\");", "cycle"),
        ("output(\"../escape\", i);", "cannot be the name"),
        ("output(\"/escape\", i);", "cannot be the name"),
    ];
    let sandbox = Sandbox::new();
    sandbox.save("in.png", &photo(4, 4, 0)).write("other.rhai", "import \"s\" as s;");
    for (body, says) in cases {
        sandbox.write("s.rhai", format!("let i = input(\"image\"); {body} output(\"image\", i);"));
        sandbox.run("run s.rhai in.png -o out/").ends(2, &[says]);
    }
    assert_eq!(sandbox.list("."), ["in.png", "other.rhai", "s.rhai"]);
}

#[test]
fn other_files_are_neither_run_nor_quoted() {
    let sandbox = Sandbox::new();
    sandbox.write("notes.txt", "private words").write("settings.yaml", "token: private words");
    #[cfg(unix)]
    std::os::unix::fs::symlink("notes.txt", sandbox.path("link.rhai")).unwrap();
    for body in [
        "import \"notes.txt\" as n;",
        "import \"link\" as n;",
        "i.recipe(\"./notes.txt\");",
        "i.recipe(\"settings.yaml\");",
    ] {
        sandbox.write("s.rhai", format!("let i = input(\"image\"); {body} output(\"image\", i);"));
        let run = sandbox.run("check s.rhai").ends(2, &["s.rhai:1"]);
        assert!(!run.err.contains("private"), "{}", run.err);
    }
}

#[test]
fn explosive_yaml_is_refused() {
    let sandbox = Sandbox::new();
    let level =
        |n: usize| format!("a{n}: &a{n} [{}]\n", vec![format!("*a{}", n - 1); 9].join(", "));
    sandbox.write("r.yaml", format!("a0: &a0 [x]\n{}", (1..12).map(level).collect::<String>()));
    sandbox.run("check r.yaml").ends(2, &["aliases"]);
    sandbox.write("r.yaml", "[".repeat(1 << 20)).run("check r.yaml").ends(2, &["nest"]);

    // Ten calls of ten calls of ... a recipe that has no node at all.
    sandbox.write("r0.yaml", "inputs: {i: }\noutputs: {o: i}");
    for n in 1..12 {
        let calls: String =
            (0..10).map(|k| format!("  n{k}: {{op: ./r{}.yaml, i: i}}\n", n - 1)).collect();
        sandbox.write(
            format!("r{n}.yaml"),
            format!("inputs: {{i: }}\nnodes:\n{calls}outputs: {{o: n0}}"),
        );
    }
    sandbox.run("check r11.yaml").ends(2, &["more than 10000"]);
}

#[test]
fn a_picture_too_large_for_memory_is_refused_before_it_is_made() {
    let sandbox = Sandbox::new();
    sandbox.save("in.png", &photo(4, 4, 0));
    sandbox.run("run resize in.png -o o.pfm --set width=1000000").ends(1, &["--memory"]);
}
