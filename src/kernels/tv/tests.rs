use super::direct::DirectSolver;
use super::point::Point;
use super::*;
use crate::kernels::testing::*;
use proptest::prelude::*;

fn wide(samples: &[f32]) -> Vec<f64> {
    samples.iter().map(|&v| v.into()).collect()
}

/// The taut string: from each anchor, the longest straight run through the tube around the
/// running sum. Quadratic at worst.
fn line_oracle(data: &[f64], weights: &[f64]) -> Vec<f64> {
    let (mut result, mut tension) = (Vec::new(), 0.0);
    while result.len() < data.len() {
        let start = result.len();
        let (mut floor, mut ceiling, mut sum) = ((f64::MIN, 0), (f64::MAX, 0), -tension);
        let (level, count) = (1..)
            .find_map(|count| {
                let last = start + count == data.len();
                let room = if last { 0.0 } else { weights[start + count - 1] / 2.0 };
                sum += data[start + count - 1];
                let (low, high) = ((sum - room) / count as f64, (sum + room) / count as f64);
                if low > ceiling.0 || high < floor.0 {
                    return Some(if low > ceiling.0 { ceiling } else { floor });
                }
                floor = if low >= floor.0 { (low, count) } else { floor };
                ceiling = if high <= ceiling.0 { (high, count) } else { ceiling };
                last.then_some((low, count))
            })
            .unwrap();
        tension += data[start..start + count].iter().map(|f| level - f).sum::<f64>();
        result.resize(start + count, level);
    }
    result
}

fn sweep_oracle(data: &[f64], edges: &Edges, axis: Axis, scale: f64) -> Vec<f64> {
    let Size { width, height } = edges.size;
    let (weights, lines, length, apart, step) = match axis {
        Axis::Rows => (&edges.across, height, width, width, 1),
        Axis::Columns => (&edges.down, width, height, 1, width),
    };
    let mut result = vec![0.0; data.len()];
    for line in 0..lines {
        let indices = (0..length).map(|i| line * apart + i * step);
        let data: Vec<f64> = indices.clone().map(|i| data[i]).collect();
        let weights: Vec<f64> = indices.clone().map(|i| scale * f64::from(weights[i])).collect();
        indices.zip(line_oracle(&data, &weights)).for_each(|(i, value)| result[i] = value);
    }
    result
}

fn split_oracle(input: &[f32], edges: &Edges, iterations: i32) -> Vec<f64> {
    let mut result = wide(input);
    for beta in (0..iterations).map(|i| 4f64.powi(i)) {
        for axis in [Axis::Rows, Axis::Columns] {
            let mixed =
                wide(input).into_iter().zip(&result).map(|(f, v)| (f + beta * v) / (1.0 + beta));
            result = sweep_oracle(&mixed.collect::<Vec<_>>(), edges, axis, 2.0 / (1.0 + beta));
        }
    }
    result
}

/// Projected gradient ascent on the dual of the whole picture, with no line solver.
fn minimiser(input: &[f32], edges: &Edges) -> Vec<f64> {
    let across = edges.across.iter().enumerate().map(|(i, &w)| (i, i + 1, w));
    let down = edges.down.iter().enumerate().map(|(i, &w)| (i, i + edges.size.width, w));
    let links: Vec<_> = across.chain(down).filter(|link| link.2 > 0.0).collect();
    let (mut result, mut flows) = (wide(input), vec![0.0; links.len()]);
    for _ in 0..3000 {
        for (&(i, j, weight), flow) in links.iter().zip(&mut flows) {
            let limit = f64::from(weight) / 2.0;
            let change = (*flow + 0.9 * (result[j] - result[i])).clamp(-limit, limit) - *flow;
            (result[i], result[j], *flow) =
                (result[i] + change, result[j] - change, *flow + change);
        }
    }
    result
}

fn gaussian(guide: &[Vec<f32>], size: Size, lambda: f32, sigma: f32) -> Edges {
    Edges::new(&slices(guide), size, lambda, Falloff::Gaussian { sigma, floor: 0.0 })
}

#[test]
fn splitting_agrees_with_the_oracle() {
    for size in AWKWARD_SIZES {
        let image = scene(size, 2, 1);
        for (lambda, sigma) in [(0.0, 1.0), (1.57, 0.02), (0.1, 1.0), (1e4, 0.3)] {
            let edges = gaussian(&image, size, lambda, sigma);
            let want: Vec<_> = image.iter().map(|plane| split_oracle(plane, &edges, 4)).collect();
            at_each_level(|| {
                for (got, want) in split_tv(&slices(&image), &edges, 4).iter().zip(&want) {
                    let error = worst(got, want);
                    assert!(error < 2e-5, "{size} at {lambda}: {error}");
                }
            });
        }
    }
}

