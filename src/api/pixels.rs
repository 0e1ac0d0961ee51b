//! Samples that the caller keeps, and lends for a run.

use super::error::failure;
use super::{Failure, Image, Sample};
use crate::color::{Curve, Primaries, RgbSpace, Space};
use crate::error::{Error, ErrorKind};
use crate::raster::{Alpha, Buffer, Layout, Packed, Size};
use std::marker::PhantomData;
use std::sync::Arc;

/// What a buffer's numbers mean. An integer's whole range stands for 0..1.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ColorSpace {
    /// sRGB, or grey with its curve.
    Srgb,
    /// Linear light with sRGB's primaries, where 1 is white.
    Linear,
    /// Numbers that nothing converts, such as depth.
    Data,
}

/// An input of [`Engine::run`](super::Engine::run): a borrowed buffer, or a borrowed [`Image`].
#[derive(Clone, Debug)]
pub struct Pixels<'a> {
    /// If `is_lent`, it must not outlive `'a`.
    pub(super) image: Image,
    pub(super) is_lent: bool,
    lifetime: PhantomData<&'a [u8]>,
}

impl<'a> Pixels<'a> {
    /// From interleaved samples, rows from the top, without a copy. One or two channels are grey, three or
    /// four are RGB, and the last of two or four is straight alpha.
    pub fn new<T: Sample>(
        width: usize,
        height: usize,
        channels: usize,
        samples: &'a [T],
        space: ColorSpace,
    ) -> Result<Self, Failure> {
        let (size, given) = (Size::new(width, height), samples.len());
        if !(1..=4).contains(&channels)
            || given == 0
            || width.saturating_mul(height).saturating_mul(channels) != given
        {
            let message = format!(
                "{given} samples do not make a {size} picture of {channels} channels; it takes 1 to 4 for each pixel"
            );
            return Err(failure(Error::new(ErrorKind::Invalid, message)));
        }
        let curve = if space == ColorSpace::Srgb { Curve::Srgb } else { Curve::Linear };
        let space = match (space, channels) {
            (ColorSpace::Data, _) => Space::Data,
            (_, ..3) => Space::Grey(curve),
            _ => Space::Rgb(RgbSpace { primaries: Primaries::srgb(), curve }),
        };
        let alpha = if channels.is_multiple_of(2) { Alpha::Straight } else { Alpha::None };
        let layout = Layout {
            size,
            channels: if channels < 3 { 1 } else { 3 },
            alpha,
            depth: T::DEPTH,
            space,
        };
        // SAFETY: the buffer leaves this value only for a run, which ends within `'a` and whose results go through `detach`.
        let samples = T::WRAP(unsafe { Buffer::borrowing(samples) });
        Ok(Self {
            image: Image::bare(Packed { layout, samples }),
            is_lent: true,
            lifetime: PhantomData,
        })
    }

    /// A picture that owns its samples.
    pub fn to_image(&self) -> Image {
        let mut image = self.image.clone();
        self.detach(&mut image);
        image
    }

    /// Copies the samples of a result that is this very buffer.
    pub(super) fn detach(&self, result: &mut Image) {
        if self.is_lent && Arc::ptr_eq(&self.image.pixels, &result.pixels) {
            result.pixels = Arc::new(Packed::clone(&result.pixels));
        }
    }
}

impl<'a> From<&'a Image> for Pixels<'a> {
    fn from(image: &'a Image) -> Self {
        Self { image: image.clone(), is_lent: false, lifetime: PhantomData }
    }
}
