//! Deflate as PNG, TIFF and OpenEXR use it.

use super::error::{Fault, Result, damaged};
use zlib_rs::{Deflate, DeflateConfig, DeflateFlush, Inflate, InflateFlush, Status, Strategy};

/// The first two bytes of a zlib stream.
pub const ZLIB_HEADER: [u8; 2] = [0x78, 0x01];

/// Deflate blocks that end on a byte, so that pieces compressed apart can be joined.
pub fn blocks(data: &[u8], last: bool) -> Vec<u8> {
    // Predicted photographs are noise in which a search for matches finds nothing worth its time.
    let config = DeflateConfig {
        level: 2,
        window_bits: -15,
        strategy: Strategy::Rle,
        ..DeflateConfig::default()
    };
    let mut deflate = Deflate::new_with_config(config);
    let mut packed = vec![0; zlib_rs::compress_bound(data.len()) + 64];
    let flush = if last { DeflateFlush::Finish } else { DeflateFlush::SyncFlush };
    deflate.compress(data, &mut packed, flush).expect("a fresh stream takes any data");
    packed.truncate(deflate.total_out() as usize);
    packed.shrink_to_fit();
    packed
}

pub fn checksum(data: &[u8]) -> u32 {
    zlib_rs::adler32::adler32(1, data)
}

/// A whole zlib stream.
pub fn compress(data: &[u8]) -> Vec<u8> {
    [&ZLIB_HEADER[..], &blocks(data, true), &checksum(data).to_be_bytes()].concat()
}

/// Fills `out` from a zlib stream, which may hold more.
pub fn expand_into(packed: &[u8], out: &mut [u8]) -> Result<()> {
    let mut inflate = Inflate::new(true, 15);
    inflate.decompress(packed, out, InflateFlush::NoFlush).map_err(|e| damaged(e.as_str()))?;
    if inflate.total_out() == out.len() as u64 { Ok(()) } else { Err(Fault::Truncated) }
}

/// A zlib stream of unknown length. `None` if it is damaged or holds more than `limit` bytes.
pub fn expand(packed: &[u8], limit: usize) -> Option<Vec<u8>> {
    let mut inflate = Inflate::new(true, 15);
    let mut out = Vec::new();
    while inflate.total_out() as usize == out.len() && out.len() < limit {
        let done = out.len();
        out.resize((2 * done + 4096).min(limit), 0);
        let rest = &packed[inflate.total_in() as usize..];
        let status = inflate.decompress(rest, &mut out[done..], InflateFlush::NoFlush).ok()?;
        if status == Status::StreamEnd {
            out.truncate(inflate.total_out() as usize);
            return Some(out);
        }
    }
    None
}
