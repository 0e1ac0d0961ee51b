use super::*;
use crate::kernels::edges::{Falloff, log_luminance};
use crate::kernels::testing::*;
use proptest::prelude::*;

const GOAL: Goal = Goal { tolerance: 1e-3, iterations: 60 };
const PROMISE: f64 = 0.5 / 255.0;

fn farbman(guide: &[f32], size: Size, lambda: f32) -> Edges {
    let falloff = Falloff::Power { alpha: 1.2, epsilon: 1e-4 };
    Edges::new(&[&log_luminance(&[guide], &[1.0])], size, lambda, falloff)
}

fn direct(plane: &[f32], edges: &Edges, confidence: Option<&[f32]>) -> Vec<f64> {
    let size = edges.size;
    let across = edges.across.iter().enumerate().map(|(i, &w)| (i, i + 1, f64::from(w)));
    let down = edges.down.iter().enumerate().map(|(i, &w)| (i, i + size.width, f64::from(w)));
    let links: Vec<_> = across.chain(down).filter(|link| link.2 > 0.0).collect();
    let mass: Vec<f64> =
        (0..plane.len()).map(|i| confidence.map_or(1.0, |c| c[i].into())).collect();
    let rhs: Vec<f64> = plane.iter().zip(&mass).map(|(&f, c)| f64::from(f) * c).collect();
    solve_laplacian(&mass, &links, &rhs)
}

/// Solves, checks against a direct solve, and returns the most iterations taken.
fn check(plane: &[f32], edges: Edges, confidence: Option<&[f32]>) -> usize {
    let (size, want) = (edges.size, direct(plane, &edges, confidence));
    let mut iterations = 0;
    at_each_level(|| {
        let edges = Edges { across: edges.across.clone(), down: edges.down.clone(), ..edges };
        let (got, outcome) = solve_wls(&[plane], edges, confidence, GOAL);
        let error = worst(&got[0], &want);
        assert!(outcome.converged && error < PROMISE, "{size}: {error} after {outcome:?}");
        iterations = outcome.iterations.max(iterations);
    });
    iterations
}

/// Few levels of grey, so that many neighbours are equal and the rest far apart.
fn speckle(size: Size) -> Vec<f32> {
    noise(size.pixels(), 5).iter().map(|v| (v * 5.0).floor() / 5.0 + 0.1).collect()
}

#[test]
fn agrees_with_a_direct_solve_at_any_strength() {
    for size in AWKWARD_SIZES {
        let plane = &scene(size, 1, 3)[0];
        for lambda in [0.0, 1.0, 1e4] {
            check(plane, farbman(plane, size, lambda), None);
        }
        check(
            plane,
            Edges::new(&[plane], size, 400.0, Falloff::Gaussian { sigma: 0.0108, floor: 0.0 }),
            None,
        );
    }
}

#[test]
fn stiff_lines_converge_after_the_residual_is_recomputed() {
    for size in [Size::new(23, 1), Size::new(1, 23)] {
        for seed in 0..12 {
            let plane = &scene(size, 1, seed)[0];
            check(plane, farbman(plane, size, 1e4), None);
        }
    }
}

#[test]
fn holds_on_the_logarithm_of_a_wide_range_and_under_a_flat_guide() {
    let size = Size::new(61, 203);
    let light: Vec<f32> = scene(size, 1, 4)[0].iter().map(|v| (16.0 * v - 8.0).exp()).collect();
    let log = log_luminance(&[&light], &[1.0]);
    for lambda in [20.0, 2000.0] {
        check(&log, farbman(&light, size, lambda), None);
        check(&log, farbman(&vec![0.5; size.pixels()], size, lambda), None);
    }
}

#[test]
fn clusters_of_equal_pixels_do_not_slow_it() {
    let size = Size::new(48, 230);
    let plane = speckle(size);
    let iterations = check(&plane, farbman(&plane, size, 1.0), None);
    assert!(iterations <= 20, "{iterations}");
}

