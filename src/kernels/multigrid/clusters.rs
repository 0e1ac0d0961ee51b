//! Smoothing of groups of pixels that hold together far harder than they hold on to anything else.
//!
//! Equal neighbours in an 8-bit picture make such clusters everywhere. A line solve cannot
//! move a bent one, as the rest of it is held still, and the coarse grid may have no point inside
//! it. Moving each as a whole cuts the iterations on a photograph several times over.

use super::layout::*;
use super::operator::*;
use super::pieces::{Forest, LOOSE, Pieces, label};
use crate::kernels::simd::*;
use crate::raster::Buffer;
use crate::raster::parallel::prelude::*;

/// Rows in a task. It is even, so that every band starts on an even row.
const BAND: usize = 16;

/// Two clusters that are tied mostly to each other would otherwise only trade places.
const DAMPING: f32 = 0.8;

/// The pieces of clusters in some rows, by label.
struct Band {
    /// How far a unit of force on its whole cluster moves a piece.
    yields: Vec<f32>,
    sums: Vec<f32>,
}

/// A band, and a label in it.
type Piece = (usize, usize);

pub struct Clusters {
    /// For each point of the picture's rows, its label in its band.
    labels: Buffer<u32>,
    bands: Vec<Band>,
    /// Of the clusters that cross bands, each later piece with the first one.
    ties: Vec<[Piece; 2]>,
}

impl Clusters {
    pub fn find(operator: &Operator<4>) -> Self {
        let (height, stride) = (operator.layout.size.height, operator.layout.stride());
        let mut labels = Buffer::dirty(height * stride);
        let bands = labels.par_chunks_mut(BAND * stride).enumerate().map(|(index, labels)| {
            label(operator, index * BAND..height.min((index + 1) * BAND), labels)
        });
        let pieces: Vec<Pieces> = bands.erased().collect();
        let ties = ties(&pieces, &labels, stride);
        let band = |pieces: Pieces| Band { yields: Vec::new(), sums: pieces.holds };
        let mut clusters = Self { labels, bands: pieces.into_iter().map(band).collect(), ties };
        clusters.total();
        for Band { yields, sums } in &mut clusters.bands {
            yields.extend(sums.iter().map(|&hold| if hold > 1e-30 { DAMPING / hold } else { 0.0 }));
            yields[..LOOSE].fill(0.0);
        }
        clusters
    }

    /// Gives each piece the sum of its whole cluster.
    fn total(&mut self) {
        for &[piece, first] in &self.ties {
            self.bands[first.0].sums[first.1] += self.bands[piece.0].sums[piece.1];
        }
        for &[piece, first] in &self.ties {
            self.bands[piece.0].sums[piece.1] = self.bands[first.0].sums[first.1];
        }
    }

    /// Moves each cluster towards where it is in balance, were all the others held still. Only every
    /// `step`th row of `x` is moved, for a caller that will overwrite the others.
    pub fn relax(&mut self, operator: &Operator<4>, rhs: &[f32], x: &mut [f32], step: usize) {
        let (layout, stride) = (operator.layout, operator.layout.stride());
        let bands = self.bands.par_iter_mut().zip(self.labels.par_chunks(BAND * stride));
        bands.enumerate().erased().for_each_init(
            || layout.natural_row(),
            |residual, (index, (band, labels))| {
                band.sums.fill(0.0);
                for (y, labels) in (index * BAND..).zip(labels.chunks(stride)) {
                    vectorized!(simd => residual_of_row(simd, operator, y, rhs, x, residual));
                    let sums = &mut band.sums[..];
                    labels
                        .iter()
                        .zip(&*residual)
                        .for_each(|(&label, force)| sums[label as usize] += force);
                }
            },
        );
        self.total();
        let bands = self.bands.par_iter_mut().zip(self.labels.par_chunks(BAND * stride));
        bands.zip(x[stride..].par_chunks_mut(BAND * stride)).erased().for_each(
            |((band, labels), x)| {
                let moves = &mut band.sums[..];
                moves.iter_mut().zip(&band.yields).for_each(|(force, yielding)| *force *= yielding);
                for (labels, x) in labels.chunks(stride).zip(x.chunks_mut(stride)).step_by(step) {
                    x.iter_mut().zip(labels).for_each(|(x, &label)| *x += moves[label as usize]);
                }
            },
        );
    }
}

#[inline(always)]
fn residual_of_row<S: Simd>(
    simd: S,
    operator: &Operator<4>,
    y: usize,
    rhs: &[f32],
    x: &[f32],
    row: &mut [f32],
) {
    for parity in [EVEN, ODD] {
        let stencil = operator.half_row(y, parity);
        let (values, rhs) = (stencil.values(x), run(rhs, stencil.at, stencil.count));
        for (k, lanes) in
            run_mut(row, parity * operator.layout.half(), stencil.count).iter_mut().enumerate()
        {
            *lanes = (vector(simd, &rhs[k]) - stencil.apply(simd, &values, k)).to_array();
        }
    }
}

/// Follows the strong links from band to band.
fn ties(bands: &[Pieces], labels: &[u32], stride: usize) -> Vec<[Piece; 2]> {
    // Only the pieces that such a link touches are numbered, since they are few.
    let (mut touched, mut forest) = (Vec::new(), Forest(Vec::new()));
    let mut numbers_above = Vec::new();
    for (index, band) in bands.iter().enumerate() {
        let mut numbers = vec![u32::MAX; band.holds.len()];
        for at in band.upward.iter().map(|at| index * BAND * stride + at) {
            let ends = [(index - 1, &mut numbers_above, at - stride), (index, &mut numbers, at)];
            let [upper, lower] = ends.map(|(band, numbers, at)| {
                let label = labels[at] as usize;
                if numbers[label] == u32::MAX {
                    numbers[label] = touched.len() as u32;
                    forest.0.push(numbers[label]);
                    touched.push((band, label));
                }
                numbers[label]
            });
            forest.join(upper, lower);
        }
        numbers_above = numbers;
    }
    let tie = |(number, &piece)| [piece, touched[forest.root(number) as usize]];
    (0..).zip(&touched).map(tie).filter(|[piece, first]| piece != first).collect()
}
