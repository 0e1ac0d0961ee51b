//! Reading JPEG XL files, of which the first frame is taken.

use crate::color::{Curve, Parametric, Primaries, Space, codes, icc};
use crate::error::{Error, Result};
use crate::io::error::{damaged, unsupported};
use crate::io::file_reader::FileReader;
use crate::io::metadata::{Coding, Metadata, exif};
use crate::io::opened::{OpenedImage, ReadOptions};
use crate::io::orient::Orientation;
use crate::io::samples::row_bytes;
use crate::io::untagged::{space_of, untagged};
use crate::raster::parallel::prelude::*;
use crate::raster::{Alpha, Depth, Packed};
use jxl::api::*;

/// The pool that the caller runs on.
struct Pool;

impl JxlParallelRunner for Pool {
    fn run(&mut self, count: usize, work: &JxlParallelRunnerFun<'_>) -> jxl::error::Result<()> {
        (0..count).into_par_iter().with_max_len(1).erased().try_for_each(work)
    }

    fn num_threads(&self) -> usize {
        rayon::current_num_threads()
    }
}

/// A decoder with the whole file before it.
struct Session<'a> {
    decoder: JxlDecoder,
    rest: &'a [u8],
}

impl<'a> Session<'a> {
    /// Reads as far as the picture's header. With `scans`, no pixel will be decoded.
    fn start(file: &'a [u8], most_pixels: u64, scans: bool) -> Result<Self> {
        let mut options = JxlDecoderOptions::default();
        (options.adjust_orientation, options.scan_frames_only) = (false, scans);
        options.max_profile_level = ProfileLevel::Main10;
        options.sample_limit =
            Some(usize::try_from(most_pixels.saturating_mul(8)).unwrap_or(usize::MAX));
        options
            .request_aux_boxes
            .extend([JxlAuxBoxType::EXIF, JxlAuxBoxType::XMP].into_iter().filter(|_| scans));
        let mut session = Self { decoder: JxlDecoder::new(options), rest: file };
        session.until(|event| matches!(event, Event::BasicInfo), None).map(|()| session)
    }

    fn until(
        &mut self,
        is_goal: fn(&Event) -> bool,
        mut out: Option<&mut [JxlOutputBuffer]>,
    ) -> Result<()> {
        let mut is_closed = false;
        loop {
            match self
                .decoder
                .process(&mut self.rest, out.as_deref_mut(), Some(&mut Pool))
                .map_err(damaged)?
            {
                event if is_goal(&event) => return Ok(()),
                Event::NeedMoreInput { .. } if is_closed => return Err(Error::truncated()),
                Event::NeedMoreInput { .. } => {
                    self.decoder.close_input();
                    is_closed = true;
                }
                Event::Complete => return Err(damaged("it holds no picture")),
                _ => {}
            }
        }
    }

    /// Asks for the samples of a [`Packed`], and returns the colours that they will have.
    fn ask_for(&mut self, channels: usize, alpha: Alpha, depth: Depth) -> Result<JxlColorProfile> {
        let extras = self.decoder.basic_info().map_or(0, |info| info.extra_channels.len());
        let colours = if channels == 1 { JxlColorType::Grayscale } else { JxlColorType::Rgb };
        let endianness = Endianness::native();
        let format = JxlPixelFormat {
            color_type: colours.add_alpha().filter(|_| alpha != Alpha::None).unwrap_or(colours),
            color_data_format: Some(match depth {
                Depth::U8 => JxlDataFormat::U8 { bit_depth: 8 },
                Depth::U16 => JxlDataFormat::U16 { endianness, bit_depth: 16 },
                _ => JxlDataFormat::F32 { endianness },
            }),
            extra_channel_format: vec![None; extras],
        };
        self.decoder.set_pixel_format(format).map_err(damaged)?;
        self.decoder.output_color_profile().cloned().ok_or(damaged("it names no colours"))
    }

    fn metadata(&self) -> Metadata {
        let content = |kind: JxlAuxBoxType| {
            let trailing = self
                .decoder
                .trailing_box()
                .filter(|it| it.box_type() == kind)
                .map(|it| it.data(self.rest));
            self.decoder.aux_boxes(kind).first().map(|it| it.data(&[])).or(trailing)?.ok()
        };
        let exif = content(JxlAuxBoxType::EXIF).map(|block| exif::salvage_after_offset(&block));
        Metadata { exif, xmp: content(JxlAuxBoxType::XMP).map(Vec::from), ..Metadata::default() }
    }
}

