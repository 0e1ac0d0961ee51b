//! Holds runs in bands to whole runs.

use super::testing::{plan_of, run};
use crate::color::{RgbSpace, Space};
use crate::graph::plan::{Action, Plan, Schedule, in_bands};
use crate::kernels::testing::{noise, seeded};
use crate::nodes::registry::NODES;
use crate::nodes::testing::recipes;
use crate::raster::{Alpha, Depth, Layout, Packed, Size};
use crate::recipe::Recipe;
use proptest::prelude::*;
use std::sync::Arc;

fn layout(size: Size, alpha: Alpha) -> Layout {
    let space = Space::Rgb(RgbSpace::linear_srgb());
    Layout { size, channels: 3, alpha, depth: Depth::Float, space }
}

fn script(body: &str) -> Recipe {
    Recipe::from_text("test.rhai", &format!(r#"let a = input("a"); {body}"#)).unwrap()
}

/// The worst difference that `count` bands make, or `None` if no step can be put in bands.
fn departure(whole: &Plan, count: usize) -> Option<f32> {
    let mut banded = whole.clone();
    in_bands(&mut banded, usize::MAX);
    let mut joined = 0;
    for step in &mut banded.steps {
        if let Action::Bands(bands) = &mut step.action {
            (bands.count, joined) = (count, joined + 1);
        }
    }
    let input = |(seed, layout): (u64, &Layout)| {
        let mut picture = Packed::dirty(layout.clone());
        let samples = noise(layout.samples(), seed);
        picture.samples.bytes_mut().copy_from_slice(bytemuck::cast_slice(&samples));
        Arc::new(picture)
    };
    let inputs: Vec<_> = (1..).zip(&whole.inputs).map(input).collect();
    let results = (joined > 0).then(|| [whole, &banded].map(|plan| run(plan, inputs.clone())))?;
    let [want, got] =
        results.each_ref().map(|it| bytemuck::cast_slice::<u8, f32>(it.samples.bytes()));
    assert_eq!(results[0].layout, results[1].layout);
    Some(want.iter().zip(got).map(|(a, b)| (a - b).abs()).max_by(f32::total_cmp).unwrap())
}

#[test]
fn every_node_gives_the_same_in_bands() {
    let mut banded = Vec::new();
    for (call, recipe) in NODES.iter().flat_map(|node| recipes(node)) {
        let plan = plan_of(&recipe, &layout(Size::new(37, 211), Alpha::None), true);
        if let Some(worst) = departure(&plan, 5) {
            assert!(worst < 1e-4, "`{call}` differs by {worst}");
            banded.push(call);
        }
    }
    for node in ["gaussian", "guided", "median", "dilate", "a.resize(#{ scale: 0.5 })"] {
        assert!(banded.iter().any(|call| call == node), "`{node}` was not put in bands");
    }
}

#[test]
fn bands_leave_only_the_input_and_the_output_whole() {
    let layout = layout(Size::new(20_000, 20_000), Alpha::None);
    let recipe =
        script(r#"output("image", (a - a.gaussian(3).median(2)).resize(#{ scale: 0.5 }));"#);
    let mut plan = plan_of(&recipe, &layout, false);
    in_bands(&mut plan, 200 << 20);
    let (peak, files) = (Schedule::new(&plan, 0).peak_bytes, layout.bytes() / 4 * 5);
    assert!(peak < files + files / 50 + (200 << 20), "{peak}");
}

#[test]
fn a_step_that_reaches_too_far_for_a_band_reads_whole_planes() {
    for call in ["resize(#{ width: 9, height: 1 })", "resize(#{ fit: 5 })", "gaussian(500)"] {
        let recipe = script(&format!(r#"output("image", a.{call});"#));
        let mut plan = plan_of(&recipe, &layout(Size::new(9000, 9000), Alpha::None), false);
        in_bands(&mut plan, 50 << 20);
        assert!(plan.steps.iter().any(|step| step.op == "unpack"), "{call}");
    }
}

const STEPS: [&str; 13] = [
    "a.gaussian(2)",
    "a.gaussian(5)",
    "a * 0.6 + b * 0.4",
    "a.median(1)",
    "a.guided(#{ guide: b, radius: 3, epsilon: 0.1 })",
    "a.dilate(2)",
    "a.convolve([[0.1, 0.2], [0, 0.3], [0.2, 0.2]])",
    r#"a.expr("image * (0.5 + 0.5 * sin(y + x))")"#,
    "a.resize(#{ scale: 0.3 }).resize(#{ like: b })",
    "a.resize(#{ scale: 1.7 }).gaussian(1).resize(#{ like: b })",
    "a - b.mean() + 0.5",
    r#"a.flip(#{ axis: "y" })"#,
    "a.fast_wls(#{ lambda: 4, sigma: 1, iterations: 2 })",
];

proptest! {
    #![proptest_config(seeded(60))]

    #[test]
    fn random_graphs_give_the_same_in_bands(
        steps in prop::collection::vec((0..STEPS.len(), 0..8usize), 1..7),
        width in 1..24usize, height in 8..200usize, count in 1..40usize, has_alpha: bool,
    ) {
        let mut body = "let made = [a];".to_owned();
        for (step, other) in steps {
            body += &format!("let a = made[-1]; let b = made[{other} % made.len()]; made.push({});", STEPS[step]);
        }
        body += r#"output("image", made[-1].gaussian(1) + made[1].erode(1));"#;
        let alpha = if has_alpha { Alpha::Straight } else { Alpha::None };
        let plan = plan_of(&script(&body), &layout(Size::new(width, height), alpha), false);
        let worst = departure(&plan, count).expect("the last steps can be joined");
        prop_assert!(worst < 1e-4, "{body} differs by {worst}");
    }
}
