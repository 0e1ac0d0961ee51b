//! The operations that per-pixel nodes are made of.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

/// Comparisons give 1 or 0. Angles are in turns.
#[derive(Clone, Debug, PartialEq)]
pub enum Op {
    Abs,
    Floor,
    Sqrt,
    Cbrt,
    Exp,
    Ln,
    Tanh,
    Sin,
    SrgbDecode,
    SrgbEncode,
    /// Within 0.011 of an 8-bit level of `SrgbEncode`, once both are clipped to 0..1.
    SrgbEncodeForBytes,

    /// CIE's `f(t)`: a cube root with a linear toe.
    LabCurve,
    LabCurveInverse,
    /// Interpolates evenly spaced samples over 0..1, and extends the end segments.
    Table(Arc<[f32]>),
    Add,
    Subtract,
    Multiply,
    Divide,
    Min,
    Max,
    /// A negative base keeps its sign, unless the exponent is an even integer.
    Pow,
    CopySign,
    /// The angle of the point (x: second operand, y: first), in 0..1.
    Angle,
    Less,
    Equal,
    /// `a b + c`.
    MultiplyAdd,
    /// The second operand where the first is not zero, else the third.
    Select,
    /// The sum of the three operands times the first three factors, plus the fourth.
    Affine([f32; 4]),
    /// Interpolates in the tetrahedra of a lattice over 0..1 on three axes, and clamps to it.
    Cube(Arc<Lattice>),
}

/// One channel of a colour cube. The first axis changes fastest.
#[derive(Debug)]
pub struct Lattice {
    pub side: usize,
    pub samples: Vec<f32>,
    hash: blake3::Hash,
}

impl Lattice {
    pub fn new(side: usize, samples: Vec<f32>) -> Self {
        Self { side, hash: blake3::hash(bytemuck::cast_slice(&samples)), samples }
    }
}

impl PartialEq for Lattice {
    fn eq(&self, other: &Self) -> bool {
        self.hash == other.hash
    }
}

impl Op {
    pub fn arity(&self) -> usize {
        use Op::*;
        match self {
            Abs | Floor | Sqrt | Cbrt | Exp | Ln | Tanh | Sin | SrgbDecode | SrgbEncode
            | SrgbEncodeForBytes | LabCurve | LabCurveInverse | Table(_) => 1,
            Add | Subtract | Multiply | Divide | Min | Max | Pow | CopySign | Angle | Less
            | Equal => 2,
            MultiplyAdd | Select | Affine(_) | Cube(_) => 3,
        }
    }
}

impl Hash for Op {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::mem::discriminant(self).hash(state);
        match self {
            Self::Table(samples) => bytemuck::cast_slice::<f32, u32>(samples).hash(state),
            Self::Cube(lattice) => lattice.hash.hash(state),
            Self::Affine(factors) => factors.map(f32::to_bits).hash(state),
            _ => {}
        }
    }
}
