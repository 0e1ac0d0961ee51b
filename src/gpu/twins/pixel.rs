//! Writes the shader of a fused pass, from the program that the CPU runs.
//!
//! WGSL leaves NaN and infinity to the device. So beside each value goes a flag, which says that
//! it came from outside an operation's domain, and a flagged result fails the routine.

use crate::gpu::dispatch::{Dispatch, shader};
use crate::gpu::{Region, Routine};
use crate::kernels::pixel::{Code, LEVELS, Op, Program};
use crate::raster::{Depth, Layout, Size};
use std::fmt::Write;

/// The pixels of one dispatch. A band of four floats a pixel is still within any binding limit.
const BAND: usize = 4 << 20;

/// Longer programs would keep a driver's compiler busy for longer than the CPU needs to run them.
pub const MOST_INSTRUCTIONS: usize = 4096;

/// `sources` has the layout of each packed input, and `None` for a plane or a scalar.
pub fn pass(
    program: &Program,
    sources: &[Option<&Layout>],
    size: Size,
    packed: Option<&Layout>,
    counts_clipped: bool,
) -> Routine {
    let mut writer = Writer {
        sources,
        strides: vec![0; sources.len()],
        numbers: vec![0.0],
        registers: vec![0; program.registers],
        text: String::new(),
    };
    writer.program(program, packed.is_some());
    let Writer { strides, numbers, text, .. } = writer;

    let mut routine = Routine::default();
    let input =
        |(index, stride): (usize, &usize)| routine.input(index, (stride * size.pixels()).max(4));
    let inputs: Vec<_> = strides.iter().enumerate().map(input).collect();
    let numbers = routine.table(&numbers);
    let (results, shell) = match packed {
        None => {
            (routine.planes(program.results.len(), size), Dispatch::new(shader!("pixel_planes")))
        }
        Some(layout) => {
            let shell = Dispatch::new(shader!("pixel_samples"))
                .constant("CHANNELS", layout.samples_per_pixel())
                .constant("SAMPLE_BYTES", layout.depth.bytes())
                .flag("IS_FLOAT", layout.depth.is_float())
                .flag("COUNTS_CLIPPED", counts_clipped);
            (vec![routine.scratch(layout.bytes())], shell)
        }
    };
    let shell = shell.with(shader!("pixel")).code(text).array("numbers", "f32", numbers);
    for first in (0..size.pixels()).step_by(BAND) {
        let count = BAND.min(size.pixels() - first);
        let band = |whole: Region, stride: usize| match stride {
            0 => whole,
            _ => whole.part(first * stride, count * stride),
        };
        let mut dispatch = shell.clone().given("first", first).given("width", size.width);
        for (index, (&input, &stride)) in inputs.iter().zip(&strides).enumerate() {
            let element = if sources[index].is_some() { "u32" } else { "f32" };
            dispatch = dispatch.array(&format!("source_{index}"), element, band(input, stride));
        }
        for (index, &result) in results.iter().enumerate() {
            dispatch = match packed {
                Some(layout) => {
                    dispatch.array_mut("file", "u32", band(result, pixel_bytes(layout)))
                }
                None => dispatch.array_mut(&format!("result_{index}"), "f32", band(result, 4)),
            };
        }
        routine.add(dispatch.each_of(count));
    }
    routine.finish(results)
}

fn pixel_bytes(layout: &Layout) -> usize {
    layout.samples_per_pixel() * layout.depth.bytes()
}

/// Instruction `n` becomes the value `vn` and the flag `wn`.
struct Writer<'a> {
    sources: &'a [Option<&'a Layout>],
    /// The bytes of a pixel in each source; zero for a scalar.
    strides: Vec<usize>,
    /// Constants and tables lie in a buffer, so that other settings reuse the pipeline.
    numbers: Vec<f32>,
    /// The instruction that last wrote each register.
    registers: Vec<usize>,
    text: String,
}

