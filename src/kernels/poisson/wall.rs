//! Makes a solve on a padded width exact for the true one.
//!
//! A mirrored border is a wall that nothing flows through. On the padded picture, some line of
//! sources in the first spare column cancels the flow across the true right edge, and with it
//! the padding has no effect on the picture. The flow depends on those sources by a convolution
//! down the column, so one short FFT finds them.

use super::columns::{eigenvalue, pole};
use super::dct::Dct;
use crate::raster::Size;
use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};
use std::sync::Arc;

pub struct Wall {
    size: Size,
    /// The spectrum of a unit source in the first spare column.
    pub shape: Vec<f32>,
    /// Its product with a spectrum is the step from the last true column to that one.
    pub gauge: Vec<f32>,
    /// Spans a column and its mirror image.
    fft: Arc<dyn Fft<f32>>,
}

impl Wall {
    pub fn new(planner: &mut FftPlanner<f32>, dct: &Dct, size: Size) -> Self {
        let basis = |slot: usize, x: usize| {
            let turns = dct.frequency(slot) as f64 * (x as f64 + 0.5) / dct.len() as f64;
            2.0 * (std::f64::consts::PI * turns).cos()
        };
        let step = |slot: usize| basis(slot, size.width) - basis(slot, size.width - 1);
        Self {
            size,
            shape: (0..dct.len()).map(|slot| basis(slot, size.width) as f32).collect(),
            gauge: (0..dct.len()).map(|slot| step(slot) as f32).collect(),
            fft: planner.plan_fft_forward(2 * size.height),
        }
    }

    /// For each frequency down the column, the source that cancels a unit leak.
    pub fn response(&self, screen: f64) -> Vec<f32> {
        let (inside, len) = (self.size.width as i32, self.shape.len() as i32);
        let response = |frequency| {
            let pole = pole(screen + eigenvalue(frequency, self.size.height));
            let absorbed = |columns: i32| 1.0 - pole.powi(2 * columns);
            // The source and its images in both ends of the padded row, summed in closed form.
            let far_end = 1.0 + pole.powi(2 * (len - inside) - 1);
            let leak = pole / (1.0 + pole) * absorbed(inside) * far_end / absorbed(len);
            (-1.0 / (leak * self.fft.len() as f64)) as f32
        };
        (0..=self.size.height).map(response).collect()
    }

    /// Replaces the leak of each row by the source that the row needs.
    pub fn seal(&self, leaks: &mut [f32], response: &[f32]) {
        let mirrored = leaks.iter().chain(leaks.iter().rev());
        let mut column: Vec<Complex32> = mirrored.map(|&leak| leak.into()).collect();
        self.fft.process(&mut column);
        for (i, value) in column.iter_mut().enumerate() {
            // Conjugated, so that the forward transform inverts.
            *value = value.conj() * response[i.min(self.fft.len() - i)];
        }
        self.fft.process(&mut column);
        leaks.iter_mut().zip(column).for_each(|(leak, source)| *leak = source.re);
    }
}
