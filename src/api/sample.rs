//! The types that samples can have.

use crate::raster::{Buffer, Depth, Samples};

mod sealed {
    use super::*;

    pub trait Sealed: bytemuck::Pod {
        const DEPTH: Depth;
        const WRAP: fn(Buffer<Self>) -> Samples;
    }
}

/// `u8`, `u16`, `f32`, `f64`, or the `half` crate's `f16`.
pub trait Sample: sealed::Sealed {}

macro_rules! samples {
    ($($type:ty: $name:ident),*) => {$(
        impl Sample for $type {}
        impl sealed::Sealed for $type {
            const DEPTH: Depth = Depth::$name;
            const WRAP: fn(Buffer<Self>) -> Samples = Samples::$name;
        }
    )*};
}
samples!(u8: U8, u16: U16, half::f16: Half, f32: Float, f64: Double);
