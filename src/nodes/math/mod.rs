//! Layer maths. A lone channel or a number stands for all channels.

pub mod arithmetic;
pub mod blend;
pub mod curve;
pub mod expr;
pub mod formula;
pub mod functions;
pub mod gradient;
pub mod tone;
