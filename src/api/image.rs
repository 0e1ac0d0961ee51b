//! A picture in memory.

use super::Sample;
use crate::graph::OutputPreference;
use crate::io::{Metadata, PictureInfo};
use crate::raster::{Packed, Quantisation, Samples, numbers};

use std::sync::Arc;

/// A picture that knows its colour space and carries its file's metadata. Cloning is cheap.
///
/// ```
/// use selvedge::Image;
///
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("flag.png");
/// Image::from_u8(2, 1, 3, &[255, 0, 0, 0, 0, 255])?.save(&path)?;
///
/// let flag = Image::open(&path)?;
/// assert_eq!((flag.width(), flag.height(), flag.channels()), (2, 1, 3));
/// assert_eq!(flag.to_u8(), [255, 0, 0, 0, 0, 255]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
pub struct Image {
    pub(super) pixels: Arc<Packed>,
    pub(super) metadata: Arc<Metadata>,
    pub(super) info: Arc<PictureInfo>,
    /// How `save` stores it, which need not be how it is held.
    pub(super) preference: OutputPreference,
    pub(super) warnings: Vec<String>,
    /// Set only while the pixels are those of a JPEG file.
    pub(super) quantisation: Option<Quantisation>,
}

impl Image {
    pub(super) fn bare(pixels: Packed) -> Self {
        let preference =
            OutputPreference { depth: Some(pixels.layout.depth), ..Default::default() };
        Self {
            pixels: Arc::new(pixels),
            metadata: Arc::default(),
            info: Arc::default(),
            preference,
            warnings: Vec::new(),
            quantisation: None,
        }
    }

    /// In pixels.
    pub fn width(&self) -> usize {
        self.pixels.layout.size.width
    }

    /// In pixels.
    pub fn height(&self) -> usize {
        self.pixels.layout.size.height
    }

    /// The samples in a pixel, alpha included.
    pub fn channels(&self) -> usize {
        self.pixels.layout.samples_per_pixel()
    }

    /// What was dropped, assumed or replaced while this picture was read or made.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The interleaved samples as they are held, if `T` is their type.
    pub fn samples<T: Sample>(&self) -> Option<&[T]> {
        (self.pixels.layout.depth == T::DEPTH)
            .then(|| bytemuck::cast_slice(self.pixels.samples.bytes()))
    }

    /// As [`Image::samples`]. They are copied first if a clone shares them.
    pub fn samples_mut<T: Sample>(&mut self) -> Option<&mut [T]> {
        self.samples::<T>()?;
        self.quantisation = None;
        Some(bytemuck::cast_slice_mut(Arc::make_mut(&mut self.pixels).samples.bytes_mut()))
    }

    /// What the samples mean, in words, such as `sRGB` or `plain data`.
    pub fn space(&self) -> String {
        self.pixels.layout.space.to_string()
    }

    /// The interleaved samples on the 0..1 scale, unclipped, in the picture's own colour space.
    /// A result is in the space of the recipe's first input, and has its kind of alpha.
    /// Signed, 32-bit and 64-bit integers have no such scale, and are given as they are.
    pub fn to_f32(&self) -> Vec<f32> {
        match &self.pixels.samples {
            Samples::U8(samples) => samples.iter().map(|&level| f32::from(level) / 255.0).collect(),
            Samples::U16(samples) => {
                samples.iter().map(|&level| f32::from(level) / 65535.0).collect()
            }
            Samples::Half(samples) => samples.iter().map(|half| half.to_f32()).collect(),
            Samples::Float(samples) => samples.to_vec(),
            Samples::Double(_) | Samples::Integers(_) => numbers::to_f32(&self.pixels),
        }
    }

    /// The samples of [`Image::to_f32`], clipped and rounded to 0..255.
    pub fn to_u8(&self) -> Vec<u8> {
        self.to_f32().iter().map(|value| (value * 255.0).round() as u8).collect()
    }
}