#[test]
fn spreads_a_few_confident_pixels() {
    let size = Size::new(67, 90);
    let planes = scene(size, 2, 6);
    for (every, level) in [(97, 1.0), (3001, 1.0), (211, 255.0), (211, 1e-3)] {
        let confidence: Vec<f32> =
            (0..size.pixels()).map(|i| if i % every == 9 { level } else { 0.0 }).collect();
        check(&planes[0], farbman(&planes[1], size, 0.1), Some(&confidence));
    }
}

#[test]
fn a_walled_region_without_confidence_takes_the_value_around_it() {
    let size = Size::new(40, 40);
    let inside = |i: usize| (11..23).contains(&(i % 40)) && (9..30).contains(&(i / 40));
    let guide: Vec<f32> = (0..1600).map(|i| inside(i).into()).collect();
    let confidence: Vec<f32> = guide.iter().map(|v| 1.0 - v).collect();
    let plane: Vec<f32> = confidence.iter().map(|c| 0.8 * c).collect();
    let edges = Edges::new(&[&guide], size, 400.0, Falloff::Gaussian { sigma: 0.01, floor: 0.0 });
    let (got, outcome) = solve_wls(&[&plane], edges, Some(&confidence), GOAL);
    assert!(outcome.converged && worst(&got[0], &[0.8; 1600]) < PROMISE, "{outcome:?}");
}

#[test]
fn flat_input_and_zero_confidence_come_back_unchanged() {
    let size = Size::new(19, 7);
    let (plane, black) = (noise(size.pixels(), 1), vec![0.0; size.pixels()]);
    let (got, _) = solve_wls(&[&black], farbman(&black, size, 1.0), None, GOAL);
    assert_eq!(*got[0], *black);
    let (got, _) = solve_wls(&[&plane], farbman(&plane, size, 1.0), Some(&black), GOAL);
    assert_eq!(*got[0], *plane);
}

#[test]
fn says_when_it_ran_out_of_iterations() {
    let size = Size::new(50, 50);
    let plane = speckle(size);
    let (_, outcome) =
        solve_wls(&[&plane], farbman(&plane, size, 1.0), None, Goal { iterations: 2, ..GOAL });
    assert!(!outcome.converged && outcome.iterations == 2 && outcome.error > GOAL.tolerance);
}

#[test]
fn the_thread_count_changes_no_bit() {
    let size = Size::new(411, 301);
    let plane = speckle(size);
    let goal = Goal { iterations: 3, ..GOAL };
    let run = || solve_wls(&[&plane], farbman(&plane, size, 1.0), None, goal).0;
    assert_eq!(slices(&on_threads(1, run)), slices(&on_threads(5, run)));
}

proptest! {
    #![proptest_config(seeded(48))]

    #[test]
    fn any_small_problem_is_solved(
        width in 1..50usize, height in 1..50usize, power in -3.0..4.0f32, seed in 0..1000u64,
    ) {
        let size = Size::new(width, height);
        let confidence: Vec<f32> = noise(size.pixels(), seed).iter().map(|v| v.powi(4)).collect();
        let planes = scene(size, 2, seed);
        let edges = farbman(&planes[1], size, 10f32.powf(power));
        check(&planes[0], edges, (seed % 2 == 0).then_some(&confidence));
    }
}

#[test]
fn each_channel_is_right_whatever_came_before_it() {
    let size = Size::new(53, 71);
    let (own, other) = (speckle(size), noise(size.pixels(), 9));
    let [negative, faint] = [-1.0, 1e-6].map(|gain| Vec::from_iter(own.iter().map(|v| gain * v)));
    let image = [&own[..], &own, &negative, &vec![0.3; size.pixels()], &faint, &other];
    let (got, outcome) = solve_wls(&image, farbman(&own, size, 1.0), None, GOAL);
    assert!(outcome.converged);
    for (plane, got) in image.iter().zip(got) {
        assert!(worst(&got, &direct(plane, &farbman(&own, size, 1.0), None)) < PROMISE);
    }
}

#[test]
fn the_stiffest_weights_over_a_flat_sky_leave_no_offset() {
    let size = Size::new(60, 300);
    let mut plane = speckle(size);
    plane[..size.pixels() / 2].fill(1.0);
    for lambda in [1e3, 1e4, 1e5, 1e6] {
        check(&plane, farbman(&plane, size, lambda), None);
    }
}
