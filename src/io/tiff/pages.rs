//! The directories of a file: which are pictures, and which are their previews and masks.

use super::{photometric, tag};
use crate::error::Result;

use crate::io::ifd::{Directory, Reader};
use std::collections::HashSet;

/// Pages are counted up to here.
const MAX_DIRECTORIES: usize = 4096;

/// Bits of the subfile type.
const REDUCED: u64 = 0b001;
const MASK: u64 = 0b100;

/// The full-sized pictures. Previews, pyramid levels and masks do not count.
pub struct Pages {
    /// The offset of the first one's directory.
    pub first: u64,
    /// The offset of the directory of its transparency mask.
    pub mask: Option<u64>,
    pub count: usize,
    /// Whether there were too many directories to count them all.
    pub is_cut_short: bool,
    /// Whether it is a camera's raw file, which is never read from its preview.
    pub is_raw: bool,
}

fn role(directory: &Directory) -> u64 {
    let is_mask = directory.number(tag::PHOTOMETRIC) == Some(photometric::MASK);
    let stated = directory.number(tag::SUBFILE_TYPE).unwrap_or(0);
    stated & (REDUCED | MASK) | if is_mask { MASK } else { 0 }
}

/// Whether it holds a sensor's data, or the preview that raw files put first.
fn is_raw(directory: &Directory) -> bool {
    let from_camera = [tag::DNG_VERSION, tag::DNG_PRIVATE].iter().any(|&tag| directory.has(tag));
    let kind = directory.number(tag::PHOTOMETRIC);
    matches!(kind, Some(photometric::MOSAIC | photometric::LINEAR_RAW))
        || (from_camera && role(directory) != 0)
}

impl Pages {
    pub fn find(reader: &mut Reader) -> Result<Self> {
        let mut pages =
            Self { first: reader.first, mask: None, count: 0, is_cut_short: false, is_raw: false };
        let (mut pending, mut seen, mut names_camera) = (vec![reader.first], HashSet::new(), false);
        while let Some(offset) = pending.pop() {
            if offset == 0 || !seen.insert(offset) {
                continue;
            }
            if seen.len() > MAX_DIRECTORIES {
                pages.is_cut_short = true;
                break;
            }
            let (directory, next) = match reader.directory(offset, 256) {
                Err(fault) if offset == reader.first => return Err(fault),
                Err(_) => continue,
                Ok(found) => found,
            };
            if is_raw(&directory) {
                return Ok(Self { is_raw: true, ..pages });
            }
            names_camera |= directory.has(tag::CAMERA_MAKE);
            // Thumbnails that EXIF tools add have no photometric tag.
            let is_picture = offset == reader.first || directory.has(tag::PHOTOMETRIC);
            match (role(&directory), pages.count) {
                (0, 0) if is_picture => (pages.first, pages.count) = (offset, 1),
                (0, _) if is_picture => pages.count += 1,
                (MASK, 0 | 1) => pages.mask = pages.mask.or(Some(offset)),
                _ => {}
            }
            pending.push(next);
            pending.extend(directory.numbers(tag::SUB_DIRECTORIES).into_iter().rev());
        }
        // A level taken out of a pyramid is marked as a preview too, and is read.
        pages.is_raw = pages.count == 0 && names_camera;
        pages.mask.take_if(|mask| *mask == pages.first);
        Ok(pages)
    }
}
