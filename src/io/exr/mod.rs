//! OpenEXR. Blocks are coded on rayon's current pool; the `exr` crate would start its own.

mod decode;
mod encode;
mod layers;

pub use decode::open;
pub use encode::write;

use exr::meta::attribute::Text;

/// Names are UTF-8 in practice, though the crate takes them for Latin-1.
fn string(text: &Text) -> String {
    String::from_utf8_lossy(text.bytes()).into_owned()
}
