//! PNG.

mod colour;
mod decode;
mod encode;
mod text;

pub use colour::code_points;
pub use decode::open;
pub use encode::write;

const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";
