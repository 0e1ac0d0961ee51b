//! Finds the affine motion between frames, by robust Gauss-Newton steps from coarse to fine.

use super::{LeastSquares, by_brightness, look_up, outwards, sorted_sample};
use crate::kernels::geometry::by_rows;
use crate::raster::parallel::prelude::*;
use crate::raster::{Affine, Plane, Size};

const COARSEST_SIDE: usize = 32;
/// In pixels of the coarsest level, which makes about a tenth of the picture.
const SEARCH: i32 = 4;
const POINTS: usize = 12_000;
const STEPS: usize = 12;

/// For each grey frame, the map from the middle exposure's points to its own. Coordinates run from 0 to 1.
pub fn estimate(frames: &[&[f32]], size: Size) -> Vec<Affine> {
    let pairs: Vec<_> = outwards(&by_brightness(frames)).collect();
    let steps: Vec<_> = pairs
        .par_iter()
        .map(|&(frame, neighbour)| between(frames[neighbour], frames[frame], size))
        .collect();
    let mut maps = vec![Affine::IDENTITY; frames.len()];
    for (&(frame, neighbour), step) in pairs.iter().zip(steps) {
        maps[frame] = maps[neighbour].then(step);
    }
    maps
}

/// Each frame with the tones midway between the two, so that both lose what either has clipped.
/// They are compared where they overlap by `guess`, since a shift along a slope of light looks like another exposure.
fn matched(pair: [&[f32]; 2], size: Size, guess: Affine) -> [Plane; 2] {
    let (width, height) = (size.width as f64, size.height as f64);
    let both = |at: usize| {
        let [x, y] = guess.apply([
            ((at % size.width) as f64 + 0.5) / width,
            ((at / size.width) as f64 + 0.5) / height,
        ]);
        [x, y].iter().all(|it| (0.0..1.0).contains(it)).then(|| {
            [pair[0][at], pair[1][(y * height) as usize * size.width + (x * width) as usize]]
        })
    };
    let shared: Vec<_> = (0..size.pixels())
        .step_by((size.pixels() / 50_000) | 1)
        .filter_map(both)
        .chain([[0.0; 2]])
        .collect();
    let sorted =
        [0, 1].map(|side| sorted_sample(&shared.iter().map(|it| it[side]).collect::<Vec<_>>()));
    let count = sorted[0].len();
    let first = sorted
        .iter()
        .map(|it| it.partition_point(|&level| level < 0.02))
        .max()
        .unwrap_or(0)
        .min(count / 2);
    let last = sorted
        .iter()
        .map(|it| it.partition_point(|&level| level < 0.98 * it[count - 1]))
        .min()
        .unwrap_or(0)
        .clamp(first, count - 1);
    [0, 1].map(|side| {
        let top = sorted[side][count - 1].max(1e-9);
        let midway = |step: usize| {
            let rank = sorted[side]
                .partition_point(|&level| level < top * step as f32 / 255.0)
                .clamp(first, last);
            (sorted[0][rank] + sorted[1][rank]) / 2.0
        };
        let table: Vec<_> = (0..256).map(midway).collect();
        by_rows(size, |y, row| {
            row.iter_mut()
                .zip(&pair[side][y * size.width..])
                .for_each(|(to, from)| *to = look_up(&table, from / top))
        })
    })
}

struct Level {
    planes: [Plane; 2],
    size: Size,
}

impl Level {
    fn halved(&self) -> Self {
        let (size, width) = (Size::new(self.size.width / 2, self.size.height / 2), self.size.width);
        let halve = |plane: &Plane| {
            by_rows(size, |y, row| {
                let [upper, lower] =
                    [0, 1].map(|line| plane[(2 * y + line) * width..].chunks_exact(2));
                row.iter_mut()
                    .zip(upper.zip(lower))
                    .for_each(|(to, (a, b))| *to = (a[0] + a[1] + b[0] + b[1]) / 4.0)
            })
        };
        Self { planes: self.planes.each_ref().map(halve), size }
    }

    /// The whole-pixel shift that fits best. Of equals, the shortest.
    fn search(&self) -> [f64; 2] {
        let (Size { width, height }, margin) = (self.size, SEARCH as usize);
        let cost = |[dx, dy]: [i32; 2]| {
            let pixels = (margin..height.saturating_sub(margin))
                .flat_map(|y| (margin..width.saturating_sub(margin)).map(move |x| y * width + x));
            let error = |at: usize| {
                (self.planes[0][at]
                    - self.planes[1]
                        [at.wrapping_add_signed(dy as isize * width as isize + dx as isize)])
                .abs()
                .min(0.1)
            };
            pixels.map(error).sum::<f32>() * (1.0 + 0.01 * (dx.abs() + dy.abs()) as f32)
                + 1e-6 * (dx.abs() + dy.abs()) as f32
        };
        let shifts = (-SEARCH..=SEARCH).flat_map(|dy| (-SEARCH..=SEARCH).map(move |dx| [dx, dy]));
        shifts
            .map(|shift| (cost(shift), shift))
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map_or([0.0; 2], |it| it.1.map(f64::from))
    }

