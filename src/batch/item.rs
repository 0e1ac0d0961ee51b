//! What one job works on: a picture, a frame, a whole sequence or a video.

use super::frames::Numbered;
use crate::io::{self, Date, Format, ReadOptions};
use crate::video;
use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

#[derive(Clone, Debug)]
pub struct Item {
    pub path: PathBuf,
    /// Its folder, below the folder or glob that it was found by.
    pub below: PathBuf,
    /// The format of its content, if its extension names none.
    pub sniffed: Option<Format>,
    /// Whether the user named this very file.
    pub named: bool,
    pub kind: ItemKind,
    /// The further pictures of its group.
    pub others: Vec<PathBuf>,
    /// Whether its outputs have its extension in their stem, to keep apart from those of its twin.
    pub is_twin: bool,
    /// Read when the name of an output first needs it.
    pub(super) header: OnceLock<Option<Box<io::Header>>>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum ItemKind {
    Still,
    /// A file of the sequence with this pattern.
    Frame(Arc<Path>, u32),
    /// These frames of the pattern that is the item's path, as one job.
    Sequence(Vec<u32>),
    Video,
    /// Counted from 1.
    VideoFrame(u32),
}

pub fn extension_of(path: &Path) -> &str {
    path.extension().and_then(OsStr::to_str).unwrap_or_default()
}

pub(super) fn header_of(path: &Path) -> Option<io::Header> {
    io::probe(path, &ReadOptions { max_pixels: u64::MAX, ..ReadOptions::default() }).ok()
}

impl Item {
    /// `root` is the folder that was searched, if it was found by searching.
    pub(super) fn new(path: PathBuf, root: Option<&Path>) -> Self {
        let (extension, is_video) = (extension_of(&path), video::is_video(&path));
        let is_known = is_video
            || Format::of_input(extension).is_some()
            || io::is_foreign_extension(extension);
        let header = (!is_known).then(|| header_of(&path)).flatten();
        let below = root.and_then(|root| path.parent()?.strip_prefix(root).ok());
        Self {
            below: below.unwrap_or(Path::new("")).into(),
            sniffed: header.map(|header| header.format),
            named: root.is_none(),
            ..Self::named(path, if is_video { ItemKind::Video } else { ItemKind::Still })
        }
    }

    pub fn named(path: PathBuf, kind: ItemKind) -> Self {
        Self {
            path,
            below: PathBuf::new(),
            sniffed: None,
            named: true,
            kind,
            others: Vec::new(),
            is_twin: false,
            header: OnceLock::new(),
        }
    }

    fn header(&self) -> Option<&io::Header> {
        self.header.get_or_init(|| header_of(&self.path).map(Box::new)).as_deref()
    }

    pub(super) fn date(&self) -> Option<Date> {
        self.header()?.info.date
    }

    pub(super) fn format(&self) -> Option<Format> {
        self.sniffed.or(Format::of_input(extension_of(&self.path)))
    }

    /// Its own file, and then the others of its group.
    pub fn members(&self) -> impl Iterator<Item = &PathBuf> {
        std::iter::once(&self.path).chain(&self.others)
    }

    /// Pictures that we cannot read count too, so that their jobs say so.
    pub(super) fn is_picture_or_video(&self) -> bool {
        self.is_readable_kind() || io::is_foreign_extension(extension_of(&self.path))
    }

    pub(super) fn is_readable_kind(&self) -> bool {
        self.kind != ItemKind::Still || self.format().is_some()
    }

    /// Whether it is a video or a whole sequence, whose frames all go through one job.
    pub fn is_stream(&self) -> bool {
        matches!(self.kind, ItemKind::Sequence(_) | ItemKind::Video)
    }

    pub(super) fn number(&self) -> Option<u32> {
        match self.kind {
            ItemKind::Frame(_, number) | ItemKind::VideoFrame(number) => Some(number),
            _ => None,
        }
    }

    /// The pattern of its sequence, if it is one or belongs to one.
    pub(super) fn pattern(&self) -> Option<&Path> {
        match &self.kind {
            ItemKind::Frame(pattern, _) => Some(pattern),
            ItemKind::Sequence(_) => Some(&self.path),
            _ => None,
        }
    }

    /// A frame of the same sequence or video.
    pub(super) fn frame(&self, number: u32) -> Self {
        let (path, kind) = match self.pattern().and_then(|it| Some((it, Numbered::of(it)?))) {
            Some((pattern, name)) => {
                (name.file(pattern, number), ItemKind::Frame(pattern.into(), number))
            }
            None => (self.path.clone(), ItemKind::VideoFrame(number)),
        };
        Self { path, kind, header: OnceLock::new(), ..self.clone() }
    }

    /// An unknown extension stays part of the stem, as in `scan.001`. A frame's number
    /// is left out if the name that is being made has a place for it.
    pub(super) fn stem(&self, is_numbered: bool) -> OsString {
        let pattern = self.pattern().filter(|_| is_numbered || self.is_stream());
        let own =
            if self.sniffed.is_some() { self.path.file_name() } else { self.path.file_stem() };
        let mut stem = pattern
            .and_then(Numbered::of)
            .map_or(own.unwrap_or_default().into(), |name| name.title());
        if self.is_twin {
            stem.push(format!("_{}", extension_of(&self.path).to_lowercase()));
        }
        stem
    }

    /// The extension of its outputs. A video stays a video, whatever the recipe prefers.
    pub(super) fn extension(&self, preferred: Option<Format>) -> &str {
        let own = extension_of(&self.path);
        if matches!(self.kind, ItemKind::Video | ItemKind::VideoFrame(_)) {
            return if video::is_writable(&self.path) { own } else { "mkv" };
        }
        match (preferred, Format::from_extension(own)) {
            (Some(preferred), own) if Some(preferred) != own => preferred.extension(),
            (_, Some(_)) => own,
            _ => self
                .format()
                .map_or(Format::FALLBACK, |format| {
                    format.written_as(|| Some(&self.header()?.layout))
                })
                .extension(),
        }
    }
}

/// Cameras save one shot twice under one name, as a raw file or a HEIC and as a JPEG. Where two
/// items share a stem, each whose format is not written is marked.
pub(super) fn mark_twins(items: &mut [Item]) {
    let is_read_only =
        |item: &Item| item.sniffed.is_none() && item.format().is_some_and(|it| !it.is_written());
    if !items.iter().any(is_read_only) {
        return;
    }
    let stem = |item: &Item| item.path.with_extension("").into_os_string().to_ascii_lowercase();
    let mut counts = HashMap::<_, usize>::new();
    items
        .iter()
        .filter(|item| item.format().is_some())
        .for_each(|item| *counts.entry(stem(item)).or_default() += 1);
    items.iter_mut().for_each(|item| item.is_twin = is_read_only(item) && counts[&stem(item)] > 1);
}
