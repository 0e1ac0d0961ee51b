//! Runs a program over a picture, on all threads.

use super::machine::Machine;
use super::program::{Code, PassInput, Program, RUN, Target};
use super::samples;
use crate::kernels::finite;
use crate::kernels::simd::*;
use crate::raster::parallel::prelude::*;
use crate::raster::{Depth, Layout, Packed, Size, numbers};
use std::ops::Range;

const PIXELS_PER_TASK: usize = 128 * RUN;
/// A sample counts as clipped once it exceeds 1 by half an 8-bit level.
const PAST_WHITE: f32 = 1.002;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Report {
    /// Results that were NaN or infinite, and were replaced.
    pub non_finite: usize,
    /// The tag of the instruction that made the first of them.
    pub culprit: Option<usize>,
    /// Results above 1 that an integer format could not hold.
    pub clipped: usize,
}

impl Report {
    /// With that of later pixels.
    pub fn and(self, later: Self) -> Self {
        Self {
            non_finite: self.non_finite + later.non_finite,
            culprit: self.culprit.or(later.culprit),
            clipped: self.clipped + later.clipped,
        }
    }
}

enum Piece<'a> {
    Planes(Vec<&'a mut [f32]>),
    Packed(&'a mut [u8], Depth),
    Numbers(&'a mut [u8], &'a Layout),
}

/// The sources and the target are the part of a picture that has `size` and starts at row `top`.
pub fn run(
    program: &Program,
    sources: &[PassInput],
    (size, top): (Size, usize),
    target: Target,
) -> Report {
    let pieces: Vec<Piece> = match target {
        Target::Packed(packed) => {
            let depth = packed.layout.depth;
            let piece = PIXELS_PER_TASK * program.results.len() * depth.bytes();
            packed.samples.bytes_mut().chunks_mut(piece).map(|b| Piece::Packed(b, depth)).collect()
        }
        Target::Numbers(Packed { layout, samples }) => {
            let piece = PIXELS_PER_TASK * program.results.len() * layout.depth.bytes();
            samples.bytes_mut().chunks_mut(piece).map(|b| Piece::Numbers(b, layout)).collect()
        }
        Target::Planes(planes) => {
            let mut cut: Vec<_> =
                planes.into_iter().map(|p| p.chunks_mut(PIXELS_PER_TASK)).collect();
            let next = |_| Piece::Planes(cut.iter_mut().filter_map(Iterator::next).collect());
            (0..size.pixels().div_ceil(PIXELS_PER_TASK)).map(next).collect()
        }
    };
    let prepare = || {
        let mut machine = Machine::new(program.registers, sources, [size.width, top]);
        machine.execute(&program.prologue, 0..1);
        machine
    };
    let work = |machine: &mut Machine, (index, mut piece): (usize, Piece)| {
        let start = index * PIXELS_PER_TASK;
        let pixels = start..(start + PIXELS_PER_TASK).min(size.pixels());
        vectorized!(simd => fill(simd, program, machine, pixels, &mut piece))
    };

    pieces
        .into_par_iter()
        .enumerate()
        .erased()
        .map_init(prepare, work)
        .reduce(Report::default, Report::and)
}

#[inline(always)]
fn fill<S: Simd>(
    simd: S,
    program: &Program,
    machine: &mut Machine,
    pixels: Range<usize>,
    piece: &mut Piece,
) -> Report {
    let mut report = Report::default();
    let channels = program.results.len();
    let mut repaired = Vec::new();
    for start in pixels.clone().step_by(RUN) {
        let run = start..(start + RUN).min(pixels.end);
        let (offset, len) = (start - pixels.start, run.len());
        machine.execute(&program.body, run.clone());
        let mut peak = 0;
        for &result in &program.results {
            peak = peak.max(largest_bits(simd, machine.register(result)));
        }
        let sound = peak < f32::INFINITY.to_bits();
        if !sound {
            repaired = repair(program, machine, run, &mut report);
        }
        let result = |i: usize| match sound {
            true => machine.register(program.results[i]),
            false => &repaired[i * RUN..][..RUN],
        };
        match piece {
            Piece::Planes(planes) => {
                for (i, plane) in planes.iter_mut().enumerate() {
                    plane[offset..offset + len].copy_from_slice(&result(i)[..len]);
                }
            }
            Piece::Numbers(bytes, layout) => {
                let results: [&[f32]; 4] = std::array::from_fn(|i| result(i.min(channels - 1)));
                let pixel = channels * layout.depth.bytes();
                let bytes = &mut bytes[offset * pixel..][..len * pixel];
                report.clipped += numbers::pack(&results[..channels], layout, bytes);
            }
            Piece::Packed(bytes, depth) => {
                let results: [&[f32]; 4] = std::array::from_fn(|i| result(i.min(channels - 1)));
                let pixel = channels * depth.bytes();
                let bytes = &mut bytes[offset * pixel..][..len * pixel];
                samples::pack(simd, &results[..channels], *depth, bytes);
                let may_clip = !depth.is_float() && peak > PAST_WHITE.to_bits();
                for result in results.iter().take(if may_clip { channels } else { 0 }) {
                    let over = result[..len].iter().map(|&value| u32::from(value > PAST_WHITE));
                    report.clipped += over.fold(0, u32::wrapping_add) as usize;
                }
            }
        }
    }
    report
}

/// Magnitudes are ordered as their bits are, with infinity and NaN at the top.
#[inline(always)]
fn largest_bits<S: Simd>(simd: S, values: &[f32]) -> u32 {
    let mut most = f32x16::splat(simd, 0.0).to_bits();
    for vector in values.as_chunks::<16>().0 {
        most = most.max(f32x16::load_array_ref(simd, vector).abs().to_bits());
    }
    most.to_array().into_iter().fold(0, u32::max)
}

/// The results of this run made finite, one register after another.
#[cold]
fn repair(
    program: &Program,
    machine: &mut Machine,
    run: Range<usize>,
    report: &mut Report,
) -> Vec<f32> {
    let mut repaired = Vec::new();
    for &result in &program.results {
        repaired.extend_from_slice(machine.register(result));
    }
    for (values, &result) in repaired.chunks_mut(RUN).zip(&program.results) {
        if report.culprit.is_none() {
            let lane = values[..run.len()].iter().position(|value| !value.is_finite());
            report.culprit = lane.and_then(|at| blame(program, machine, run.start + at, result));
        }
        report.non_finite += finite::replace(&mut values[..run.len()]);
        finite::replace(&mut values[run.len()..]);
    }
    repaired
}

/// Replays one pixel, following a bad result back to the instruction that first went bad.
fn blame(program: &Program, machine: &mut Machine, pixel: usize, result: usize) -> Option<usize> {
    let mut causes = vec![None; program.registers];
    for instruction in program.prologue.iter().chain(&program.body) {
        machine.execute(std::slice::from_ref(instruction), pixel..pixel + 1);
        let inherited = match &instruction.code {
            Code::Apply(op, operands) => operands[..op.arity()].iter().find_map(|&r| causes[r]),
            _ => None,
        };
        let bad = !machine.register(instruction.target)[0].is_finite();
        causes[instruction.target] = bad.then(|| inherited.unwrap_or(instruction.tag));
    }
    causes[result]
}
