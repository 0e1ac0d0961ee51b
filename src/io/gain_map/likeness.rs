//! Tells where an output no longer shows what its input did, as under a logo or a blurred face.
//! A gain map would bring the old picture back there.

use crate::io::samples::grey_at;
use crate::raster::parallel::prelude::*;
use crate::raster::{Affine, Packed, Size};

/// A picture is judged in this many blocks a side, of `CELLS` cells a side each.
pub const BLOCKS: usize = 32;
const CELLS: usize = 6;
const SIDE: usize = BLOCKS * CELLS;
/// A block that varies less than this shows nothing that could be lost.
const FAINT: f32 = 0.03;

/// A small grey copy of a picture.
#[derive(Debug)]
pub struct Likeness(Vec<f32>);

impl Likeness {
    /// `map` leads from the copy into the picture. Cells outside the picture are NaN.
    pub fn of(picture: &Packed, map: Affine) -> Self {
        let Size { width, height } = picture.layout.size;
        let cell = |at: usize| {
            let pick = |i: usize| {
                let place = |cell: usize, step: usize| {
                    (cell as f64 + (step as f64 + 0.5) / 4.0) / SIDE as f64
                };
                let [x, y] = map.apply([place(at % SIDE, i % 4), place(at / SIDE, i / 4)]);
                let is_inside = (0.0..1.0).contains(&x) && (0.0..1.0).contains(&y);
                if is_inside {
                    grey_at(picture, (x * width as f64) as usize, (y * height as f64) as usize)
                } else {
                    f32::NAN
                }
            };
            (0..16).map(pick).sum::<f32>() / 16.0
        };
        Self((0..SIDE * SIDE).into_par_iter().with_min_len(SIDE).map(cell).erased().collect())
    }

    /// For each block, whether `later` has lost its shapes. `None` where there were none to lose.
    pub fn changes(&self, later: &Self) -> Vec<Option<bool>> {
        let judge = |block: usize| {
            let cell = |i: usize| {
                (block / BLOCKS * CELLS + i / CELLS) * SIDE + block % BLOCKS * CELLS + i % CELLS
            };
            let [a, b] = [self, later].map(|it| {
                let cells: [f32; CELLS * CELLS] = std::array::from_fn(|i| it.0[cell(i)]);
                let mean = cells.iter().sum::<f32>() / cells.len() as f32;
                cells.map(|it| it - mean)
            });
            let product = |a: &[f32], b: &[f32]| {
                a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>() / a.len() as f32
            };
            let (before, after) = (product(&a, &a).sqrt(), product(&b, &b).sqrt());
            let is_lost = product(&a, &b) < 0.6 * before * after || after < 0.3 * before;
            (before > FAINT && !after.is_nan()).then_some(is_lost)
        };
        (0..BLOCKS * BLOCKS).map(judge).collect()
    }
}
