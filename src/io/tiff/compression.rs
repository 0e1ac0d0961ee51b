//! Expanding one strip or tile.

use super::{photometric, tag};
use crate::error::{Error, Result};
use crate::io::error::{damaged, unsupported};
use crate::io::ifd::Directory;
use crate::io::{deflate, jpeg};
use crate::raster::{Buffer, Size};
use fax::decoder::{DecodeStatus, Group3Decoder, Group4Decoder};
use std::convert::Infallible;

pub const UNCOMPRESSED: u64 = 1;
pub const LZW: u64 = 5;
pub const DEFLATE: u64 = 8;

#[derive(PartialEq)]
pub enum Compression {
    None,
    Lzw,
    Deflate,
    PackBits,
    Fax3,
    Fax4,
    /// With what turns a chunk into a JPEG stream in place of its start marker.
    Jpeg(Vec<u8>),
}

/// The rows wanted from a chunk.
pub struct Shape {
    pub size: Size,
    pub samples: usize,
    pub bits: usize,
    pub row_bytes: usize,
}

impl Compression {
    pub fn of(page: &Directory) -> Result<Self> {
        let two_dimensional = page.number(tag::FAX_OPTIONS).unwrap_or(0) & 1 == 1;
        let name = match page.number(tag::COMPRESSION).unwrap_or(UNCOMPRESSED) {
            UNCOMPRESSED => return Ok(Self::None),
            3 if !two_dimensional => return Ok(Self::Fax3),
            4 => return Ok(Self::Fax4),
            5 => return Ok(Self::Lzw),
            7 => return Ok(Self::Jpeg(jpeg_preamble(page))),
            DEFLATE | 32946 => return Ok(Self::Deflate),
            32773 => return Ok(Self::PackBits),
            2 | 3 => "an old fax".into(),
            6 => "the old JPEG".into(),
            34676 | 34677 => "LogLuv".into(),
            33003 | 33005 | 34712 => "JPEG 2000".into(),
            34887 => "LERC".into(),
            34925 => "LZMA".into(),
            50000 => "Zstandard".into(),
            50001 => "WebP".into(),
            50002 | 52546 => "JPEG XL".into(),
            other => format!("an unknown ({other})"),
        };
        Err(Error::unsupported(format!(
            "this TIFF uses {name} compression, which Selvedge does not read; \
             save it with LZW, ZIP or no compression"
        )))
    }

    pub fn takes_predictor(&self) -> bool {
        matches!(self, Self::Lzw | Self::Deflate)
    }

    /// libtiff writes the tag for JPEG too, but leaves the bits as they are.
    pub fn takes_fill_order(&self) -> bool {
        !matches!(self, Self::Jpeg(_))
    }

    pub fn expand(&self, packed: Buffer<u8>, shape: &Shape) -> Result<Buffer<u8>> {
        let len = shape.row_bytes * shape.size.height;
        if *self == Self::None && packed.len() == len {
            return Ok(packed);
        }
        let mut out = Buffer::dirty(len);
        match self {
            Self::None => out.copy_from_slice(packed.get(..len).ok_or_else(Error::truncated)?),
            Self::Lzw => lzw(&packed, &mut out)?,
            Self::Deflate => deflate::expand_into(&packed, &mut out)?,
            Self::PackBits => pack_bits(&packed, &mut out).ok_or_else(Error::truncated)?,
            Self::Fax3 | Self::Fax4 => fax_rows(*self == Self::Fax4, &packed, shape, &mut out)?,
            Self::Jpeg(_) if shape.bits != 8 => return Err(unsupported("a TIFF of 12-bit JPEG")),
            Self::Jpeg(preamble) => {
                let mut stream = [preamble, packed.get(2..).unwrap_or_default()].concat();
                jpeg::decode(&mut stream, shape.size, shape.samples, (&mut out, shape.size))?;
            }
        }
        Ok(out)
    }
}

/// An Adobe segment tells the decoder what only the TIFF's tags know: whether this is YCbCr.
fn jpeg_preamble(page: &Directory) -> Vec<u8> {
    let transform = u8::from(page.number(tag::PHOTOMETRIC) == Some(photometric::YCBCR));
    let tables = match page.bytes(tag::JPEG_TABLES) {
        Some([0xff, 0xd8, tables @ .., 0xff, 0xd9]) => tables,
        _ => &[],
    };
    [b"\xff\xd8\xff\xee\0\x0eAdobe\0\x64\0\0\0\0", &[transform][..], tables].concat()
}

fn lzw(mut packed: &[u8], mut out: &mut [u8]) -> Result<()> {
    use weezl::BitOrder;
    use weezl::decode::Configuration;
    // Files from before 1992 pack their codes from the other end.
    let configuration = match packed {
        [0, second, ..] if second & 1 == 1 => Configuration::new(BitOrder::Lsb, 8),
        _ => Configuration::with_tiff_size_switch(BitOrder::Msb, 8),
    };
    let mut decoder = configuration.with_yield_on_full_buffer(true).build();
    while !out.is_empty() {
        let step = decoder.decode_bytes(packed, out);
        packed = &packed[step.consumed_in..];
        out = &mut out[step.consumed_out..];
        if !out.is_empty() && !matches!(step.status.map_err(damaged)?, weezl::LzwStatus::Ok) {
            return Err(Error::truncated());
        }
    }
    Ok(())
}

fn pack_bits(mut packed: &[u8], mut out: &mut [u8]) -> Option<()> {
    while !out.is_empty() {
        let code = *packed.split_off_first()? as i8;
        let count = (usize::from(code.unsigned_abs()) + 1).min(out.len());
        match code {
            0.. => out.split_off_mut(..count)?.copy_from_slice(packed.split_off(..count)?),
            i8::MIN => {}
            _ => out.split_off_mut(..count)?.fill(*packed.split_off_first()?),
        }
    }
    Some(())
}

fn fax_rows(group4: bool, packed: &[u8], shape: &Shape, out: &mut [u8]) -> Result<()> {
    let width = u16::try_from(shape.size.width).ok().filter(|_| shape.bits * shape.samples == 1);
    let width = width.ok_or(damaged("it is no picture that fax compression can hold"))?;
    let broken = || damaged("its fax data breaks off");
    // The decoders look ahead, and TIFF leaves out the code that ends the last line.
    let ending: &[u8] = if group4 { &[0; 4] } else { &[0, 1, 0xff, 0xff] };
    let bytes = packed.iter().chain(ending).map(|&byte| Ok::<_, Infallible>(byte));
    let paint = |row: &mut [u8], changes: &[u16]| {
        row.fill(0);
        for (x, colour) in fax::decoder::pels(changes, width).enumerate() {
            row[x / 8] |= u8::from(colour == fax::Color::Black) << (7 - x % 8);
        }
    };
    let mut rows = out.chunks_exact_mut(shape.row_bytes);
    if group4 {
        let mut decoder = Group4Decoder::new(bytes, width).map_err(|_| broken())?;
        rows.try_for_each(|row| {
            let more = matches!(decoder.advance(), Ok(DecodeStatus::Incomplete));
            more.then(|| paint(row, decoder.transition())).ok_or_else(broken)
        })
    } else {
        let mut decoder = Group3Decoder::new(bytes).map_err(|_| broken())?;
        rows.try_for_each(|row| {
            let whole = decoder.advance().is_ok() && decoder.transitions().last() == Some(&width);
            whole.then(|| paint(row, decoder.transitions())).ok_or_else(broken)
        })
    }
}
