//! Opening a TIFF's first picture, and what its samples mean.

use super::chunks::Chunks;
use super::compression::Compression;
use super::pages::Pages;
use super::rows::{Meaning, Numbers};
use super::tag::{PREMULTIPLIED_ALPHA, STRAIGHT_ALPHA};
use super::{photometric, tag};
use crate::color::Space;
use crate::color::icc::Conversion;
use crate::error::{Error, Result};
use crate::io::error::{damaged, unsupported};
use crate::io::file_reader::FileReader;
use crate::io::ifd::{Directory, PHOTOSHOP_LAYERS, Reader};
use crate::io::metadata::tiff::{Reading, TiffTags, stated_planes};
use crate::io::metadata::{Coding, Metadata, exif, iptc, photoshop};

use crate::io::opened::{OpenedImage, ReadOptions};
use crate::io::untagged::{untagged, untagged_space};
use crate::raster::{Alpha, Depth, Layout, Size};

const MAX_SAMPLES: u64 = 256;

pub fn open<'a>(source: &'a FileReader, options: &ReadOptions) -> Result<OpenedImage<'a>> {
    let mut reader = Reader::new(source)?;
    let pages = Pages::find(&mut reader)?;
    let mut page = whole_directory(&mut reader, pages.first)?;
    let size = size_of(&page, options)?;
    let samples = page.number(tag::SAMPLES).unwrap_or(1);
    if samples > MAX_SAMPLES {
        return Err(unsupported(format!("a TIFF with more than {MAX_SAMPLES} channels")));
    }
    let planes = planes(&page, size.pixels() as u64 * samples);
    let samples = samples as usize;
    let numbers = Numbers::of(&page)?;
    let compression = Compression::of(&page)?;
    let (meaning, colours) = meaning(&page, samples, numbers, &compression)?;
    let extra = samples.checked_sub(colours).ok_or(damaged("it has too few channels"))?;
    let (alpha, alpha_at) = alpha(&page, extra);
    let alpha_at = alpha_at.map(|at| colours + at);
    let has_grey_bands = has_grey_bands(&page, alpha_at.unwrap_or(samples));
    let colours = if has_grey_bands { 3 } else { colours };
    let wanted: Vec<_> = (0..colours).chain(alpha_at).collect();
    let bands_read = wanted.len();

    let mut layout = layout(&page, size, (colours, alpha), numbers, &meaning);
    let is_lab = matches!(meaning, Meaning::Lab);
    let is_verbatim = matches!(meaning, Meaning::Direct) && numbers.are(layout.depth);
    let coding = match compression {
        Compression::None => Coding::Lossless,
        _ => Coding::CompressedTiff,
    };
    let chunks = Chunks::new(source, &page, size, samples, numbers, compression, options)?;
    let mask = match pages.mask {
        Some(at) => mask(source, &whole_directory(&mut reader, at)?, &layout, options)?,
        None => None,
    };
    let is_masked = mask.is_some();
    if is_masked {
        layout.alpha = Alpha::Straight;
    }
    let scratch_bytes = chunks.scratch_bytes().max(mask.as_ref().map_or(0, Chunks::scratch_bytes));

    let mut opened = OpenedImage::new(layout, move |out| {
        chunks.decode(source, &wanted, &meaning, out)?;
        mask.map_or(Ok(()), |mask| mask.decode_as_alpha(source, out))
    });
    (opened.scratch_bytes, opened.scratch_spills) = (scratch_bytes, true);
    opened.metadata = Metadata {
        xmp: page.bytes(tag::XMP).map(<[u8]>::to_vec),
        iptc: [tag::IPTC, tag::PHOTOSHOP].iter().find_map(|&tag| iptc::records(page.bytes(tag)?)),
        photoshop: photoshop::worth_keeping(page.bytes(tag::PHOTOSHOP).unwrap_or_default()),
        coding,
        ..Metadata::default()
    };
    if is_lab {
        opened.conversion = Some(Conversion::Lab);
    } else if let Some(profile) = page.bytes(tag::PROFILE) {
        opened.apply_profile(profile.to_vec());
    }

    if pages.is_cut_short && planes <= pages.count {
        opened.warn(format!("only the first of more than {} pages is read", pages.count));
    } else if planes > pages.count.max(1) {
        opened.warn_of_further(planes, "slices in the stack");
    } else {
        opened.warn_of_further(pages.count, "pages");
    }
    if bands_read < samples {
        opened.warn(format!(
            "only {bands_read} of {samples} bands {} read; the other channels are neither colour nor alpha",
            if bands_read == 1 { "is" } else { "are" }
        ));
    }
    if pages.mask.is_some() && !is_masked {
        opened.warn("the transparency mask is not read, since it cannot be this picture's alpha");
    }
    if numbers.depth().is_plain_integer() && !is_verbatim {
        let name = numbers.depth().name();
        opened.warn(format!("its {name} samples are colours, and are read as floats from 0 to 1"));
    }
    if page.has(PHOTOSHOP_LAYERS) {
        opened.warn("only the flattened picture is read, not its Photoshop layers");
    }

    let reading = Reading {
        layout: opened.converted(),
        is_whole: pages.count.max(planes) <= 1 && bands_read == samples,
        is_verbatim: is_verbatim && opened.conversion.is_none() && colours != 4,
        has_grey_bands,
    };
    opened.metadata.tiff =
        Some(Box::new(TiffTags::take(&mut page, exif::belongs, reading, source.len())));
    opened.metadata.exif = Some(exif::gather(&mut reader, page));
    Ok(opened)
}

