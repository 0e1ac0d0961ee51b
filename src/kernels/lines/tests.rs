use super::*;
use crate::kernels::testing::{AWKWARD_SIZES, at_each_level, on_threads, scene, slices, worst};
use crate::raster::{Plane, Size};
use proptest::prelude::*;

/// The textbook Thomas algorithm; `w[i]` joins samples `i` and `i + 1`.
fn thomas(data: &[f64], w: &[f64]) -> Vec<f64> {
    let n = data.len();
    let side = |i: usize| w.get(i).copied().unwrap_or(0.0);
    let mut diagonal: Vec<f64> = (0..n).map(|i| 1.0 + side(i) + side(i.wrapping_sub(1))).collect();
    let mut u = data.to_vec();
    for i in 1..n {
        let factor = w[i - 1] / diagonal[i - 1];
        diagonal[i] -= factor * w[i - 1];
        u[i] += factor * u[i - 1];
    }
    for i in (0..n).rev() {
        u[i] = (u[i] + side(i) * u.get(i + 1).unwrap_or(&0.0)) / diagonal[i];
    }
    u
}

fn oracle(f: &[f32], guide: &[Vec<f32>], size: Size, lambda: f64, sigma: f64) -> Vec<f64> {
    let weight = |p: usize, q: usize| {
        let squares = guide.iter().map(|g| f64::from(g[p] - g[q]).powi(2));
        lambda * (-squares.sum::<f64>() / guide.len() as f64 / sigma / sigma).exp()
    };
    plain_splitting(f, size, weight)
}

/// Five iterations, with `weight(p, q)` between the neighbours `p` and `q`.
fn plain_splitting(f: &[f32], size: Size, weight: impl Fn(usize, usize) -> f64) -> Vec<f64> {
    let Size { width, height } = size;
    let rows = (0..height).map(|y| (0..width).map(|x| y * width + x).collect::<Vec<_>>());
    let columns = (0..width).map(|x| (0..height).map(|y| y * width + x).collect());
    let lines: Vec<_> = rows.chain(columns).collect();
    let mut v: Vec<f64> = f.iter().map(|&x| x.into()).collect();
    for beta in [1.0, 4.0, 16.0, 64.0, 256.0] {
        for line in &lines {
            let mix = |&p: &usize| (f64::from(f[p]) + beta * v[p]) / (1.0 + beta);
            let data: Vec<_> = line.iter().map(mix).collect();
            let link = |pair: &[usize]| 2.0 * weight(pair[0], pair[1]) / (1.0 + beta);
            let solved = thomas(&data, &line.windows(2).map(link).collect::<Vec<_>>());
            line.iter().zip(solved).for_each(|(&p, u)| v[p] = u);
        }
    }
    v
}

fn smooth(image: &[Vec<f32>], guide: &[Vec<f32>], size: Size, lambda: f32) -> Vec<Plane> {
    split_wls(&slices(image), Weights::gaussian(&slices(guide), size, lambda, 0.03), 5)
}

#[test]
fn agrees_with_the_plain_splitting() {
    for size in AWKWARD_SIZES {
        for (channels, guides, lambda) in [(1, 1, 400.0), (3, 3, 400.0), (2, 3, 1e7), (3, 1, 0.0)] {
            let (image, guide) = (scene(size, channels, 1), scene(size, guides, 1));
            let want: Vec<_> = image
                .iter()
                .map(|plane| oracle(plane, &guide, size, lambda.into(), 0.03))
                .collect();
            at_each_level(|| {
                for (got, want) in smooth(&image, &guide, size, lambda).iter().zip(&want) {
                    let error = worst(got, want);
                    assert!(error < 1e-5, "{size}, {channels} channels, lambda {lambda}: {error}");
                }
            });
        }
    }
}

#[test]
fn power_weights_agree_with_the_plain_splitting() {
    let settings =
        [(1, 0.002, 2.0, 1e-7), (3, 0.02, 1.6, 1e-6), (2, 1.0, 0.1, 1e-4), (1, 1e9, 4.0, 1e-12)];
    for size in AWKWARD_SIZES {
        for (guides, lambda, alpha, epsilon) in settings {
            let (image, mut guide) = (scene(size, 1, 1), scene(size, guides, 2));
            // Rounding makes some neighbours equal, as they are in an 8-bit picture.
            guide.iter_mut().flatten().for_each(|v| *v = (*v * 64.0).round() / 64.0);
            let want = plain_splitting(&image[0], size, |p, q| {
                let sum: f64 = guide.iter().map(|g| f64::from(g[p] - g[q]).abs()).sum();
                let power = (sum / guides as f64).powf(alpha.into());
                (f64::from(lambda) / (power + f64::from(epsilon))).min(1e9)
            });
            at_each_level(|| {
                let weights = Weights::power(&slices(&guide), size, lambda, alpha, epsilon);
                let error = worst(&split_wls(&slices(&image), weights, 5)[0], &want);
                assert!(error < 1e-5, "{size}, alpha {alpha}: {error}");
            });
        }
    }
}

