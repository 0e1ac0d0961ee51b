//! Which layouts each format can hold.

use super::error::{Fault, FileError, Result, guarded};
use super::untagged::space_of;
use super::{Format, png};
use crate::color::{Curve, Primaries, Space};
use crate::raster::{Alpha, Depth, Layout};
use std::ops::RangeInclusive;
use std::path::Path;

/// What a file can say about its colours.
#[derive(Clone, Copy, PartialEq)]
enum Colours {
    AnyProfile,
    LinearWithPrimaries,
    LinearSrgb,
    Srgb,
}

/// What the file with a certain extension holds.
pub(super) struct Container {
    pub format: Format,
    /// In lower case.
    pub extension: String,
    channels: RangeInclusive<usize>,
    /// In rising order.
    depths: &'static [Depth],
    /// `None` if it holds both kinds.
    alpha: Option<Alpha>,
    colours: Colours,
    longest_side: usize,
}

impl Container {
    pub fn of(path: &Path) -> Result<Self> {
        use {Colours::*, Depth::*};
        let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let format = Format::from_extension(&extension).ok_or_else(|| {
            let known = Format::extensions().join(", ");
            Fault::Refused(format!("the extension picks the format, and must be one of {known}"))
        })?;
        let (opaque, straight) = (Some(Alpha::None), Some(Alpha::Straight));
        let (depths, alpha, colours): (&[_], _, _) = match format {
            Format::Jpeg => (&[U8], opaque, AnyProfile),
            Format::Png => (&[U8, U16], straight, AnyProfile),
            Format::Tiff => (&[U8, U16, Half, Float], None, AnyProfile),
            Format::WebP => (&[U8], straight, AnyProfile),
            Format::Bmp => (&[U8], straight, Srgb),
            Format::Exr => (&[Half, Float], Some(Alpha::Premultiplied), LinearWithPrimaries),
            Format::Radiance | Format::Pfm => (&[Float], opaque, LinearSrgb),
            Format::Pnm if extension == "pam" => (&[U8, U16], straight, Srgb),
            Format::Pnm if extension == "pbm" => (&[U8], opaque, Srgb),
            Format::Pnm => (&[U8, U16], opaque, Srgb),
        };
        let channels = match extension.as_str() {
            "pgm" | "pbm" => 1..=1,
            "ppm" | "webp" | "hdr" => 3..=3,
            _ => 1..=3,
        };
        let longest_side = match format {
            Format::Jpeg => 65_500,
            Format::WebP => 16_383,
            Format::Bmp => 65_535,
            _ => (1 << 30) - 2,
        };
        Ok(Self { format, extension, channels, depths, alpha, colours, longest_side })
    }

    pub fn fewest_channels(&self, layout: &Layout) -> usize {
        // A grey BMP is a palette, which has no alpha.
        if self.format == Format::Bmp && layout.alpha != Alpha::None {
            3
        } else {
            *self.channels.start()
        }
    }

    fn depth(&self, wish: Depth, asked: Option<Depth>) -> Result<Depth> {
        let name = |depth: &Depth| ["8", "16", "half", "float"][*depth as usize];
        match asked {
            Some(depth) if self.depths.contains(&depth) => Ok(depth),
            Some(depth) => Err(Fault::Refused(format!(
                "{} cannot hold --depth {}; use --depth {}, or write a TIFF, which holds them all",
                self.format,
                name(&depth),
                self.depths.iter().map(name).collect::<Vec<_>>().join(" or ")
            ))),
            None => {
                // Half has eleven bits of precision, too few for 16-bit samples.
                let holds = |d: &Depth| *d >= wish && (wish, *d) != (Depth::U16, Depth::Half);
                let deepest = self.depths[self.depths.len() - 1];
                Ok(self.depths.iter().copied().find(holds).unwrap_or(deepest))
            }
        }
    }

    fn space(&self, wish: &Layout, channels: usize, depth: Depth) -> Space {
        let (primaries, curve) = match &wish.space {
            Space::Rgb(rgb) => (rgb.primaries, rgb.curve.clone()),
            Space::Grey(curve) => (Primaries::srgb(), curve.clone()),
            other => return other.clone(),
        };
        // Linear light bands visibly when it is cut down to integers.
        let bands = curve == Curve::Linear && !depth.is_float() && depth < wish.depth;
        // No profile describes a curve that rises past white, as PQ and HLG do.
        let past_white = matches!(curve, Curve::Table(_)) && wish.space.rises_past_white();
        let coded = || self.format == Format::Png && png::code_points(&wish.space).is_some();
        let (primaries, curve) = match self.colours {
            Colours::AnyProfile if past_white && depth.is_float() => (primaries, Curve::Linear),
            Colours::AnyProfile if bands || (past_white && !coded()) => (primaries, Curve::Srgb),
            Colours::AnyProfile => (primaries, curve),
            Colours::LinearWithPrimaries => (primaries, Curve::Linear),
            Colours::LinearSrgb => (Primaries::srgb(), Curve::Linear),
            Colours::Srgb => (Primaries::srgb(), Curve::Srgb),
        };
        space_of(channels, primaries, curve)
    }

    pub fn nearest(&self, wish: &Layout, depth: Option<Depth>) -> Result<Layout> {
        let Self { format, extension, longest_side, .. } = self;
        if wish.size.width.max(wish.size.height) > *longest_side {
            return Err(Fault::Refused(format!(
                "{format} holds at most {longest_side} pixels a side and the picture is {}; \
                 write a TIFF or PNG",
                wish.size
            )));
        }
        let (fewest, most) = (self.fewest_channels(wish), *self.channels.end());
        let channels = match (&wish.space, wish.channels) {
            // The writer repeats a single channel of data where it must.
            (Space::Data, count @ (1 | 3)) if count <= most => count,
            (Space::Data, count) => {
                return Err(Fault::Refused(format!(
                    "a .{extension} file cannot hold {count} channels of plain data; \
                     pick one with the `channel` node"
                )));
            }
            (_, count) => count.clamp(fewest, most),
        };
        let depth = self.depth(wish.depth, depth)?;
        let alpha = match wish.alpha {
            Alpha::None => Alpha::None,
            alpha => self.alpha.unwrap_or(alpha),
        };
        let space = self.space(wish, channels, depth);
        Ok(Layout { size: wish.size, channels, alpha, depth, space })
    }
}

/// The layout nearest to `wish` that the file at `path` can hold, by its extension.
/// `wish.space` is RGB, grey or data. A `depth` that the format lacks is an error.
pub fn storable(path: &Path, wish: &Layout, depth: Option<Depth>) -> Result<Layout, FileError> {
    guarded(path, || Container::of(path)?.nearest(wish, depth))
}
