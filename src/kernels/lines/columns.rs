//! The column pass, over planes in strip layout.
//!
//! A sweep down the sections notes where the elimination stands at the top of each, and writes
//! nothing else. They are then solved from the bottom up, to the very bits of a solve in one piece.

use super::elimination::{Checkpoint, Elimination, finished};
use super::penalty::Penalty;
use super::tiling::{LANES, Section, TILE, Tiling};
use super::weights::Weights;
use crate::kernels::shared::SharedSlice;
use crate::kernels::simd::*;
use crate::raster::parallel::prelude::*;
use crate::raster::{Buffer, Plane};

/// How many samples ahead memory is asked for.
const AHEAD: usize = 2 * TILE;

pub struct Channel {
    pub samples: Plane,
    /// For each strip of each section.
    checkpoints: Buffer<Checkpoint>,
    /// The solution's first row in the section that was solved last.
    below: Vec<[f32; LANES]>,
}

/// Sixteen columns of one section of a channel.
struct Strip<'a> {
    samples: &'a mut [f32],
    above: &'a Checkpoint,
    below: &'a mut [f32; LANES],
}

impl Channel {
    pub fn new(weights: &Weights) -> Self {
        let whole = Tiling::new(weights.size);
        Self {
            samples: Plane::dirty(whole.len()),
            checkpoints: Buffer::dirty(weights.sections.len() * whole.strips),
            below: vec![[0.0; LANES]; whole.strips],
        }
    }

    /// Takes the sections from the first to the last, after which they can be solved in reverse.
    pub fn sweep_down(&mut self, section: Section, weights: &[f32], penalty: Penalty) {
        let (strips, mass, len) = (self.below.len(), penalty.mass(), section.tiling.strip_len());
        let (tops, bottoms) = self.checkpoints[section.index * strips..].split_at_mut(strips);
        if section.index == 0 {
            self.below.fill([0.0; LANES]);
            tops.fill([[mass; LANES], [0.0; LANES], [0.0; LANES]]);
        }
        // The last section has no checkpoints below it, and so nothing to do.
        let strips = self.samples[section.padded()].par_chunks(len).zip(weights.par_chunks(len));
        strips.zip(tops.par_iter().zip(bottoms)).erased().for_each(
            |((samples, weights), (top, bottom))| {
                vectorized!(simd => {
                    let mut elimination = Elimination::resume(simd, mass, [top]);
                    for at in (0..len).step_by(LANES) {
                        elimination.step(load(simd, weights, at), &mut [load(simd, samples, at)]);
                    }
                    *bottom = elimination.checkpoint();
                });
            },
        );
    }

    fn strips(&mut self, section: Section) -> Vec<Strip<'_>> {
        let samples = self.samples[section.padded()].chunks_mut(section.tiling.strip_len());
        let ends = self.checkpoints[section.index * self.below.len()..].iter().zip(&mut self.below);
        samples.zip(ends).map(|(samples, (above, below))| Strip { samples, above, below }).collect()
    }

    /// The last pass, which leaves its solution in row order.
    pub fn solve_into_plane(mut self, weights: &mut Weights, penalty: Penalty) -> Plane {
        let mut plane = Plane::dirty(weights.size.pixels());
        for section in weights.sections.clone().into_iter().rev() {
            let (rows, [_, weights]) = (&mut plane[section.pixels()], weights.of(section));
            solve_into_rows(&mut self.strips(section), weights, (section.tiling, penalty), rows);
        }
        plane
    }
}

pub fn solve_in_place(
    channels: &mut [Channel],
    weights: &[f32],
    section: Section,
    penalty: Penalty,
) {
    let len = section.tiling.strip_len();
    let (scratch, weights) = (|| Plane::dirty(len), weights.par_chunks(len));
    if let [r, g, b] = channels {
        let strips = (r.strips(section), g.strips(section), b.strips(section), weights);
        return strips.into_par_iter().erased().for_each_init(scratch, |couplings, (mut r, mut g, mut b, weights)| {
            vectorized!(simd => solve(simd, [&mut r, &mut g, &mut b], weights, penalty, couplings));
        });
    }
    for channel in channels {
        let strips = channel.strips(section).into_par_iter().zip(weights.clone());
        strips.erased().for_each_init(scratch, |couplings, (mut strip, weights)| {
            vectorized!(simd => solve(simd, [&mut strip], weights, penalty, couplings));
        });
    }
}

fn solve_into_rows(
    strips: &mut [Strip],
    weights: &[f32],
    (tiling, penalty): (Tiling, Penalty),
    rows: &mut [f32],
) {
    /// Strips written back together, so that each row gets whole cache lines.
    const GROUP: usize = 4;
    let (len, size, shared) = (tiling.strip_len(), tiling.size, SharedSlice::new(rows));
    let groups = strips.par_chunks_mut(GROUP).zip(weights.par_chunks(GROUP * len));
    let scratch = || Plane::dirty(len);
    groups.enumerate().erased().for_each_init(scratch, |couplings, (group, (strips, weights))| {
        let left = group * GROUP * LANES;
        let right = (left + GROUP * LANES).min(size.width);
        vectorized!(simd => {
            for (strip, weights) in strips.iter_mut().zip(weights.chunks(len)) {
                solve(simd, [strip], weights, penalty, couplings);
            }
            for y in 0..size.height {
                // SAFETY: each task writes only its own columns.
                let row = unsafe { shared.slice(y * size.width + left..y * size.width + right) };
                for (i, strip) in strips.iter().enumerate() {
                    shared.prefetch((y + 12) * size.width + left + i * LANES);
                    store_clipped(finished(load(simd, strip.samples, y * LANES)), row, i * LANES);
                }
            }
        });
    });
}

#[inline(always)]
fn solve<S: Simd, const C: usize>(
    simd: S,
    strips: [&mut Strip; C],
    weights: &[f32],
    penalty: Penalty,
    couplings: &mut [f32],
) {
    let mut elimination =
        Elimination::resume(simd, penalty.mass(), strips.each_ref().map(|it| it.above));
    let weights = weights.as_chunks::<LANES>().0;
    let couplings = &mut couplings.as_chunks_mut::<LANES>().0[..weights.len()];
    let strips = strips.map(|strip| (strip.samples.as_chunks_mut::<LANES>().0, &mut *strip.below));
    assert!(strips.iter().all(|strip| strip.0.len() == weights.len()));
    for (y, (weights, coupling)) in weights.iter().zip(&mut *couplings).enumerate() {
        prefetch(weights.as_ptr().wrapping_add(AHEAD));
        let weight: f32x16<S> = load(simd, weights, 0);
        let mut data = [weight; C];
        for channel in 0..C {
            prefetch(strips[channel].0[y].as_ptr().wrapping_add(AHEAD));
            data[channel] = load(simd, &strips[channel].0[y], 0);
        }
        store(elimination.step(weight, &mut data), coupling, 0);
        for channel in 0..C {
            store(data[channel], &mut strips[channel].0[y], 0);
        }
    }
    let mut solution = [f32x16::splat(simd, 0.0); C];
    for channel in 0..C {
        solution[channel] = load(simd, strips[channel].1, 0);
    }
    for (y, coupling) in couplings.iter().enumerate().rev() {
        let coupling: f32x16<S> = load(simd, coupling, 0);
        for channel in 0..C {
            let data: f32x16<S> = load(simd, &strips[channel].0[y], 0);
            solution[channel] = coupling.mul_add(solution[channel], data);
            store(solution[channel], &mut strips[channel].0[y], 0);
        }
    }
    for channel in 0..C {
        *strips[channel].1 = solution[channel].to_array();
    }
}
