//! What a JPEG file's segments say of its picture.

use super::application::PROFILE;
use super::segments::Segments;
use super::{gain_map, metadata};
use crate::error::Result;
use crate::io::error::unsupported;
use crate::io::file_reader::FileReader;
use crate::io::metadata::xmp::Appendix;
use crate::io::opened::{OpenedImage, ReadOptions};
use crate::io::untagged::untagged;
use crate::raster::{Alpha, Depth};

pub fn open<'a>(source: &'a FileReader, options: &ReadOptions) -> Result<OpenedImage<'a>> {
    let segments = Segments::read(source.stream())?;
    let frame = segments.frame()?;
    let size = options.admit(frame.width as u64, frame.height as u64)?;
    let channels = frame.components.len();
    // Only a TIFF around it can say what they mean.
    if channels == 2 {
        return Err(unsupported("a JPEG with 2 channels"));
    }
    let layout = untagged(size, channels, Alpha::None, Depth::U8);
    let mut opened = OpenedImage::with_warnings(layout, move |pixels, warnings| {
        let (wanted, samples) = (pixels.layout.size, pixels.samples.bytes_mut());
        warnings.extend(super::decode(&mut source.whole()?, size, channels, (samples, wanted))?);
        if channels == 4 {
            // Everyone follows Photoshop in storing inks inverted.
            samples.iter_mut().for_each(|ink| *ink = !*ink);
        }
        Ok(())
    });
    // The planes, and 16-bit coefficients for all of them while there are scans to come.
    let copies = if segments.is_single_scan(&frame) { 1 } else { 3 };
    let unit_blocks: usize = frame.components.iter().map(|c| c.blocks[0] * c.blocks[1]).sum();
    let planes = 64 * unit_blocks * frame.units()[0] * frame.units()[1];
    let bands = (4 * planes).min(rayon::current_num_threads() * (3 << 20));
    opened.scratch_bytes = source.len() as usize + copies * planes + bands;
    (opened.scratch_spills, opened.shrinks) = (copies == 1, channels < 4);
    opened.quantisation = super::quantisation::of(&segments, &frame);
    opened.metadata = metadata::read(&segments, &frame, &mut opened.warnings);
    let (map, has_others) = gain_map::read(source, &segments, size, opened.metadata.exif.as_ref());
    opened.metadata.gain_map = map.filter(|_| channels < 4);
    if has_others {
        opened.warn(Appendix::Pictures.warning());
    }
    if source.array(source.len().saturating_sub(4)).is_ok_and(|end| end == *b"SEFT") {
        opened
            .warn("Samsung's data after the picture, such as a video or a depth map, is not read");
    }

    let mut parts: Vec<_> = segments.all(PROFILE).filter(|part| part.len() > 2).collect();
    parts.sort_by_key(|part| part[0]);
    if !parts.is_empty() {
        opened.apply_profile(parts.iter().flat_map(|part| &part[2..]).copied().collect());
    }
    Ok(opened)
}
