//! Writing JPEG XL files.

use crate::color::icc::{self, Conversion};
use crate::color::{Space, codes};
use crate::error::Result;
use crate::io::error::encoder_failed;
use crate::io::request::EncodeRequest;
use crate::io::samples;
use crate::raster::{Alpha, Layout, Packed, Samples};
use jixel::{ColorEncoding, EncodeConfig, Speed};
use std::io::Write;

fn named(space: &Space) -> Option<ColorEncoding> {
    let [primaries, curve] = codes::of_space(space)?;
    let gamuts = [
        (1, ColorEncoding::srgb()),
        (9, ColorEncoding::bt2020_pq()),
        (12, ColorEncoding::display_p3()),
    ];
    let curves = [
        (13, ColorEncoding::srgb()),
        (8, ColorEncoding::srgb_linear()),
        (16, ColorEncoding::bt2020_pq()),
        (18, ColorEncoding::bt2020_hlg()),
    ];
    let transfer = curves.into_iter().find(|it| it.0 == curve)?.1.transfer;
    Some(ColorEncoding { transfer, ..gamuts.into_iter().find(|it| it.0 == primaries)?.1 })
}

/// Lossy coding must understand the colours, so a profile's are converted to a space with a name.
fn in_named_space(picture: &Packed) -> Result<Packed> {
    let widened = (picture.layout.channels == 1).then(|| samples::tripled(picture));
    let picture = widened.as_ref().unwrap_or(picture);
    let rgb = match &picture.layout.space {
        Space::Grey(curve) => Space::Rgb(crate::color::RgbSpace::srgb()).with_curve(curve),
        other => other.clone(),
    };
    let conversion =
        Conversion::Profile(icc::profile_of(&rgb).ok_or(encoder_failed("no colours"))?.into());
    let layout = Layout { space: Space::Rgb(conversion.target()), ..picture.layout.clone() };
    Ok(samples::convert(picture, layout, &conversion.converter().map_err(encoder_failed)?))
}

pub fn write(sink: &mut dyn Write, request: &mut EncodeRequest) -> Result<()> {
    let is_foreign = request.picture.layout.space != Space::Data
        && named(&request.picture.layout.space).is_none();
    let converted =
        (is_foreign && request.is_lossy()).then(|| in_named_space(request.picture)).transpose()?;
    let (picture, metadata) = (converted.as_ref().unwrap_or(request.picture), &request.metadata);
    let layout = &picture.layout;
    let color_encoding = named(&layout.space).unwrap_or_default();
    let config = EncodeConfig {
        lossless: !request.is_lossy(),
        fill_invisible: request.is_lossy(),
        icc_profile: metadata.profile(layout).filter(|_| is_foreign && converted.is_none()),
        intensity_target: layout.space.rises_past_white().then(|| {
            if color_encoding.transfer == ColorEncoding::bt2020_pq().transfer {
                10_000.0
            } else {
                1000.0
            }
        }),
        color_encoding,
        exif: metadata.exif_with_resolution().map(|exif| exif.to_bytes(false)),
        xmp: metadata.xmp.clone(),
        num_threads: rayon::current_num_threads(),
        speed: Speed::Fast,
        ..EncodeConfig::default().with_quality(request.quality_or_default().into())
    };
    let (width, height) = (layout.size.width, layout.size.height);
    let coded = match (&picture.samples, layout.channels == 1, layout.alpha != Alpha::None) {
        (Samples::U8(it), false, false) => jixel::encode_image(it, width, height, &config),
        (Samples::U8(it), false, true) => {
            jixel::encode_image_with_alpha(it, width, height, &config)
        }
        (Samples::U8(it), true, false) => jixel::encode_image_gray(it, width, height, &config),
        (Samples::U8(it), true, true) => jixel::encode_image_gray_alpha(it, width, height, &config),
        (Samples::U16(it), false, false) => jixel::encode_image_16bit(it, width, height, &config),
        (Samples::U16(it), false, true) => {
            jixel::encode_image_with_alpha_16bit(it, width, height, &config)
        }
        (Samples::U16(it), true, false) => {
            jixel::encode_image_gray_16bit(it, width, height, &config)
        }
        (Samples::U16(it), true, true) => {
            jixel::encode_image_gray_alpha_16bit(it, width, height, &config)
        }
        _ => unreachable!("the format holds 8 or 16 bits"),
    };
    Ok(sink.write_all(&coded.map_err(encoder_failed)?)?)
}
