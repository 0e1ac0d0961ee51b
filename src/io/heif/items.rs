//! The pictures in a HEIF file: their coding, their tiles, and their crop and turn.

use super::frame::{Frame, HALVINGS, Signal};
use crate::error::{Error, Result, locked};
use crate::io::error::{damaged, unsupported};
use crate::io::opened::ReadOptions;
use crate::io::orient::Orientation;
use crate::raster::Size;
use crate::raster::parallel::prelude::*;
use heifer_isobmff::boxes::{ColorInfo, Property};
use heifer_isobmff::{HeifFile, ItemId};
use std::sync::Mutex;

pub fn fault(error: heifer_isobmff::Error) -> Error {
    match error {
        heifer_isobmff::Error::Unimplemented(what) => {
            unsupported(format!("a HEIF file with {what}"))
        }
        other => damaged(other),
    }
}

/// One picture, which may be a grid of tiles.
pub struct Picture<'a> {
    file: &'a HeifFile<'a>,
    id: ItemId,
    pub size: Size,
    tiles: Vec<ItemId>,
    tile_size: Size,
    columns: usize,
    pub bits: u8,
    pub halvings: Option<[usize; 2]>,
    pub is_av1: bool,
}

impl<'a> Picture<'a> {
    pub fn new(file: &'a HeifFile<'a>, id: ItemId, limits: &ReadOptions) -> Result<Self> {
        let kind = |id| file.item(id).map(|item| item.item_type.0).map_err(fault);
        let stated = |id| {
            let (width, height) =
                file.image_size(id).map_err(fault)?.ok_or(damaged("a picture has no size"))?;
            limits.admit(width.into(), height.into())
        };
        let sources = file.referenced_items(id, b"dimg").to_vec();
        let (size, tiles, columns) = match (&kind(id)?, &sources[..]) {
            (b"grid", [_, ..]) => {
                let grid = file.grid(id).map_err(fault)?;
                (
                    limits.admit(grid.output_width.into(), grid.output_height.into())?,
                    sources,
                    grid.columns.into(),
                )
            }
            (b"iden", &[source]) => (stated(source)?, sources, 1),
            _ => (stated(id)?, vec![id], 1),
        };
        let (tile_size, rows) = (stated(tiles[0])?, tiles.len() / columns.max(1));
        let covers = |count: usize, tile: usize, side: usize| count == side.div_ceil(tile);
        if rows * columns != tiles.len()
            || !covers(columns, tile_size.width, size.width)
            || !covers(rows, tile_size.height, size.height)
        {
            return Err(damaged("its tiles do not cover it"));
        }
        let coding =
            file.item_properties(tiles[0]).map_err(fault)?.find_map(|property| match property {
                Property::HevcConfig(it) => {
                    Some((it.bit_depth_luma, HALVINGS[usize::from(it.chroma_format & 3)]))
                }
                Property::Unknown(name, record) if name.0 == *b"av1C" => {
                    let bit = |at: u8| record.get(2).map(|flags| flags >> at & 1);
                    Some((
                        8 + 2 * bit(6)? + 2 * bit(5)?,
                        (bit(4)? == 0).then_some([bit(3)?.into(), bit(2)?.into()]),
                    ))
                }
                _ => None,
            });
        match (&kind(tiles[0])?, coding) {
            (name @ (b"hvc1" | b"av01"), Some((bits @ 8..=16, halvings))) => Ok(Self {
                file,
                id,
                size,
                tiles,
                tile_size,
                columns,
                bits,
                halvings,
                is_av1: name == b"av01",
            }),
            (b"hvc1" | b"av01", _) => Err(damaged("it does not say how it is coded")),
            (name, _) => {
                Err(unsupported(format!("a HEIF picture of the kind `{}`", name.escape_ascii())))
            }
        }
    }

