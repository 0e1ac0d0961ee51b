//! A fused program, and what it reads and writes.

use super::op::Op;
use crate::raster::{Packed, Size};
use std::sync::Arc;

/// Pixels in a register. Twenty live registers fit in the first-level cache.
pub const RUN: usize = 256;

pub type Register = usize;

/// What an instruction puts in its register. Numbers index the pass's sources.
#[derive(Clone, Debug, PartialEq)]
pub enum Code {
    Constant(f32),
    /// The one sample of a source plane.
    Scalar(usize),
    Plane(usize),
    /// A channel of a packed source on the 0..1 scale; for 8 bits, through `table` if given.
    Channel {
        source: usize,
        channel: usize,
        table: Option<Arc<[f32; 256]>>,
    },
    Column,
    Row,
    /// Operands past the operation's arity are ignored.
    Apply(Op, [Register; 3]),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Instruction {
    pub code: Code,
    pub target: Register,
    /// Identifies the node for the caller, and is reported if this instruction makes a NaN or an infinity.
    pub tag: usize,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Program {
    /// What is the same for every pixel. The body leaves these registers alone.
    pub prologue: Vec<Instruction>,
    pub body: Vec<Instruction>,
    pub registers: usize,
    /// One for each plane written, or for each sample of a packed pixel.
    pub results: Vec<Register>,
}

#[derive(Clone, Copy)]
pub enum PassInput<'a> {
    Plane(&'a [f32]),
    Packed(&'a Packed),
}

impl<'a> PassInput<'a> {
    #[inline]
    pub fn plane(self) -> &'a [f32] {
        match self {
            Self::Plane(plane) => plane,
            Self::Packed(_) => unreachable!("the plan unpacks what is read as a plane"),
        }
    }
}

pub enum Target<'a> {
    Planes(Vec<&'a mut [f32]>),
    Packed(&'a mut Packed),
    /// Stored as the numbers they are, with no 0..1 scale.
    Numbers(&'a mut Packed),
}

/// The size at which a program of scalars alone is run.
pub const SCALAR: Size = Size::new(1, 1);
