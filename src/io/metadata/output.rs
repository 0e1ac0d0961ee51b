//! Makes an input's metadata true of one output, and names what that costs.

use super::embedded::may_hold_picture;
use super::kinds::{MetadataKind, Strip};
use super::location::CREDITS;
use super::target::{Target, list};
use super::{Metadata, exif, exr_attributes, opaque, photoshop, xmp};
use crate::raster::{Affine, Layout};

impl Metadata {
    /// A copy that is true of an upright picture with this layout, in a format that holds these
    /// kinds, and the warnings about what is lost.
    pub(in crate::io) fn for_output(
        &self,
        layout: &Layout,
        (format, held): (&'static str, &[MetadataKind]),
        strip: Strip,
    ) -> (Self, Vec<String>) {
        let source = self.source.as_ref().unwrap_or(layout);
        let mut target = Target {
            format,
            layout,
            source,
            change: self.orientation.change().then(self.change),
            upright: (self.orientation.upright(source.size), self.change),
            outdated: Vec::new(),
            unplaced: Vec::new(),
        };
        let mut output = match strip {
            Strip::Nothing => self.clone(),
            Strip::Location => self.without_location(self.stripped()),
            Strip::All => self.stripped(),
        };
        output.change = target.change;
        output.tagging.take_if(|(space, _)| !space.matches(&layout.space));
        for kind in MetadataKind::ALL {
            if held.contains(&kind) {
                output.update(kind, &mut target);
            } else {
                target.unplaced.extend(output.name_of(kind));
            }
        }
        opaque::update(&mut output.opaque, &mut target);
        let other_format = output.tiff.as_ref().filter(|_| !held.contains(&MetadataKind::TiffTags));
        let retyped = other_format.and_then(|tags| tags.retyping(format, layout));
        (output, target.warnings().into_iter().chain(retyped).collect())
    }

    fn stripped(&self) -> Self {
        Self {
            tagging: self.tagging.clone(),
            exr: self.exr.as_deref().map(exr_attributes::windows_alone),
            tiff: self.tiff.as_ref().map(|tags| Box::new(tags.stripped())),
            source: self.source.clone(),
            resolution: self.resolution,
            coding: self.coding,
            ..Self::default()
        }
    }

    fn update(&mut self, kind: MetadataKind, target: &mut Target) {
        match kind {
            MetadataKind::Exif => {
                self.exif.iter_mut().for_each(|it| exif::update(it, self.resolution, target));
            }
            MetadataKind::Xmp => {
                let extension = self.xmp_extension.take();
                self.xmp =
                    self.xmp.take().and_then(|it| xmp::update(&it, extension.as_deref(), target));
            }
            MetadataKind::Photoshop => {
                let is_in_place = target.change.map().is_some_and(Affine::is_identity);
                if !is_in_place && photoshop::resources(&self.photoshop).any(|it| it.is_path()) {
                    self.photoshop = photoshop::select(&self.photoshop, |it| !it.is_path());
                    target.outdate("Photoshop's paths");
                }
            }
            MetadataKind::JpegComments => {
                let count = self.jpeg_comments.len();
                self.jpeg_comments.retain(|it| !target.is_changed() || !may_hold_picture(it));
                if self.jpeg_comments.len() < count {
                    target.outdate("the data in a comment");
                }
            }
            MetadataKind::ExrAttributes => {
                self.exr.iter_mut().for_each(|header| exr_attributes::update(header, target));
            }
            // The TIFF encoder updates its own tags, since they depend on its page.
            MetadataKind::Iptc | MetadataKind::PngTexts | MetadataKind::TiffTags => {}
        }
    }

    /// How a warning names what there is of a kind, if its loss is worth one.
    fn name_of(&self, kind: MetadataKind) -> Option<String> {
        let named = |is_present: bool| is_present.then(|| kind.name().to_owned());
        let listed = |names: Vec<String>| {
            (!names.is_empty()).then(|| format!("{} ({})", kind.name(), list(names)))
        };
        match kind {
            MetadataKind::Exif => named(self.exif.as_ref().is_some_and(exif::is_descriptive)),
            MetadataKind::Xmp => named(self.xmp.is_some()),
            MetadataKind::Iptc => named(self.iptc.is_some()),
            MetadataKind::Photoshop => {
                let name = |it: photoshop::Resource| if it.is_path() { "paths" } else { "rights" };
                listed(photoshop::resources(&self.photoshop).map(|it| name(it).into()).collect())
            }
            MetadataKind::JpegComments => None,
            MetadataKind::PngTexts => {
                let keywords =
                    self.png_texts.iter().filter_map(|it| it.1.split(|&b| b == 0).next());
                let credit = |word: &[u8]| {
                    CREDITS.iter().find(|it| it.as_bytes().eq_ignore_ascii_case(word))
                };
                listed(keywords.filter_map(credit).map(|&it| it.into()).collect())
            }
            MetadataKind::ExrAttributes => listed(exr_attributes::descriptive(self.exr.as_ref()?)),
            MetadataKind::TiffTags => listed(self.tiff.as_ref()?.names()),
        }
    }
}
