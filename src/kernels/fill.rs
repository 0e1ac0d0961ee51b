//! Fills the gaps in a plane from what lies around them, by a pull-push pyramid.

use super::geometry::{by_rows, halved};
use crate::raster::{Plane, Size};

/// Keeps samples of weight 1, replaces those of weight 0, and mixes in between. Where no
/// sample has weight, the planes come back unchanged.
pub fn fill_gaps(planes: &[&[f32]], weight: &[f32], size: Size) -> Vec<Plane> {
    if size.pixels() == 1 || weight.iter().all(|&w| w >= 1.0) || weight.iter().all(|&w| w <= 0.0) {
        return planes.iter().map(|plane| Plane::from_slice(plane)).collect();
    }
    let half = halved(size);
    let mut total = halve(size, half, |at| weight[at]);
    let average = |plane: &&[f32]| {
        let mut sums = halve(size, half, |at| weight[at] * plane[at]);
        sums.iter_mut().zip(total.iter()).for_each(|(sum, w)| *sum /= w.max(f32::MIN_POSITIVE));
        sums
    };
    let averages: Vec<Plane> = planes.iter().map(average).collect();
    total.iter_mut().for_each(|w| *w = w.min(1.0));
    let coarse = fill_gaps(&averages.iter().map(|p| &p[..]).collect::<Vec<_>>(), &total, half);
    drop((averages, total));

    let blend = |(plane, coarse): (&&[f32], Plane)| {
        by_rows(size, |y, row| {
            let (near, far) = neighbours(y, half.height);
            let (near, far) = (&coarse[near * half.width..], &coarse[far * half.width..]);
            for (x, result) in row.iter_mut().enumerate() {
                let (at, (i, j)) = (y * size.width + x, neighbours(x, half.width));
                let around = (9.0 * near[i] + 3.0 * (near[j] + far[i]) + far[j]) / 16.0;
                *result = weight[at] * plane[at] + (1.0 - weight[at]) * around;
            }
        })
    };
    planes.iter().zip(coarse).map(blend).collect()
}

fn halve(size: Size, half: Size, sample: impl Fn(usize) -> f32 + Sync) -> Plane {
    by_rows(half, |y, row| {
        row.fill(0.0);
        for y in 2 * y..(2 * y + 2).min(size.height) {
            (0..size.width).for_each(|x| row[x / 2] += sample(y * size.width + x));
        }
    })
}

/// The coarse sample that covers a fine one, and the next nearest.
fn neighbours(fine: usize, len: usize) -> (usize, usize) {
    let near = fine / 2;
    (near, if fine.is_multiple_of(2) { near.saturating_sub(1) } else { (near + 1).min(len - 1) })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::kernels::testing::{AWKWARD_SIZES, noise, worst};

    #[test]
    fn gaps_take_the_colour_around_them_whatever_they_hid() {
        for size in AWKWARD_SIZES {
            let mut weight: Vec<f32> =
                noise(size.pixels(), 4).iter().map(|&v| f32::from(v > 0.9)).collect();
            weight[0] = 1.0;
            let plane: Vec<f32> =
                weight.iter().map(|&w| if w == 1.0 { 0.25 } else { 99.0 }).collect();
            let filled = fill_gaps(&[&plane], &weight, size);
            assert!(worst(&filled[0], &vec![0.25; size.pixels()]) < 1e-6, "{size}");
        }
    }
}
