//! Holds every node in the registry to the reach that its kernels state.

use super::build::Reach;
use super::registry::NODES;
use super::testing::recipes;
use crate::color::{RgbSpace, Space};
use crate::engine::testing::{plan_of, run};
use crate::graph::plan::{Action, Plan};
use crate::kernels::testing::noise;
use crate::raster::{Alpha, Depth, Layout, Packed, Size};
use crate::recipe::Recipe;
use std::sync::Arc;

const SIZE: Size = Size::new(71, 61);
/// The column and the row of the pixel that is changed.
const CHANGED: [usize; 2] = [9, 7];

fn layout() -> Layout {
    let space = Space::Rgb(RgbSpace::linear_srgb());
    Layout { size: SIZE, channels: 3, alpha: Alpha::None, depth: Depth::Float, space }
}

/// Radii add up along a chain of kernels, and otherwise the widest reach counts.
fn reach_of(plan: &Plan) -> Reach {
    let mut reaches: Vec<Reach> = Vec::new();
    for step in &plan.steps {
        let before =
            step.after.iter().map(|&earlier| reaches[earlier]).max().unwrap_or(Reach::Pixel);
        let own = if let Action::Kernel { call, .. } = &step.action {
            call.reach()
        } else {
            Reach::Pixel
        };
        reaches.push(match (before, own) {
            (Reach::Radius(first), Reach::Radius(second)) => Reach::Radius(first + second),
            _ => before.max(own),
        });
    }
    reaches[reaches.len() - 1]
}

/// The result's pixels that move by more than `tolerance` when one pixel of every input changes.
/// `level` is added to the picture, by column and row.
fn affected(plan: &Plan, level: impl Fn([usize; 2]) -> f32, tolerance: f32) -> Vec<[usize; 2]> {
    let result = |change: f32| {
        let input = |index: usize| {
            let mut picture = Packed::dirty(layout());
            let samples: &mut [f32] = bytemuck::cast_slice_mut(picture.samples.bytes_mut());
            for (i, grain) in noise(samples.len(), index as u64).into_iter().enumerate() {
                let at = [i / 3 % SIZE.width, i / 3 / SIZE.width];
                samples[i] = 0.3
                    + 0.02 * grain
                    + level(at)
                    + if at == CHANGED { change / (index + 1) as f32 } else { 0.0 };
            }
            Arc::new(picture)
        };
        run(plan, (0..plan.inputs.len()).map(input).collect())
    };
    let (before, after) = (result(0.0), result(0.25));
    let (width, channels) = (before.layout.size.width, before.layout.samples_per_pixel());
    let [before, after] =
        [&before, &after].map(|it| bytemuck::cast_slice::<u8, f32>(it.samples.bytes()));
    let moved = (0..before.len()).filter(|&i| (before[i] - after[i]).abs() > tolerance);
    moved.map(|i| [i / channels % width, i / channels / width]).collect()
}

fn keeps_within(plan: &Plan, reach: Reach) -> bool {
    let radius = match reach {
        Reach::Pixel => 0,
        Reach::Radius(radius) => radius,
        Reach::Whole => return true,
        // With a tall edge between all rows, only a pass along its own row can carry the change,
        // and likewise for columns.
        Reach::Lines => {
            return [0, 1].into_iter().all(|axis| {
                affected(plan, |at| 4.0 * at[axis] as f32, 2e-3)
                    .iter()
                    .all(|at| at[axis] == CHANGED[axis])
            });
        }
    };
    assert!(CHANGED[0] + radius + 1 < SIZE.width, "no pixel lies outside a radius of {radius}");
    let (moved, size) = (affected(plan, |_| 0.0, 1e-6), plan.outputs[0].size);
    [0, 1].into_iter().all(|axis| {
        let places = || moved.iter().map(|at| at[axis]);
        if plan.changes[0].keeps_geometry() {
            return places().all(|place| place.abs_diff(CHANGED[axis]) <= radius);
        }
        // Where the geometry changes, only the spread can be checked.
        let scale = size.width.div_ceil(SIZE.width);
        places()
            .max()
            .zip(places().min())
            .is_none_or(|(last, first)| last - first < (2 * radius + 1) * scale)
    })
}

#[test]
fn a_changed_pixel_has_no_effect_outside_the_stated_reach() {
    for (call, recipe) in NODES.iter().flat_map(|node| recipes(node)) {
        let plan = plan_of(&recipe, &layout(), true);
        let reach = reach_of(&plan);
        assert!(keeps_within(&plan, reach), "`{call}` reaches further than {reach}");
    }
}

#[test]
fn an_understated_reach_is_found_out() {
    for (script, claim) in [
        ("a.gaussian(2)", Reach::Radius(5)),
        ("a.gradient()", Reach::Pixel),
        ("a.gaussian(2)", Reach::Lines),
        ("a - 1e3 * a.mean()", Reach::Radius(30)),
    ] {
        let text = format!(r#"let a = input("a"); output("image", {script});"#);
        let plan = plan_of(&Recipe::from_text("test.rhai", &text).unwrap(), &layout(), true);
        assert!(!keeps_within(&plan, claim), "{script}");
    }
}
