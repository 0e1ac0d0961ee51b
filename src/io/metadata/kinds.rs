//! The kinds of metadata that only some formats have a place for.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum MetadataKind {
    Exif,
    Xmp,
    Iptc,
    Photoshop,
    JpegComments,
    PngTexts,
    ExrAttributes,
    TiffTags,
}

impl MetadataKind {
    pub const ALL: [Self; 8] = [
        Self::Exif,
        Self::Xmp,
        Self::Iptc,
        Self::Photoshop,
        Self::JpegComments,
        Self::PngTexts,
        Self::ExrAttributes,
        Self::TiffTags,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Exif => "EXIF",
            Self::Xmp => "XMP",
            Self::Iptc => "IPTC",
            Self::Photoshop => "Photoshop resources",
            Self::JpegComments => "JPEG comments",
            Self::PngTexts => "PNG texts",
            Self::ExrAttributes => "OpenEXR attributes",
            Self::TiffTags => "TIFF tags",
        }
    }
}

/// How much metadata an output loses. The colour profile always stays.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum Strip {
    #[default]
    Nothing,
    Location,
    All,
}