#[test]
fn long_ramps_and_flats_stay_exact() {
    let size = Size::new(3001, 3);
    let sample = |i: usize| [i as f32 / 3001.0, 0.7, (i as f32 / 500.0).sin()][i / size.width];
    let image = [(0..size.pixels()).map(sample).collect::<Vec<f32>>()];
    let edges = gaussian(&image, size, 8.0, 0.01);
    let want = split_oracle(&image[0], &edges, 3);
    at_each_level(|| {
        let error = worst(&split_tv(&slices(&image), &edges, 3)[0], &want);
        assert!(error < 2e-5, "{error}");
    });
}

#[test]
fn reweighting_agrees_with_the_oracle() {
    at_each_level(|| {
        let size = Size::new(37, 29);
        let image = scene(size, 3, 2);
        let mut want = image.clone();
        for _ in 0..3 {
            let edges = Edges::new(
                &slices(&want),
                size,
                0.005,
                Falloff::Power { alpha: 1.0, epsilon: 0.004 },
            );
            let round = |input: &Vec<f32>| {
                split_oracle(input, &edges, 4).iter().map(|&v| v as f32).collect()
            };
            want = image.iter().map(round).collect();
        }
        for (got, want) in
            reweighted_tv(&slices(&image), size, 0.005, 0.004, [3, 4]).iter().zip(&want)
        {
            assert!(worst(got, &wide(want)) < 1e-4);
        }
    });
}

#[test]
fn descent_reaches_the_minimiser_or_says_that_it_has_not() {
    for size in &AWKWARD_SIZES[..8] {
        let image = scene(*size, 1, 3);
        let edges = gaussian(&image, *size, 0.3, 0.2);
        let want = minimiser(&image[0], &edges);
        at_each_level(|| {
            let (got, outcome) =
                converged_tv(&slices(&image), &edges, Goal { tolerance: 2e-6, iterations: 900 });
            let error = worst(&got[0], &want);
            assert!(outcome.converged && error < 5e-4, "{size}: {error} after {outcome:?}");
        });
        let (_, outcome) =
            converged_tv(&slices(&image), &edges, Goal { tolerance: 2e-6, iterations: 2 });
        assert!(size.pixels() < 100 || !outcome.converged);
    }
}

#[test]
fn the_thread_count_changes_no_bit() {
    let size = Size::new(211, 173);
    let image = scene(size, 1, 4);
    let edges = gaussian(&image, size, 1.0, 0.05);
    let run = || converged_tv(&slices(&image), &edges, Goal { tolerance: 1e-3, iterations: 4 });
    let (one, many) = (on_threads(1, run), on_threads(5, run));
    assert_eq!((slices(&one.0), one.1), (slices(&many.0), many.1));
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn both_line_solvers_are_exact_from_any_guess(
        line in prop::collection::vec((-4..5i8, 0..6u8, -1..2i8), 1..80),
        scale in 0.01..3.0f32,
    ) {
        let point = |&(data, limit, jump): &(i8, u8, i8)| Point {
            data: [data.into(); 8],
            limit: [scale * f32::from(limit); 8],
            jump: [jump.into(); 8],
            solution: [0.0; 8],
        };
        let points: Vec<Point> = line.iter().map(point).collect();
        let data: Vec<f64> = points.iter().map(|point| point.data[0].into()).collect();
        let weights: Vec<f64> = points.iter().map(|point| (2.0 * point.limit[0]).into()).collect();
        let want = line_oracle(&data, &weights);
        at_each_level(|| {
            let mut points = points.clone();
let nothing = lanes::Upcoming { starts: [std::ptr::null(); 4], stride: 0 };
            vectorized!(simd => lanes::LaneSolver::default().solve(simd, &mut points, nothing));
            DirectSolver::default().solve(&mut points, 1);
            for lane in [0, 1] {
                let got: Vec<f32> = points.iter().map(|point| point.solution[lane]).collect();
                assert!(worst(&got, &want) < 2e-5);
            }
        });
    }
}

#[test]
fn panels_of_columns_change_no_sample() {
    let size = Size::new(43, 101);
    let plane = &scene(size, 1, 2)[0];
    let edges = Edges::new(&[plane], size, 1.57, Falloff::Gaussian { sigma: 0.05, floor: 0.0 });
    let (data, [mut whole, mut panels]) =
        ([(0.5, &plane[..]); 2], [(); 2].map(|()| vec![0.0; size.pixels()]));
    Lines::new(Axis::Columns, size).solve(data, &edges, 2.0, &mut whole);
    Lines::new(Axis::Columns, size).solve_panels(16, data, (&edges.down, 1.0), &mut panels);
    assert_eq!(whole, panels);
}