impl Writer<'_> {
    fn program(&mut self, program: &Program, is_packed: bool) {
        self.text += "fn shade(at: u32) {\n";
        for (n, instruction) in program.prologue.iter().chain(&program.body).enumerate() {
            let (value, flag) = match &instruction.code {
                Code::Apply(op, operands) => {
                    let operands = operands.map(|register| self.registers[register]);
                    (self.apply(op, operands), flag(op, operands, n))
                }
                code => (self.load(code), format!("is_wild(v{n})")),
            };
            let _ = writeln!(self.text, "let v{n}: f32 = {value}; let w{n} = {flag};");
            self.registers[instruction.target] = n;
        }
        for (index, &register) in program.results.iter().enumerate() {
            let n = self.registers[register];
            let _ = writeln!(self.text, "if w{n} | is_wild(v{n}) {{ give_up(NOT_FINITE); }}");
            let _ = match is_packed {
                true => writeln!(self.text, "emit(at, {index}u, v{n});"),
                false => writeln!(self.text, "result_{index}[at] = v{n};"),
            };
        }
        self.text += "}";
    }

    /// Returns where they start.
    fn keep(&mut self, numbers: &[f32]) -> usize {
        self.numbers.extend(numbers);
        self.numbers.len() - numbers.len()
    }

    fn load(&mut self, code: &Code) -> String {
        match *code {
            Code::Constant(value) => format!("numbers[{}]", self.keep(&[value])),
            Code::Scalar(source) => format!("source_{source}[0]"),
            Code::Plane(source) => {
                self.strides[source] = 4;
                format!("source_{source}[at]")
            }
            Code::Channel { source, channel, ref table } => {
                let layout = self.sources[source].expect("channels are read from packed pictures");
                self.strides[source] = pixel_bytes(layout);
                let index = format!("(at * {}u + {channel}u)", layout.samples_per_pixel());
                let word = format!("source_{source}[{index} / {}u]", 4 / layout.depth.bytes());
                match layout.depth {
                    Depth::U8 => {
                        let levels = self.keep(table.as_deref().unwrap_or(&LEVELS));
                        format!("numbers[{levels}u + byte_of({word}, {index})]")
                    }
                    Depth::U16 => format!("f32(short_of({word}, {index})) / 65535.0"),
                    Depth::Half => format!("unpack2x16float(short_of({word}, {index})).x"),
                    Depth::Float => format!("bitcast<f32>({word})"),
                    _ => unreachable!("passes over other samples stay on the CPU"),
                }
            }
            Code::Column => "f32((given.first + at) % given.width)".into(),
            Code::Row => "f32((given.first + at) / given.width)".into(),
            Code::Apply(..) => unreachable!("operations are not loads"),
        }
    }

    fn apply(&mut self, op: &Op, operands: [usize; 3]) -> String {
        let [a, b, c] = operands.map(|n| format!("v{n}"));
        let call = |name: &str| format!("{name}({})", [&*a, &*b, &*c][..op.arity()].join(", "));
        match op {
            Op::Abs => call("abs"),
            Op::Floor => call("floor"),
            Op::Sqrt => call("sqrt"),
            Op::Cbrt => call("cube_root"),
            Op::Exp => call("exp"),
            Op::Ln => call("log"),
            Op::Tanh => call("hyperbolic_tangent"),
            Op::Sin => call("sine"),
            Op::SrgbDecode => call("srgb_decode"),
            Op::SrgbEncode | Op::SrgbEncodeForBytes => call("srgb_encode"),
            Op::LabCurve => call("lab_curve"),
            Op::LabCurveInverse => call("lab_curve_inverse"),
            Op::Table(table) => {
                format!("interpolate({a}, {}u, {}u)", self.keep(table), table.len())
            }
            Op::Cube(lattice) => {
                format!(
                    "in_cube(vec3f({a}, {b}, {c}), {}u, {}u)",
                    self.keep(&lattice.samples),
                    lattice.side
                )
            }
            Op::Add => format!("{a} + {b}"),
            Op::Subtract => format!("{a} - {b}"),
            Op::Multiply => format!("{a} * {b}"),
            Op::Divide => format!("{a} / {b}"),
            Op::Min => call("min"),
            Op::Max => call("max"),
            Op::Pow => call("power"),
            Op::CopySign => call("copy_sign"),
            Op::Angle => call("angle"),
            Op::Less => format!("f32({a} < {b})"),
            Op::Equal => format!("f32({a} == {b})"),
            Op::MultiplyAdd => call("fma"),
            Op::Select => format!("select({b}, {c}, {a} == 0.0)"),
            Op::Affine(factors) => {
                let first = self.keep(factors);
                let [x, y, z, w] = [0, 1, 2, 3].map(|index| format!("numbers[{}]", first + index));
                format!("fma({a}, {x}, fma({b}, {y}, fma({c}, {z}, {w})))")
            }
        }
    }
}

/// The flag of instruction `n`.
fn flag(op: &Op, operands: [usize; 3], n: usize) -> String {
    let [a, b, c] = operands;
    let own = match op {
        Op::Select => return format!("w{a} | select(w{b}, w{c}, v{a} == 0.0)"),
        Op::Sqrt => format!("(v{a} < 0.0)"),
        Op::Ln => format!("(v{a} <= 0.0)"),
        Op::Divide => format!("(v{b} == 0.0) | is_wild(v{n})"),
        Op::Pow => format!("((v{a} == 0.0) & (v{b} < 0.0)) | is_wild(v{n})"),
        Op::Exp | Op::Multiply | Op::MultiplyAdd => format!("is_wild(v{n})"),
        _ => "false".into(),
    };
    operands[..op.arity()].iter().fold(own, |flag, operand| format!("{flag} | w{operand}"))
}