#[test]
fn power_weights_stay_finite_at_the_ends_of_their_ranges() {
    let size = Size::new(40, 19);
    let image = scene(size, 1, 1);
    let guide: Vec<f32> = (0..size.pixels()).map(|i| [3e38, -3e38, 0.0, 0.0][i % 4]).collect();
    for (lambda, alpha) in [(0.0, 2.0), (1e9, 2.0), (1e9, 0.1), (1e9, 4.0)] {
        let weights = Weights::power(&[&guide], size, lambda, alpha, 1e-12);
        let result = split_wls(&slices(&image), weights, 40);
        assert!(result[0].iter().all(|v| v.is_finite()), "lambda {lambda}, alpha {alpha}");
    }
}

#[test]
fn reweighting_agrees_with_rounds_of_the_plain_splitting() {
    at_each_level(|| {
        let size = Size::new(53, 37);
        let (image, guide) = (scene(size, 1, 1), scene(size, 1, 8));
        let planes = slices(&guide);
        for guided in [false, true] {
            let prior =
                Welsch { lambda: 50.0, sigma: 0.1, guide: guided.then_some((&planes[..], 0.2)) };
            let got = reweighted_wls(&slices(&image), size, prior, [3, 5]);
            let mut want: Vec<f64> =
                if guided { &guide[0] } else { &image[0] }.iter().map(|&v| v.into()).collect();
            for _ in 0..3 {
                // Each plane over its sigma; the oracle's own sigma undoes its mean of the two.
                let own = want.iter().map(|v| (v / 0.1) as f32).collect();
                let other = guide[0].iter().map(|v| f32::from(guided) * v / 0.2).collect();
                want = oracle(&image[0], &[own, other], size, 50.0, 0.5f64.sqrt());
            }
            assert!(worst(&got[0], &want) < 1e-4, "{}", worst(&got[0], &want));
        }
    });
}

#[test]
fn black_stays_exactly_black() {
    at_each_level(|| {
        let size = Size::new(70, 41);
        let black = [vec![0.0; size.pixels()]];
        assert!(smooth(&black, &black, size, 400.0)[0].iter().all(|&v| v == 0.0));
    });
}

#[test]
fn thread_count_changes_no_bit() {
    let size = Size::new(211, 157);
    let image = scene(size, 3, 5);
    let run = |threads| on_threads(threads, || smooth(&image, &image, size, 400.0));
    assert_eq!(slices(&run(1)), slices(&run(5)));
}

proptest! {
    #![proptest_config(crate::kernels::testing::seeded(40))]

    #[test]
    fn keeps_the_mean_and_the_range(
        width in 1..60usize, height in 1..60usize, seed in 0..999u64, lambda in 0.0..1e4f32,
    ) {
        let size = Size::new(width, height);
        let image = scene(size, 1, seed);
        let result = smooth(&image, &image, size, lambda);
        let mean = |p: &[f32]| p.iter().map(|&v| f64::from(v)).sum::<f64>() / p.len() as f64;
        prop_assert!((mean(&result[0]) - mean(&image[0])).abs() < 1e-5);
        let low = image[0].iter().copied().fold(1.0, f32::min) - 1e-5;
        let high = image[0].iter().copied().fold(0.0, f32::max) + 1e-5;
        prop_assert!(result[0].iter().all(|v| (low..=high).contains(v)));
    }
}

#[test]
fn sections_change_no_bit() {
    for (size, channels) in
        AWKWARD_SIZES.into_iter().chain([Size::new(37, 149)]).zip([1, 2, 3].into_iter().cycle())
    {
        let image = scene(size, channels, 2);
        let solve = |bands| {
            let mut weights = Weights::gaussian(&[&image[0]], size, 400.0, 0.04);
            weights.sections = tiling::Section::every(bands, size);
            split_wls(&slices(&image), weights, 3)
        };
        for bands in [1, 3] {
            assert_eq!(slices(&solve(bands)), slices(&solve(size.height)), "{size}");
        }
    }
}
