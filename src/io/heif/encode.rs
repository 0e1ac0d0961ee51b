//! Writing AVIF files with `rav1e`. They are always lossy.

use super::boxes::{self, Item, boxed, full_box};
use crate::color::{Space, codes};
use crate::error::Result;
use crate::io::error::encoder_failed;
use crate::io::metadata::Coding;
use crate::io::request::EncodeRequest;
use crate::io::samples::{load, row_bytes};
use crate::raster::{Alpha, Depth, Packed};
use rav1e::prelude::*;
use std::io::Write;

/// From this quality up, chroma keeps all the resolution that the input had.
const FULL_CHROMA_QUALITY: u8 = 90;
const BT601: [f32; 3] = [0.299, 0.587, 0.114];
/// Of a picture with no code, whose profile then says what its colours are.
const UNSPECIFIED: u8 = 2;

/// One AV1 picture: the colours, or the alpha.
#[derive(Clone, Copy)]
struct Layer<'a> {
    picture: &'a Packed,
    first_channel: usize,
    chroma: ChromaSampling,
    quality: u8,
}

impl Layer<'_> {
    fn bits(self) -> u8 {
        if self.picture.layout.depth == Depth::U8 { 8 } else { 10 }
    }

    fn fill<T: Pixel>(self, frame: &mut Frame<T>) {
        let (layout, top) = (&self.picture.layout, f32::from((1u16 << self.bits()) - 1));
        let level =
            |value: f32, zero: f32| T::cast_from((value * top + zero + 0.5).clamp(0.0, top) as u16);
        let (step, stride) =
            (if self.chroma == ChromaSampling::Cs420 { 2 } else { 1 }, layout.samples_per_pixel());
        let [luma, blue, red] = &mut frame.planes;
        for (y, bytes) in self.picture.samples.bytes().chunks(step * row_bytes(layout)).enumerate()
        {
            let mut sums = vec![[0.0f32; 3]; layout.size.width.div_ceil(step)];
            for (dy, row) in
                load(bytes, layout.depth).chunks_exact(stride * layout.size.width).enumerate()
            {
                let out = row_of(luma, y * step + dy);
                for (x, pixel) in row.chunks_exact(stride).enumerate() {
                    if self.chroma == ChromaSampling::Cs400 {
                        out[x] = level(pixel[self.first_channel], 0.0);
                        continue;
                    }
                    let (value, sum) = (
                        BT601[0] * pixel[0] + BT601[1] * pixel[1] + BT601[2] * pixel[2],
                        &mut sums[x / step],
                    );
                    (out[x], *sum) = (
                        level(value, 0.0),
                        [
                            sum[0] + (pixel[2] - value) / 1.772,
                            sum[1] + (pixel[0] - value) / 1.402,
                            sum[2] + 1.0,
                        ],
                    );
                }
            }
            for (axis, plane) in [&mut *blue, &mut *red]
                .into_iter()
                .enumerate()
                .filter(|_| self.chroma != ChromaSampling::Cs400)
            {
                row_of(plane, y)
                    .iter_mut()
                    .zip(&sums)
                    .for_each(|(out, sum)| *out = level(sum[axis] / sum[2], (top + 1.0) / 2.0));
            }
        }
    }

    fn coded<T: Pixel>(self) -> Result<(Vec<u8>, Vec<u8>)> {
        let size = self.picture.layout.size;
        // At equal numbers this is about as good as JPEG.
        let quantizer = (10.0 * f32::from(100 - self.quality).powf(0.68)).min(255.0) as usize;
        let settings = EncoderConfig {
            width: size.width,
            height: size.height,
            bit_depth: self.bits().into(),
            chroma_sampling: self.chroma,
            pixel_range: PixelRange::Full,
            still_picture: true,
            quantizer: quantizer.max(1),
            // By the size alone, so that the threads change no byte.
            tiles: (size.pixels() >> 17).clamp(1, 16),
            ..EncoderConfig::with_speed_preset(10)
        };
        let mut context: Context<T> =
            Config::new().with_encoder_config(settings).new_context().map_err(encoder_failed)?;
        let mut frame = context.new_frame();
        self.fill(&mut frame);
        context.send_frame(frame).map_err(encoder_failed)?;
        context.flush();
        loop {
            match context.receive_packet() {
                Ok(packet) => return Ok((packet.data, context.container_sequence_header())),
                Err(EncoderStatus::Encoded) => {}
                Err(other) => return Err(encoder_failed(other)),
            }
        }
    }

    fn item(self, more: Vec<Vec<u8>>, relation: Option<&'static [u8; 4]>) -> Result<Item> {
        let (data, record) =
            if self.bits() == 8 { self.coded::<u8>()? } else { self.coded::<u16>()? };
        let (size, channels) =
            (self.picture.layout.size, if self.chroma == ChromaSampling::Cs400 { 1 } else { 3 });
        let sides = [size.width, size.height].map(|side| (side as u32).to_be_bytes());
        let plain = [
            full_box(b"ispe", &[sides.as_flattened()]),
            full_box(b"pixi", &[&[channels], &vec![self.bits(); channels.into()]]),
        ];
        let properties = plain
            .into_iter()
            .chain(more)
            .map(|it| (it, false))
            .chain([(boxed(b"av1C", &[&record]), true)]);
        Ok(Item { kind: b"av01", data, properties: properties.collect(), relation })
    }
}