    /// The steepest pixel of each cell of a grid: its column and row, and its gradient.
    fn points(&self) -> Vec<([usize; 2], [f32; 2])> {
        let (Size { width, height }, plane) = (self.size, &self.planes[0]);
        let cell = ((width * height / POINTS) as f64).sqrt().max(1.0) as usize;
        let steepest = |left: usize, top: usize| {
            let pixels = (top..(top + cell).min(height - 1))
                .flat_map(|y| (left..(left + cell).min(width - 1)).map(move |x| [x, y]));
            let gradient = |[x, y]: [usize; 2]| {
                [1, width]
                    .map(|step| (plane[y * width + x + step] - plane[y * width + x - step]) / 2.0)
            };
            pixels.map(|at| (at, gradient(at))).max_by(|a, b| {
                (a.1[0].abs() + a.1[1].abs()).total_cmp(&(b.1[0].abs() + b.1[1].abs()))
            })
        };
        (1..height)
            .step_by(cell)
            .flat_map(|top| (1..width).step_by(cell).filter_map(move |left| steepest(left, top)))
            .collect()
    }

    /// The second plane between its pixels, by the Catmull-Rom cubic.
    fn sample(&self, [x, y]: [f64; 2]) -> Option<f64> {
        let Size { width, height } = self.size;
        if !(x >= 1.0 && y >= 1.0 && x + 2.0 < width as f64 && y + 2.0 < height as f64) {
            return None;
        }
        let cubic = |t: f64, [a, b, c, d]: [f64; 4]| {
            b + 0.5
                * t
                * (c - a + t * (2.0 * a - 5.0 * b + 4.0 * c - d + t * (3.0 * (b - c) + d - a)))
        };
        let corner = (y as usize - 1) * width + x as usize - 1;
        let row = |row: usize| {
            cubic(
                x.fract(),
                [0, 1, 2, 3].map(|column| self.planes[1][corner + row * width + column].into()),
            )
        };
        Some(cubic(y.fract(), [0, 1, 2, 3].map(row)))
    }

    /// `motion` gives each axis's displacement in pixels, from a position in units of `unit` about `centre`.
    fn refine(&self, motion: &mut [[f64; 3]; 2], centre: [f64; 2], unit: f64) {
        let points = self.points();
        for _ in 0..STEPS {
            let residual = |&([x, y], gradient): &([usize; 2], [f32; 2])| {
                let place = [(x as f64 - centre[0]) / unit, (y as f64 - centre[1]) / unit, 1.0];
                let [dx, dy] = motion.map(|row| row[0] * place[0] + row[1] * place[1] + row[2]);
                let error = f64::from(self.planes[0][y * self.size.width + x])
                    - self.sample([x as f64 + dx, y as f64 + dy])?;
                Some((place, gradient.map(f64::from), error)).filter(|_| gradient != [0.0; 2])
            };
            let residuals: Vec<_> = points.iter().filter_map(residual).collect();
            let errors: Vec<_> = residuals.iter().map(|it| it.2.abs() as f32).collect();
            let Some(&typical) = sorted_sample(&errors).get(errors.len() / 2) else { return };
            let (scale, mut system) = (3.0 * f64::from(typical) + 1e-3, LeastSquares::new(6));
            for (place, gradient, error) in residuals {
                let terms: [_; 6] = std::array::from_fn(|i| (i, gradient[i / 3] * place[i % 3]));
                // Things that moved by themselves have large errors, and so little say.
                system.add(&terms, error, (1.0 + (error / scale).powi(2)).powi(-2));
            }
            // A frame with no texture in some direction stays put in it.
            (0..6).for_each(|unknown| system.add(&[(unknown, 1.0)], 0.0, 0.01));
            let step = system.solve();
            motion
                .as_flattened_mut()
                .iter_mut()
                .zip(&step)
                .for_each(|(to, by)| *to += by.clamp(-2.0, 2.0));
            if step.iter().all(|it| it.abs() < 0.004) {
                return;
            }
        }
    }
}

fn between(from: &[f32], to: &[f32], size: Size) -> Affine {
    if size.width.min(size.height) < COARSEST_SIDE {
        return Affine::IDENTITY;
    }
    let quarter = Size::new(size.width / 4, size.height / 4);
    let [small_from, small_to] = [from, to].map(|plane| {
        by_rows(quarter, |y, row| {
            for (x, mean) in row.iter_mut().enumerate() {
                *mean = (0..4)
                    .flat_map(|line| &plane[(4 * y + line) * size.width + 4 * x..][..4])
                    .sum::<f32>()
                    / 16.0;
            }
        })
    });
    let finest =
        Level { planes: matched([from, to], size, between(&small_from, &small_to, quarter)), size };
    let coarser = |level: &Level| {
        (level.size.width.min(level.size.height) >= 2 * COARSEST_SIDE).then(|| level.halved())
    };
    let levels: Vec<_> = std::iter::successors(Some(finest), coarser).collect();
    let (sides, unit) =
        ([size.width as f64, size.height as f64], size.width.max(size.height) as f64 / 2.0);
    let mut motion = levels[levels.len() - 1].search().map(|shift| [0.0, 0.0, shift / 2.0]);
    for (depth, level) in levels.iter().enumerate().rev() {
        let shrink = f64::from(1 << depth);
        motion = motion.map(|row| row.map(|it| 2.0 * it));
        level.refine(&mut motion, sides.map(|side| side / 2.0 / shrink - 0.5), unit / shrink);
    }
    Affine([0, 1].map(|axis| {
        let [a, b] = [0, 1].map(|other| motion[axis][other] * sides[other] / unit / sides[axis]);
        [
            a + f64::from(axis == 0),
            b + f64::from(axis == 1),
            motion[axis][2] / sides[axis] - (a + b) / 2.0,
        ]
    }))
}
