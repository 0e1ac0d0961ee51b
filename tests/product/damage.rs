//! Damaged recipes and formulas give an error or a picture, never a panic.

use crate::support::*;
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use selvedge::{Error, Recipe};

const PIECES: [&str; 24] = [
    "", "{", "}", "[", "]", ":", ",", "\n", "\t", "\"", "'", "$", "#", "&a ", "*a", "-", ".", "0",
    "1e99", "\u{e9}", "%", "(", ")", "image",
];

fn damaged(text: &str, edits: &[(usize, usize, usize)]) -> String {
    edits.iter().fold(text.to_owned(), |mut text, &(at, cut, piece)| {
        let start = text.floor_char_boundary(at % text.len());
        text.replace_range(start..text.floor_char_boundary(start + cut), PIECES[piece]);
        text
    })
}

fn survives(recipe: Result<Recipe, Error>) -> Result<(), TestCaseError> {
    match recipe.and_then(|recipe| recipe.run(&photo(9, 7, 0))) {
        Ok(image) => prop_assert!(image.to_f32().iter().all(|value| value.is_finite())),
        Err(error) => {
            let text = error.to_string();
            prop_assert!(
                !text.is_empty()
                    && !text.contains("internal fault")
                    && !text.contains("interpreter"),
                "{text}"
            );
        }
    }
    Ok(())
}

proptest! {
    #![proptest_config(Config { cases: 400, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..Config::default() })]

    #[test]
    fn yaml(edits in prop::collection::vec((0..9999usize, 0..6usize, 0..PIECES.len()), 1..4), which in 0..2usize) {
        let texts = [include_str!("../../graphs/enhance.yaml"), include_str!("../../graphs/backlight.yaml")];
        survives(Recipe::from_yaml(&damaged(texts[which], &edits)))?;
    }

    #[test]
    fn rhai(edits in prop::collection::vec((0..9999usize, 0..6usize, 0..PIECES.len()), 1..3)) {
        survives(Recipe::from_rhai(&damaged(include_str!("../../scripts/exaggerate.rhai"), &edits)))?;
    }

    #[test]
    fn formulas(edits in prop::collection::vec((0..99usize, 0..4usize, 0..PIECES.len()), 0..4)) {
        let formula = damaged("mix(image, -x ^ 2.5e-1, clamp(log(image) / y, 0, 1)) % (image >= .5)", &edits);
        survives(Recipe::load("expr").map(|recipe| recipe.set("formula", formula)))?;
    }

    #[test]
    fn settings(value in r"[-\[\],.%e0-9 ]{0,8}", which in 0..4usize) {
        let (node, key) = [("gaussian", "sigma"), ("curve", "points"), ("decompose", "scale"), ("crop", "x")][which];
        survives(Recipe::load(node).map(|recipe| recipe.set(key, value)))?;
    }
}
