//! Drives `flashraw`: the camera's white balance and matrix, a demosaic, and no tone curve.

use crate::error::{Error, ErrorKind, Result};
use crate::io::error::{damaged, unsupported};
use crate::io::file_reader::FileReader;
use crate::io::ifd::{Directory, EXIF_DIRECTORY, MAKER_NOTE, RATIONAL, SHORT};
use crate::io::metadata::exif;
use crate::io::opened::{OpenedImage, ReadOptions};
use crate::io::orient::Orientation;
use crate::io::untagged::untagged;
use crate::raster::parallel::prelude::*;
use crate::raster::{Alpha, Depth, Packed};
use flashraw::{
    CorruptionPolicy, DecodeOptions, Demosaic, FlashRaw, FrameInfo, Highlights, NoiseReduction,
    OutputFormat, RawMetadata,
};

fn fault(error: flashraw::Error) -> Error {
    use flashraw::Error::*;
    match error {
        _ if error.truncation().is_some() => Error::truncated(),
        Io(error) => error.into(),
        UnsupportedFormat(_)
        | UnsupportedCompression { .. }
        | CameraUnsupported { .. }
        | NotAvailable(_) => unsupported(format!("a rare kind of camera raw file ({error})")),
        LimitExceeded(_) | OutOfMemory(_) => {
            Error::new(ErrorKind::TooLarge, format!("{error}; export it as TIFF"))
        }
        other => damaged(other),
    }
}

/// Pixels that are not square are stretched until they are.
fn developed_sides(frame: &FrameInfo) -> [u64; 2] {
    let ([width, height], aspect) =
        ([frame.crop.width, frame.crop.height].map(f64::from), f64::from(frame.pixel_aspect));
    match aspect > 0.0 && (aspect - 1.0).abs() > 0.01 {
        true => [(width - 0.5) * aspect.max(1.0), (height - 1.0) * aspect.recip().max(1.0)]
            .map(|last| (last as u64).saturating_add(1)),
        false => [width as u64, height as u64],
    }
}

/// For the formats that are older than EXIF, or do without it.
fn exif_of(known: &RawMetadata) -> Directory {
    let (mut first, mut details) = (Directory::default(), Directory::default());
    for (tag, text) in [
        (271, Some(&known.make)),
        (272, Some(&known.model)),
        (315, known.artist.as_ref()),
        (33432, known.copyright.as_ref()),
    ] {
        text.into_iter().for_each(|text| first.set_text(tag, text));
    }
    let taken = known.capture_time.as_ref().and_then(|it| it.get(..19));
    taken
        .into_iter()
        .for_each(|it| details.set_text(36867, &it.replace('-', ":").replace('T', " ")));
    known
        .exposure
        .iso
        .into_iter()
        .for_each(|iso| details.set(34855, SHORT, &[iso.min(65_535).into()]));
    for (tag, number) in
        [(33434, known.exposure.exposure_time), (33437, known.exposure.f_number.map(f64::from))]
    {
        number
            .into_iter()
            .for_each(|it| details.set(tag, RATIONAL, &[(it.min(4e3) * 1e6) as u64, 1_000_000]));
    }
    first.children.extend((!details.is_empty()).then_some((EXIF_DIRECTORY, details)));
    first
}

pub fn open<'a>(source: &'a FileReader, options: &ReadOptions) -> Result<OpenedImage<'a>> {
    let file = source.whole()?;
    let raw = FlashRaw::open(&file[..]).map_err(fault)?;
    let (frame, [width, height]) = (raw.frame_info(), developed_sides(raw.frame_info()));
    let (sensor, size) =
        (options.admit(frame.width.into(), frame.height.into())?, options.admit(width, height)?);
    let orientation = Orientation::from_exif(frame.orientation.exif().into());
    let mut exif =
        raw.exif_bytes().and_then(exif::parse).unwrap_or_else(|| exif_of(raw.metadata()));
    // It describes the sensor's data, and often holds a preview.
    exif.children
        .get_mut(&EXIF_DIRECTORY)
        .into_iter()
        .for_each(|details| details.remove(MAKER_NOTE));
    let xmp = raw.xmp_bytes().map(<[u8]>::to_vec);
    // The file, the sensor's samples, and the developed picture before it is stretched and copied.
    let scratch = file.len()
        + 4 * frame.cpp as usize * sensor.pixels()
        + 12 * (size.pixels() + sensor.pixels());
    drop(raw);
    let mut opened = OpenedImage::new(untagged(size, 3, Alpha::None, Depth::Float), move |out| {
        develop(&file, out)
    });
    (opened.orientation, opened.names_space, opened.scratch_bytes) =
        (Some(orientation), true, scratch);
    (opened.metadata.exif, opened.metadata.xmp, opened.metadata.is_raw) = (Some(exif), xmp, true);
    Ok(opened)
}

fn develop(file: &[u8], out: &mut Packed) -> Result<()> {
    // With no thread count it runs on the pool that calls it.
    let options = DecodeOptions {
        output: OutputFormat::LinearRgbF32,
        crop: true,
        demosaic: Demosaic::Auto,
        noise_reduction: NoiseReduction::Off,
        highlights: Highlights::Blend,
        corruption_policy: CorruptionPolicy::Strict,
        preview_fallback: false,
        ..DecodeOptions::default()
    };
    let frame = FlashRaw::open(file).and_then(|raw| raw.decode(options)).map_err(fault)?;
    let fits = |samples: &&[f32]| {
        frame.width as usize == out.layout.size.width && samples.len() == out.layout.samples()
    };
    let samples = frame
        .as_f32()
        .filter(fits)
        .ok_or_else(|| unsupported("a raw file from a sensor with staggered pixels"))?;
    let pieces = out
        .samples
        .bytes_mut()
        .par_chunks_mut(1 << 20)
        .zip(bytemuck::cast_slice(samples).par_chunks(1 << 20));
    pieces.erased().for_each(|(to, from)| to.copy_from_slice(from));
    Ok(())
}
