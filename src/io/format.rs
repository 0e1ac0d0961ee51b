//! Telling formats apart: by content for reading, by extension for writing.

use super::error::{Fault, Result, unsupported};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Format {
    Jpeg,
    Png,
    Tiff,
    WebP,
    Bmp,
    Exr,
    Radiance,
    Pfm,
    Pnm,
}

/// Each format with its name and its extensions, the usual one first.
const FORMATS: [(Format, &str, &[&str]); 9] = [
    (Format::Jpeg, "JPEG", &["jpg", "jpeg", "jpe", "jfif"]),
    (Format::Png, "PNG", &["png"]),
    (Format::Tiff, "TIFF", &["tif", "tiff"]),
    (Format::WebP, "WebP", &["webp"]),
    (Format::Bmp, "BMP", &["bmp"]),
    (Format::Exr, "OpenEXR", &["exr"]),
    (Format::Radiance, "Radiance HDR", &["hdr"]),
    (Format::Pfm, "PFM", &["pfm"]),
    (Format::Pnm, "PNM", &["pnm", "ppm", "pgm", "pbm", "pam"]),
];

const FOREIGN_EXTENSIONS: &str = "heic heif hif avif jxl jp2 j2k jxr gif psd psb xcf tga dds qoi \
    dpx dng cr2 cr3 crw nef nrw arw srf sr2 raf orf rw2 rwl pef srw x3f 3fr fff iiq erf mef mos \
    mrw kdc dcr raw";

pub(super) const CAMERA_RAW: &str = "a camera raw file";
const VIDEO: &str = "a video";

/// An offset, the bytes found there, and what they give away.
const FOREIGN_SIGNATURES: &[(usize, &[u8], &str)] = &[
    (4, b"ftypavi", "an AVIF picture"),
    (4, b"ftypcrx", CAMERA_RAW),
    (4, b"ftyphe", "a HEIC picture"),
    (4, b"ftypmif1", "a HEIC or AVIF picture"),
    (4, b"ftypmsf1", "a HEIC picture"),
    (4, b"ftyp", VIDEO),
    (0, b"\x1a\x45\xdf\xa3", VIDEO),
    (8, b"AVI ", VIDEO),
    (4, b"JXL ", "a JPEG XL picture"),
    (0, b"\xff\x0a", "a JPEG XL picture"),
    (4, b"jP  ", "a JPEG 2000 picture"),
    (0, b"\xff\x4f\xff\x51", "a JPEG 2000 picture"),
    (0, b"II\xbc", "a JPEG XR picture"),
    (0, b"GIF8", "a GIF picture"),
    (0, b"8BPS", "a Photoshop document"),
    (0, b"gimp xcf", "a GIMP document"),
    (0, b"%PDF", "a PDF document"),
    (0, b"qoif", "a QOI picture"),
    (0, b"DDS ", "a DDS texture"),
    (0, b"II*\0\x10\0\0\0CR", CAMERA_RAW),
    (0, b"FUJIFILMCCD-RAW", CAMERA_RAW),
    (0, b"IIRO", CAMERA_RAW),
    (0, b"IIRS", CAMERA_RAW),
    (0, b"MMOR", CAMERA_RAW),
    (0, b"IIU\0", CAMERA_RAW),
    (0, b"FOVb", CAMERA_RAW),
    (0, b"\0MRM", CAMERA_RAW),
    (6, b"HEAPCCDR", CAMERA_RAW),
    (8, b"IIII", CAMERA_RAW),
];

impl Format {
    /// In any case, without the dot.
    pub fn from_extension(extension: &str) -> Option<Self> {
        let known = |list: &[&str]| list.iter().any(|e| e.eq_ignore_ascii_case(extension));
        FORMATS.iter().find(|(_, _, list)| known(list)).map(|&(format, ..)| format)
    }

    /// The usual extension.
    pub fn extension(self) -> &'static str {
        FORMATS[self as usize].2[0]
    }

    /// Every extension that we read and write.
    pub fn extensions() -> Vec<&'static str> {
        FORMATS.iter().flat_map(|(_, _, list)| list.iter().copied()).collect()
    }

    /// The format of a file that starts with `head`.
    pub(super) fn sniff(head: &[u8]) -> Result<Self> {
        let has = |at: usize, bytes: &[u8]| head.get(at..).is_some_and(|h| h.starts_with(bytes));
        let format = match head {
            [] => return Err(Fault::Refused("the file is empty; copy or export it again".into())),
            [0xff, 0xd8, 0xff, ..] => Some(Self::Jpeg),
            [0x89, b'P', b'N', b'G', ..] => Some(Self::Png),
            [b'R', b'I', b'F', b'F', ..] if has(8, b"WEBP") => Some(Self::WebP),
            [b'B', b'M', ..] => Some(Self::Bmp),
            [0x76, 0x2f, 0x31, 0x01, ..] => Some(Self::Exr),
            [b'#', b'?', ..] => Some(Self::Radiance),
            [b'P', b'F' | b'f', gap, ..] if gap.is_ascii_whitespace() => Some(Self::Pfm),
            [b'P', b'1'..=b'7', b' ' | b'\t' | b'\r' | b'\n' | b'#', ..] => Some(Self::Pnm),
            _ => None,
        };
        let foreign = FOREIGN_SIGNATURES.iter().find(|(at, bytes, _)| has(*at, bytes));
        match (format, foreign, head) {
            (Some(format), ..) => Ok(format),
            // Several raw formats begin as a TIFF does.
            (_, Some((.., VIDEO)), _) => Err(Fault::Refused(
                "this is a video, where a picture is needed; `selvedge run` takes it under a \
                 video's extension, and with other videos or a sequence"
                    .into(),
            )),
            (_, Some((.., name)), _) => Err(unsupported(name)),
            (.., [b'I', b'I', 42 | 43, 0, ..] | [b'M', b'M', 0, 42 | 43, ..]) => Ok(Self::Tiff),
            _ => Err(Fault::Refused(format!(
                "the content is not a picture in a format that Selvedge reads: {}",
                FORMATS.map(|(_, name, _)| name).join(", ")
            ))),
        }
    }
}

impl std::fmt::Display for Format {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(FORMATS[*self as usize].1)
    }
}

/// Whether the extension is that of a picture we know and do not read, such as HEIC.
pub fn is_foreign_extension(extension: &str) -> bool {
    FOREIGN_EXTENSIONS.split(' ').any(|known| known.eq_ignore_ascii_case(extension))
}