fn named_space(encoding: &JxlColorEncoding, channels: usize) -> Option<Space> {
    let xy = |(x, y): (f32, f32)| [f64::from(x), f64::from(y)];
    let (primaries, transfer) = match encoding {
        JxlColorEncoding::RgbColorSpace { white_point, primaries, transfer_function, .. } => {
            let found = Primaries::from_chromaticities(
                primaries.to_xy_coords().map(xy),
                xy(white_point.to_xy_coords()),
            );
            (icc::snapped(found?), transfer_function)
        }
        JxlColorEncoding::GrayscaleColorSpace { transfer_function, .. } => {
            (Primaries::srgb(), transfer_function)
        }
        JxlColorEncoding::XYB { .. } => return None,
    };
    let curve = match *transfer {
        JxlTransferFunction::SRGB => Curve::Srgb,
        JxlTransferFunction::Linear => Curve::Linear,
        JxlTransferFunction::PQ => codes::curve(16)?,
        JxlTransferFunction::HLG => codes::curve(18)?,
        JxlTransferFunction::DCI => Curve::gamma(2.6),
        JxlTransferFunction::Gamma(exponent) => Curve::gamma(1.0 / f64::from(exponent).max(0.05)),
        JxlTransferFunction::BT709 => Curve::Parametric(Parametric {
            gamma: 1.0 / 0.45,
            a: 1.0 / 1.099,
            b: 0.099 / 1.099,
            c: 1.0 / 4.5,
            d: 0.081,
            e: 0.0,
            f: 0.0,
        }),
    };
    Some(space_of(channels, primaries, curve))
}

pub fn open<'a>(source: &'a FileReader, options: &ReadOptions) -> Result<OpenedImage<'a>> {
    let file = source.whole()?;
    let mut scan = Session::start(&file, u64::MAX, true)?;
    let (info, stated) =
        (scan.decoder.basic_info().cloned(), scan.decoder.embedded_color_profile());
    let (info, channels) =
        info.zip(stated.map(JxlColorProfile::channels)).ok_or(damaged("it has no header"))?;
    let size = options.admit(info.size.0 as u64, info.size.1 as u64)?;
    if channels == 4 || info.extra_channels.iter().any(|it| it.ec_type == ExtraChannel::Black) {
        return Err(unsupported("a CMYK JPEG XL picture"));
    }
    let alpha = match info.extra_channels.iter().find(|it| it.ec_type == ExtraChannel::Alpha) {
        None => Alpha::None,
        Some(channel) if channel.alpha_associated => Alpha::Premultiplied,
        Some(_) => Alpha::Straight,
    };
    let depth = match info.bit_depth {
        JxlBitDepth::Int { bits_per_sample: ..=8 } => Depth::U8,
        JxlBitDepth::Int { bits_per_sample: ..=16 } => Depth::U16,
        _ => Depth::Float,
    };
    let colours = scan.ask_for(channels, alpha, depth)?;
    scan.until(|event| matches!(event, Event::Complete), None)?;
    let (metadata, frames) = (scan.metadata(), scan.decoder.scanned_frames().len());
    // A lossless picture, or one with patches, is held whole in 32-bit samples.
    let scratch = file.len() + (16 << 20) + 8 * (3 + info.extra_channels.len()) * size.pixels();
    drop(scan);
    let mut opened =
        OpenedImage::new(untagged(size, channels, alpha, depth), move |out| decode(&file, out));
    (opened.metadata, opened.scratch_bytes) = (metadata, scratch);
    (opened.orientation, opened.names_space) =
        (Some(Orientation::from_exif(info.orientation as u64)), true);
    opened.metadata.coding =
        if info.uses_original_profile { Coding::Lossless } else { Coding::Lossy([1, 1]) };
    match colours {
        JxlColorProfile::Icc(profile) => opened.apply_profile(profile),
        JxlColorProfile::Simple(named) => {
            opened.stored.space = named_space(&named, channels)
                .ok_or_else(|| unsupported("a JPEG XL picture with no RGB colours"))?;
        }
    }
    if info.extra_channels.len() > usize::from(alpha != Alpha::None) {
        opened.warn("channels beyond colour and alpha are not read");
    }
    opened.warn_of_further(frames, "frames");
    Ok(opened)
}

fn decode(file: &[u8], out: &mut Packed) -> Result<()> {
    let layout = out.layout.clone();
    // A frame may be larger than its picture, but not by much.
    let mut session = Session::start(file, (2 * layout.size.pixels() + (1 << 20)) as u64, false)?;
    session.ask_for(layout.channels, layout.alpha, layout.depth)?;
    let mut buffers =
        [JxlOutputBuffer::new(out.samples.bytes_mut(), layout.size.height, row_bytes(&layout))];
    session.until(|event| matches!(event, Event::FrameComplete { .. }), Some(&mut buffers))
}