    /// Its own, and then those of its first tile.
    fn properties(&self) -> impl Iterator<Item = &'a Property> {
        let of = |id| self.file.item_properties(id).into_iter().flatten();
        of(self.id).chain(of(self.tiles[0]))
    }

    pub fn colours(&self) -> impl Iterator<Item = &'a ColorInfo> {
        self.properties()
            .filter_map(|property| if let Property::Color(it) = property { Some(it) } else { None })
    }

    /// The most that [`Self::decode`] holds.
    pub fn bytes(&self) -> usize {
        let samples = |size: Size| {
            size.pixels() + self.halvings.map_or(0, |[x, y]| (2 * size.pixels()) >> (x + y))
        };
        2 * samples(self.size)
            + 8 * samples(self.tile_size) * self.tiles.len().min(rayon::current_num_threads())
    }

    /// The corner and the size of what is shown, among the stored pixels, and how it is then turned.
    pub fn view(&self) -> Result<([usize; 2], Size, Orientation)> {
        let (mut corner, mut sides, mut turn) =
            ([0, 0], [self.size.width, self.size.height], Orientation::default());
        for property in self.file.item_properties(self.id).map_err(fault)? {
            match *property {
                Property::Rotation(quarters) => {
                    (0..quarters % 4).for_each(|_| turn = turn.mirrored(0).swapped())
                }
                Property::Mirror(top_and_bottom) => turn = turn.mirrored(top_and_bottom.into()),
                Property::CleanAperture { width, height, horiz_offset, vert_offset } => {
                    for (shown, (length, offset)) in
                        [(width, horiz_offset), (height, vert_offset)].into_iter().enumerate()
                    {
                        let (axis, is_reversed) = turn.stored_axis(shown);
                        let (length, side) = (
                            (f64::from(length.0) / f64::from(length.1)).round(),
                            sides[axis] as f64,
                        );
                        // A crop that starts on half a pixel is moved left and down, as libheif does.
                        let start = (f64::from(offset.0) / f64::from(offset.1)
                            + (side - length) / 2.0
                            + 0.5 * shown as f64)
                            .floor();
                        if !(length >= 1.0 && start >= 0.0 && start + length <= side) {
                            return Err(damaged("its crop lies outside it"));
                        }
                        corner[axis] +=
                            if is_reversed { side - start - length } else { start } as usize;
                        sides[axis] = length as usize;
                    }
                }
                _ => {}
            }
        }
        Ok((corner, Size::new(sides[0], sides[1]), turn))
    }

    fn tile(&self, id: ItemId) -> Result<Frame> {
        // A coded picture is padded to whole blocks.
        let most_pixels = (self.tile_size.width + 128) * (self.tile_size.height + 128);
        let mut frame = match self.is_av1 {
            #[cfg(feature = "avif")]
            true => super::av1::decode(
                self.file.item_data(id).map_err(fault)?.into_owned(),
                most_pixels,
            )?,
            #[cfg(feature = "heic")]
            false => hevc(&self.file.hevc_bitstream(id).map_err(fault)?, most_pixels)?,
            #[allow(unreachable_patterns)]
            _ => return Err(damaged("its brand and its coding disagree")),
        };
        let is_large_enough =
            frame.size.width >= self.tile_size.width && frame.size.height >= self.tile_size.height;
        if !is_large_enough
            || (frame.signal.bits, frame.signal.halvings) != (self.bits, self.halvings)
        {
            return Err(damaged("its headers disagree"));
        }
        if let Some(&ColorInfo::Nclx { matrix, full_range, .. }) =
            self.colours().find(|it| matches!(it, ColorInfo::Nclx { .. }))
        {
            (frame.signal.matrix, frame.signal.is_full_range) = (matrix, full_range);
        }
        Ok(frame)
    }

    /// At least as large as the picture.
    pub fn decode(&self) -> Result<Frame> {
        if let [only] = self.tiles[..] {
            return self.tile(only);
        }
        let is_odd = |side: usize, halvings: usize, count: usize| {
            count > 1 && !side.is_multiple_of(1 << halvings)
        };
        if self.halvings.is_some_and(|[x, y]| {
            is_odd(self.tile_size.width, x, self.columns)
                || is_odd(self.tile_size.height, y, self.tiles.len() / self.columns)
        }) {
            return Err(damaged("its tiles split its chroma samples"));
        }
        let signal =
            Signal { bits: self.bits, halvings: self.halvings, matrix: 2, is_full_range: false };
        let whole = Mutex::new(Frame::dirty(self.size, signal));
        self.tiles.par_iter().enumerate().with_max_len(1).erased().try_for_each(
            |(index, &id)| {
                let tile = self.tile(id)?;
                let mut whole = locked(&whole);
                whole.signal = if index == 0 { tile.signal } else { whole.signal };
                whole.paste(&tile, self.tile_size, [index % self.columns, index / self.columns]);
                Ok::<_, Error>(())
            },
        )?;
        whole.into_inner().map_err(damaged)
    }
}

#[cfg(feature = "heic")]
fn hevc(stream: &[u8], most_pixels: usize) -> Result<Frame> {
    use heifer_hevc_dec::decoder::{DecodeOptions, decode_picture};
    let options = DecodeOptions { max_pixels: most_pixels as u64, ..DecodeOptions::default() };
    let decoded = decode_picture(stream, options).map_err(damaged)?;
    let signal = Signal {
        bits: decoded.bit_depth[0],
        halvings: HALVINGS[usize::from(decoded.chroma_format & 3)],
        matrix: decoded.matrix_coeffs.into(),
        is_full_range: decoded.full_range,
    };
    let size = Size::new(decoded.widths[0] as usize, decoded.heights[0] as usize);
    let planes = decoded.planes.iter().zip(signal.plane_sizes(size));
    if planes.clone().any(|(plane, size)| plane.len() != size.pixels())
        || (signal.halvings.is_some() && decoded.bit_depth[1] != signal.bits)
    {
        return Err(unsupported("a HEIC picture whose chroma does not match its luma"));
    }
    Ok(Frame {
        size,
        signal,
        planes: planes.map(|(plane, _)| crate::raster::Buffer::from_slice(plane)).collect(),
    })
}
