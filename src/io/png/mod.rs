//! PNG.

mod colour;
mod decode;
mod encode;
mod text;

pub use colour::code_points;
pub use decode::open;
pub use encode::write;

const SIGNATURE: &[u8] = b"\x89PNG\r\n\x1a\n";

/// What closes a chunk.
fn checksum(name: &[u8; 4], content: &[u8]) -> [u8; 4] {
    use zlib_rs::crc32::crc32;
    crc32(crc32(0, name), content).to_be_bytes()
}