fn row_of<T: Pixel>(plane: &mut Plane<T>, y: usize) -> &mut [T] {
    let stride = plane.cfg.stride;
    &mut plane.data_origin_mut()[y * stride..]
}

pub fn write(sink: &mut dyn Write, request: &mut EncodeRequest) -> Result<()> {
    let (picture, metadata, quality) =
        (request.picture, &request.metadata, request.quality_or_default());
    let layout = &picture.layout;
    let chroma = match metadata.coding {
        _ if layout.channels == 1 => ChromaSampling::Cs400,
        coding if quality < FULL_CHROMA_QUALITY || coding == Coding::Lossy([2, 2]) => {
            ChromaSampling::Cs420
        }
        _ => ChromaSampling::Cs444,
    };
    // Readers disagree on the other curves that have codes.
    let named = codes::of_space(&layout.space).filter(|[_, curve]| [8, 13, 16, 18].contains(curve));
    let [primaries, curve] =
        named.unwrap_or(if layout.space == Space::Data { [1, 13] } else { [UNSPECIFIED; 2] });
    let mut colours = vec![boxed(b"colr", &[b"nclx", &[0, primaries, 0, curve, 0, 6, 0x80]])];
    let profile = metadata.profile(layout).filter(|_| !layout.space.rises_past_white());
    colours.extend(profile.map(|profile| boxed(b"colr", &[b"prof", &profile])));
    let colour = Layer { picture, first_channel: 0, chroma, quality };
    let mut items = vec![colour.item(colours, None)?];
    if layout.alpha != Alpha::None {
        let alpha = Layer {
            first_channel: layout.channels,
            chroma: ChromaSampling::Cs400,
            quality: quality.max(97),
            ..colour
        };
        items.push(alpha.item(
            vec![full_box(b"auxC", &[b"urn:mpeg:mpegB:cicp:systems:auxiliary:alpha\0"])],
            Some(b"auxl"),
        )?);
    }
    let exif =
        metadata.exif_with_resolution().map(|exif| [&[0; 4][..], &exif.to_bytes(false)].concat());
    for (kind, data) in [(b"Exif", exif), (b"mime", metadata.xmp.clone())] {
        items.extend(data.map(|data| Item {
            kind,
            data,
            properties: Vec::new(),
            relation: Some(b"cdsc"),
        }));
    }
    Ok(sink.write_all(&boxes::file(&items))?)
}
