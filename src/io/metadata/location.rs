//! Removes where a picture was taken, and keeps who made it.

use super::{Metadata, iptc, xmp};
use crate::io::ifd::{EXIF_DIRECTORY, GPS_DIRECTORY, MAKER_NOTE};

/// The PNG texts that are more than a comment.
pub const CREDITS: [&str; 5] = ["Title", "Author", "Description", "Copyright", "Disclaimer"];
/// Content location, city, sublocation, province, and the country's code and name.
const IPTC_PLACES: [u8; 7] = [26, 27, 90, 92, 95, 100, 101];
/// Drones and phones have namespaces of their own, so properties are judged by name alone.
const PLACE_WORDS: [&str; 6] =
    ["gps", "latitude", "longitude", "longtitude", "altitude", "location"];
const PLACE_NAMES: [&str; 6] =
    ["city", "state", "provincestate", "country", "countrycode", "countryname"];

fn names_place(name: &str) -> bool {
    let name = name.to_lowercase();
    PLACE_NAMES.contains(&name.as_str()) || PLACE_WORDS.iter().any(|word| name.contains(word))
}

impl Metadata {
    /// Starts from `bare`, which has no descriptive metadata, and adds what can be searched for
    /// places. Maker notes and unknown blocks cannot be, and several makers put the city there.
    pub(super) fn without_location(&self, bare: Self) -> Self {
        let mut exif = self.exif.clone();
        if let Some(exif) = &mut exif {
            exif.children.remove(&GPS_DIRECTORY);
            exif.retain(|tag| !super::tiff::PLACEMENT.contains(&tag));
            exif.children.get_mut(&EXIF_DIRECTORY).into_iter().for_each(|it| it.remove(MAKER_NOTE));
        }
        let is_credit = |(_, content): &&super::Chunk| {
            CREDITS.iter().any(|it| content.starts_with(format!("{it}\0").as_bytes()))
        };
        let without_places = |packet: &Vec<u8>| xmp::without(packet, names_place);
        Self {
            exif,
            xmp: self.xmp.as_ref().and_then(without_places),
            xmp_extension: self.xmp_extension.as_ref().and_then(without_places),
            iptc: self.iptc.as_deref().and_then(|records| iptc::without(records, &IPTC_PLACES)),
            photoshop: self.photoshop.clone(),
            png_texts: self.png_texts.iter().filter(is_credit).cloned().collect(),
            ..bare
        }
    }
}