fn whole_directory(reader: &mut Reader, offset: u64) -> Result<Directory> {
    let (page, _) = reader.directory(offset, u64::MAX)?;
    if page.incomplete { Err(Error::truncated()) } else { Ok(page) }
}

fn size_of(page: &Directory, options: &ReadOptions) -> Result<Size> {
    let side = |tag| page.number(tag).ok_or(damaged("it does not state its size"));
    options.admit(side(tag::WIDTH)?, side(tag::HEIGHT)?)
}

/// The planes of a stack, which may all lie behind this one directory.
fn planes(page: &Directory, samples: u64) -> usize {
    let in_metamorph = page.bytes(tag::METAMORPH_PLANES).map(|entries| entries.len() as u64 / 8);
    let counts = [stated_planes(page, samples), page.number(tag::DEPTH), in_metamorph];
    counts.into_iter().flatten().max().unwrap_or(1) as usize
}

/// GDAL and tifffile call a picture grey unless they are told that its bands are colours. With a
/// grey profile or from Photoshop it is grey indeed, and the other channels are selections or inks.
fn has_grey_bands(page: &Directory, before_alpha: usize) -> bool {
    let profile = page.bytes(tag::PROFILE).and_then(|profile| profile.get(16..20));
    page.number(tag::PHOTOMETRIC) == Some(photometric::BLACK_IS_ZERO)
        && before_alpha >= 3
        && profile != Some(b"GRAY")
        && !page.has(tag::PHOTOSHOP)
}

fn layout(
    page: &Directory,
    size: Size,
    (colours, alpha): (usize, Alpha),
    numbers: Numbers,
    meaning: &Meaning,
) -> Layout {
    let (channels, depth) = match meaning {
        Meaning::Palette(_, depth) => (3, *depth),
        _ => (colours, numbers.depth()),
    };
    let layout = untagged(size, channels, alpha, depth);
    match depth.is_plain_integer() {
        false => layout,
        // Inks or a profile say that these are colours, whose scale is the type's whole range.
        true if channels == 4 || page.has(tag::PROFILE) => {
            Layout { depth: Depth::Float, space: untagged_space(channels, Depth::U16), ..layout }
        }
        true => Layout { space: Space::Data, ..layout },
    }
}

/// The chunks of a mask that can be the alpha of `picture`. Other programs would take the alpha of
/// plain numbers for one more band.
fn mask(
    source: &FileReader,
    page: &Directory,
    picture: &Layout,
    options: &ReadOptions,
) -> Result<Option<Chunks>> {
    let (Ok(numbers), Ok(compression)) = (Numbers::of(page), Compression::of(page)) else {
        return Ok(None);
    };
    let suits = picture.alpha == Alpha::None
        && picture.depth.is_normalised()
        && numbers.depth().is_normalised()
        && page.number(tag::SAMPLES).unwrap_or(1) == 1
        && size_of(page, options).ok() == Some(picture.size);
    let chunks = || Chunks::new(source, page, picture.size, 1, numbers, compression, options);
    suits.then(chunks).transpose()
}

/// What the colour samples of a pixel mean, and how many there are.
fn meaning(
    page: &Directory,
    samples: usize,
    numbers: Numbers,
    compression: &Compression,
) -> Result<(Meaning, usize)> {
    let guess = if samples >= 3 { photometric::RGB } else { photometric::BLACK_IS_ZERO };
    let is_jpeg = matches!(compression, Compression::Jpeg(_));
    let unsigned = numbers.depth().is_normalised();
    Ok(match page.number(tag::PHOTOMETRIC).unwrap_or(guess) {
        photometric::WHITE_IS_ZERO if unsigned => (Meaning::Inverted, 1),
        photometric::BLACK_IS_ZERO | photometric::MASK => (Meaning::Direct, 1),
        photometric::RGB => (Meaning::Direct, 3),
        photometric::YCBCR if is_jpeg && page.number(tag::PLANAR) != Some(2) => {
            (Meaning::Direct, 3)
        }
        photometric::INKS if page.number(tag::INK_SET) != Some(2) => (Meaning::Direct, 4),
        photometric::LAB if unsigned && samples >= 3 => (Meaning::Lab, 3),
        photometric::PALETTE if unsigned => (Meaning::palette(page, numbers)?, 1),
        photometric::YCBCR => return Err(unsupported("a YCbCr TIFF without JPEG compression")),
        other => return Err(unsupported(format!("a TIFF with the colour model {other}"))),
    })
}

/// The kind of alpha, and its place among the extra samples.
fn alpha(page: &Directory, extra: usize) -> (Alpha, Option<usize>) {
    let mut kinds = page.numbers(tag::EXTRA_SAMPLES);
    if kinds.is_empty() && extra == 1 {
        kinds.push(STRAIGHT_ALPHA);
    }
    let mut alphas =
        kinds.into_iter().take(extra).enumerate().filter_map(|(at, kind)| match kind {
            PREMULTIPLIED_ALPHA => Some((Alpha::Premultiplied, Some(at))),
            STRAIGHT_ALPHA => Some((Alpha::Straight, Some(at))),
            _ => None,
        });
    alphas.next().unwrap_or((Alpha::None, None))
}
