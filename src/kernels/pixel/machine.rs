//! The registers, and the loop that each operation is.

use super::op::Op;
use super::program::{Code, Instruction, PassInput, RUN, Register};
use super::{functions as f, samples};
use crate::kernels::simd::*;
use crate::raster::Plane;
use std::cell::Cell;
use std::ops::Range;

/// Cells let an instruction write to one of its own operands.
type Cells = [Cell<[f32; 16]>];

pub struct Machine<'a> {
    registers: Plane,
    sources: &'a [PassInput<'a>],
    width: usize,
    /// The row of the first pixel.
    top: usize,
}

impl<'a> Machine<'a> {
    pub fn new(registers: usize, sources: &'a [PassInput<'a>], [width, top]: [usize; 2]) -> Self {
        Self { registers: Plane::filled(registers * RUN, 0.0), sources, width, top }
    }

    #[inline(always)]
    pub fn register(&self, register: Register) -> &[f32] {
        &self.registers[register * RUN..][..RUN]
    }

    pub fn register_mut(&mut self, register: Register) -> &mut [f32] {
        &mut self.registers[register * RUN..][..RUN]
    }

    /// Runs instructions for at most [`RUN`] pixels, counted in row order.
    pub fn execute(&mut self, instructions: &[Instruction], pixels: Range<usize>) {
        vectorized!(simd => for instruction in instructions {
            match &instruction.code {
                Code::Apply(op, operands) => {
                    apply(simd, op, &mut self.registers, *operands, instruction.target);
                }
                code => self.load(code, instruction.target, pixels.clone()),
            }
        });
    }

    #[inline(always)]
    fn load(&mut self, code: &Code, target: Register, pixels: Range<usize>) {
        let (sources, width, top) = (self.sources, self.width, self.top);
        let plane = |source: usize| sources[source].plane();
        let (live, spare) = self.register_mut(target).split_at_mut(pixels.len());
        match code {
            Code::Constant(value) => live.fill(*value),
            Code::Scalar(source) => live.fill(plane(*source)[0]),
            Code::Plane(source) => {
                let run = &plane(*source)[pixels];
                for line in (0..RUN).step_by(16) {
                    prefetch(run.as_ptr().wrapping_add(RUN + line));
                }
                live.copy_from_slice(run);
            }
            Code::Channel { source, channel, table } => {
                let PassInput::Packed(packed) = sources[*source] else {
                    unreachable!("the plan gives packed sources to channel loads")
                };
                samples::unpack(packed, *channel, table.as_deref(), pixels.start, live);
            }
            Code::Column | Code::Row => {
                let (mut x, mut y) = (pixels.start % width, top + pixels.start / width);
                for value in live.iter_mut() {
                    *value = if matches!(code, Code::Row) { y } else { x } as f32;
                    (x, y) = if x + 1 == width { (0, y + 1) } else { (x + 1, y) };
                }
            }
            Code::Apply(..) => unreachable!("operations are not loads"),
        }
        // Unused lanes repeat a real pixel, so that they cannot be reported as NaN or infinite.
        spare.fill(live[0]);
    }
}

#[inline(always)]
fn apply<S: Simd>(simd: S, op: &Op, file: &mut [f32], operands: [Register; 3], target: Register) {
    const VECTORS: usize = RUN / 16;
    let file: &Cells = Cell::from_mut(file.as_chunks_mut().0).as_slice_of_cells();
    let [first, second, third] = operands;
    let first = &file[first * VECTORS..][..VECTORS];
    let second = &file[second * VECTORS..][..VECTORS];
    let third = &file[third * VECTORS..][..VECTORS];
    let target = &file[target * VECTORS..][..VECTORS];
    macro_rules! each {
        (|$a:pat_param, $b:pat_param, $c:pat_param| $value:expr) => {
            for i in 0..VECTORS {
                let $a = f32x16::load_array(simd, first[i].get());
                let $b = f32x16::load_array(simd, second[i].get());
                let $c = f32x16::load_array(simd, third[i].get());
                target[i].set($value.to_array());
            }
        };
    }
    match op {
        Op::Abs => each!(|a, _, _| a.abs()),
        Op::Floor => each!(|a, _, _| a.floor()),
        Op::Sqrt => each!(|a, _, _| a.sqrt()),
        Op::Cbrt => each!(|a, _, _| f::cbrt(a)),
        Op::Exp => each!(|a, _, _| math::exp(a)),
        Op::Ln => each!(|a, _, _| math::ln(a)),
        Op::Tanh => each!(|a, _, _| f::tanh(a)),
        Op::Sin => each!(|a, _, _| f::sin(a)),
        Op::SrgbDecode => each!(|a, _, _| f::srgb_decode(a)),
        Op::SrgbEncode => each!(|a, _, _| f::srgb_encode(a)),
        Op::SrgbEncodeForBytes => each!(|a, _, _| f::srgb_encode_for_bytes(a)),
        Op::LabCurve => each!(|a, _, _| f::lab_curve(a)),
        Op::LabCurveInverse => each!(|a, _, _| f::lab_curve_inverse(a)),
        Op::Table(samples) => each!(|a, _, _| f::table(a, samples)),
        Op::Cube(lattice) => each!(|a, b, c| f::cube([a, b, c], &lattice.samples, lattice.side)),
        Op::Add => each!(|a, b, _| a + b),
        Op::Subtract => each!(|a, b, _| a - b),
        Op::Multiply => each!(|a, b, _| a * b),
        Op::Divide => each!(|a, b, _| a / b),
        Op::Min => each!(|a, b, _| a.min_precise(b)),
        Op::Max => each!(|a, b, _| a.max_precise(b)),
        Op::Pow => each!(|a, b, _| f::pow(a, b)),
        Op::CopySign => each!(|a, b, _| a.copysign(b)),
        Op::Angle => each!(|a, b, _| f::angle(a, b)),
        Op::Less => each!(|a, b, _| f::truth(a, a.simd_lt(b))),
        Op::Equal => each!(|a, b, _| f::truth(a, a.simd_eq(b))),
        Op::MultiplyAdd => each!(|a, b, c| a.mul_add(b, c)),
        Op::Select => each!(|a, b, c| a.simd_eq(0.0).select(c, b)),
        &Op::Affine([x, y, z, w]) => each!(|a, b, c| a.mul_add(x, b.mul_add(y, c.mul_add(z, w)))),
    }
}

/// The values of `op` on a run of constants, by the very code that a pass would run.
pub fn tabulate(op: &Op, operands: &[&[f32; RUN]]) -> [f32; RUN] {
    let mut machine = Machine::new(3, &[], [1, 0]);
    for (register, values) in operands.iter().enumerate() {
        machine.register_mut(register).copy_from_slice(*values);
    }
    let code = Code::Apply(op.clone(), [0, 1, 2]);
    machine.execute(&[Instruction { code, target: 0, tag: 0 }], 0..RUN);
    std::array::from_fn(|lane| machine.register(0)[lane])
}

/// [`tabulate`] for single values.
pub fn evaluate(op: &Op, operands: [f32; 3]) -> f32 {
    tabulate(op, &operands.map(|value| [value; RUN]).each_ref())[0]
}
