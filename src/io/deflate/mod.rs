//! Deflate as PNG, TIFF and OpenEXR use it.

mod huffman;

use super::error::damaged;
use super::request::Compression;
use crate::error::Result;
use zlib_rs::{Deflate, DeflateFlush, Inflate, InflateFlush, Status};

/// The first two bytes of a zlib stream.
pub const ZLIB_HEADER: [u8; 2] = [0x78, 0x01];

/// What a tile may hold below the picture's last row.
const MAX_PADDING_BYTES: usize = 256 << 20;

pub fn checksum(data: &[u8]) -> u32 {
    zlib_rs::adler32::adler32(1, data)
}

/// Blocks that end on a whole byte, so that those of the next piece can follow.
pub fn blocks(data: &[u8], is_last: bool, compression: Compression) -> Vec<u8> {
    let level = match compression {
        Compression::Fast => return huffman::block(data, is_last),
        Compression::None => 0,
        Compression::Zip | Compression::Lzw => 6,
    };
    let (mut deflate, mut out) =
        (Deflate::new(level, false, 15), vec![0; zlib_rs::compress_bound(data.len()) + 64]);
    let flush = if is_last { DeflateFlush::Finish } else { DeflateFlush::SyncFlush };
    deflate.compress(data, &mut out, flush).expect("there is room for the worst case");
    out.truncate(deflate.total_out() as usize);
    // Searching for repeats does not pay in noise, where plain Huffman codes can be shorter.
    let plain =
        (level > 0).then(|| huffman::block(data, is_last)).filter(|it| it.len() < out.len());
    plain.unwrap_or(out.into_boxed_slice().into())
}

/// A whole zlib stream for `data`, which is not empty.
pub fn compress_with(data: &[u8], compression: Compression) -> Vec<u8> {
    [&ZLIB_HEADER[..], &blocks(data, true, compression), &checksum(data).to_be_bytes()].concat()
}

pub fn compress(data: &[u8]) -> Vec<u8> {
    compress_with(data, Compression::Fast)
}

/// Fills `out` from a zlib stream, and goes on through any padding to check the stream's sum.
pub fn expand_into(packed: &[u8], out: &mut [u8]) -> Result<()> {
    let mut inflate = Inflate::new(true, 15);
    let mut step = |room: &mut [u8]| {
        let rest = &packed[inflate.total_in() as usize..];
        let status = inflate.decompress(rest, room, InflateFlush::NoFlush);
        status.map(|status| (status, inflate.total_out())).map_err(|e| damaged(e.as_str()))
    };
    let (mut status, mut produced) = step(out)?;
    while status == Status::Ok && produced < (out.len() + MAX_PADDING_BYTES) as u64 {
        (status, produced) = step(&mut [0; 4096])?;
    }
    match (status, produced >= out.len() as u64) {
        (Status::StreamEnd, true) => Ok(()),
        _ => Err(damaged("a compressed block has the wrong length")),
    }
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

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(crate::io::tests::seeded(200))]

        #[test]
        fn zlib_expands_joined_blocks(runs in prop::collection::vec((any::<u8>(), 1..600usize), 2..60)) {
            let lengths = |(byte, len): (u8, usize)| vec![byte; if len % 3 == 0 { len } else { 1 }];
            let data: Vec<u8> = runs.into_iter().flat_map(lengths).collect();
            let (first, second) = data.split_at(data.len() / 2);
            let check = checksum(&data).to_be_bytes();
            let stream = [&ZLIB_HEADER[..], &blocks(first, false, Compression::Fast), &blocks(second, true, Compression::Zip), &check].concat();
            prop_assert_eq!(expand(&stream, 1 << 20), Some(data));
        }
    }

    #[test]
    fn counts_that_would_need_overlong_codes_still_round_trip() {
        let skewed: Vec<u8> = (1..1u32 << 20).map(|i| i.trailing_zeros() as u8).collect();
        let packed = compress(&skewed);
        assert!(packed.len() < skewed.len() * 26 / 100, "the entropy is two bits a byte");
        assert_eq!(expand(&packed, skewed.len() - 1), None);
        assert!(expand(&packed, 1 << 21) == Some(skewed));
    }
}
