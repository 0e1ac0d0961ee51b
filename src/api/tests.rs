use super::{Error, Image, Recipe};

fn ramp() -> Image {
    Image::from_f32(4, 1, 1, &[0.125, 0.25, 0.375, 0.5]).unwrap()
}

fn samples(recipe: Result<Recipe, Error>) -> Vec<f32> {
    recipe.unwrap().run(&ramp()).unwrap().to_f32()
}

#[track_caller]
fn assert_refused(recipe: Result<Recipe, Error>, words: &str) {
    let error = recipe.and_then(|recipe| recipe.run(&ramp())).unwrap_err().to_string();
    assert!(error.contains(words), "no {words:?} in: {error}");
}

/// With the parameter `n`, and one node.
fn yaml(param: &str, node: &str) -> Result<Recipe, Error> {
    Recipe::from_yaml(&format!(
        "inputs: {{image: }}\nparams: {{n: {param}}}\nnodes: {{o: {{{node}}}}}\noutputs: {{image: o}}"
    ))
}

fn rhai(expression: &str) -> Result<Recipe, Error> {
    Recipe::from_rhai(&format!(
        "let image = input(\"image\"); output(\"image\", {{ {expression} }});"
    ))
}

#[test]
fn choices_and_bounds_are_never_ignored() {
    const SCALE: &str = "op: multiply, a: image, b: $n";
    for kind in ["integer", "number", "length"] {
        let recipe = yaml(&format!("{{type: {kind}, choices: [1, 2], default: 1}}"), SCALE);
        assert_eq!(samples(recipe.clone().map(|it| it.set("n", "2.0"))), [0.25, 0.5, 0.75, 1.0]);
        assert_refused(recipe.map(|it| it.set("n", 7)), "unknown value of `n`: `7`");
    }
    assert_refused(yaml("{default: [1, 2], max: 3}", SCALE), "takes no `max`");
    assert_refused(yaml("{default: true, min: 0}", SCALE), "takes no `min`");
}

#[test]
fn a_plain_parameter_has_no_parts() {
    for node in ["op: multiply, a: image, b: $n.5", "op: expr, formula: image * $n.5"] {
        assert_refused(yaml("2", node), "a part of a parameter");
    }
    assert_refused(rhai(r#"image.expr("image * $n.5", #{ n: 2 })"#), "a part of a parameter");
}

#[test]
fn a_script_is_refused_what_would_be_misread() {
    for test in ["n < 3", "3 < n", "3.0 >= n"] {
        let script =
            format!(r#"let n = param("n", "5%"); if {test} {{ -image }} else {{ image }}"#);
        assert_refused(rhai(&script), "a percentage cannot be compared");
    }
    assert_refused(rhai(r#"image.colorspace("lab").L.named("light")"#), "cannot be named");
    for script in [r#"image * param("image", 2)"#, r#"param("n", 2); input("n")"#] {
        assert_refused(rhai(script), "both an input and a parameter");
    }
}

#[test]
fn an_integer_power_may_become_a_fraction_in_place() {
    assert_eq!(samples(rhai("let n = 2; n **= -1; image / n")), [0.25, 0.5, 0.75, 1.0]);
}

#[test]
fn an_exported_graph_gives_the_same_pixels_whatever_its_names() {
    let long = "n".repeat(99);
    for (input, expression) in [
        ("x", r#"it.expr("image * x / width")"#.to_owned()),
        ("image", r#"it.expr("op*op_ + (op) + top", #{ op: it, op_: 2, top: 3 })"#.to_owned()),
        ("image", format!(r#"(-it).named("_{long}") * (-it).named("_{long}")"#)),
    ] {
        let script = format!(r#"let it = input("{input}"); output("image", {expression});"#);
        let recipe = crate::recipe::Recipe::from_text("r.rhai", &script).unwrap();
        let built = recipe.build(&[input.into()], vec![ramp().pixels.layout.clone()]).unwrap();
        let flat = crate::graph::export::yaml(&built.graph, "");
        assert_eq!(
            samples(Recipe::from_yaml(&flat)),
            samples(Recipe::from_rhai(&script)),
            "{flat}"
        );
    }
}

#[test]
fn a_list_given_to_the_builder_stays_within_its_key() {
    let points = [("image", "image"), ("points", "[[0, 0], [1, 2]] # doubles")];
    let recipe = Recipe::builder().input("image").node("o", "curve", &points).output("image", "o");
    assert_eq!(samples(recipe.build()), [0.25, 0.5, 0.75, 1.0]);
}
