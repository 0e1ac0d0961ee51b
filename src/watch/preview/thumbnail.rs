//! Reads a file as a small picture, so that the whole one never enters the cache.

use crate::batch::FileSource;
use crate::engine::{InputHeader, Source};
use crate::error::Result;
use crate::graph::plan::thumbnail_size;
use crate::io::Metadata;
use crate::nodes::build::Identity;
use crate::raster::{Layout, Packed, Size};
use std::sync::Arc;

/// The longest side of a thumbnail on the page.
pub const THUMBNAIL: usize = 240;
/// A thumbnail is averaged down from twice its size, since picked pixels alone look noisy.
pub const PICKED: usize = 2 * THUMBNAIL;

pub struct ThumbnailSource<'a>(pub FileSource<'a>);

impl ThumbnailSource<'_> {
    pub fn header(&self) -> InputHeader {
        let InputHeader { layout, scratch_bytes, content, info, .. } = self.0.headers().remove(0);
        InputHeader {
            scratch_bytes: scratch_bytes + layout.bytes(),
            layout: Layout { size: thumbnail_size(layout.size, PICKED), ..layout },
            content: Some(Identity::of((content, "thumbnail"))),
            quantisation: None,
            heap_bytes: 0,
            shrinks: false,
            info,
        }
    }
}

impl Source for ThumbnailSource<'_> {
    fn read(
        &self,
        input: usize,
        _: Option<Size>,
        warnings: &mut Vec<String>,
    ) -> Result<(Arc<Packed>, Arc<Metadata>)> {
        let (picture, metadata) = self.0.read(input, None, warnings)?;
        Ok((Arc::new(picked(&picture)), metadata))
    }
}

fn picked(picture: &Packed) -> Packed {
    let (whole, size) = (picture.layout.size, thumbnail_size(picture.layout.size, PICKED));
    let mut small = Packed::dirty(Layout { size, ..picture.layout.clone() });
    let bytes = picture.layout.samples_per_pixel() * picture.layout.depth.bytes();
    for (index, pixel) in small.samples.bytes_mut().chunks_exact_mut(bytes).enumerate() {
        let (x, y) = (
            index % size.width * whole.width / size.width,
            index / size.width * whole.height / size.height,
        );
        pixel.copy_from_slice(&picture.samples.bytes()[(y * whole.width + x) * bytes..][..bytes]);
    }
    small
}
