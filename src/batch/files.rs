//! Connects the engine to files: reading a job's inputs, and writing its outputs.

use super::BatchRequest;
use super::config::JobConfig;
use super::destination::OutputFile;
use super::input_file::{self, InputFile};
use super::item::extension_of;
use super::record::{self, OutputStatus};
use crate::engine::{Engine, InputHeader, Sink, Source, Storage};
use crate::error::{Error, ErrorKind, Result};
use crate::graph::range::narrow_range_warning;
use crate::io::{self, Metadata, Snapshot, StagedFile};
use crate::raster::{Layout, Packed, Size};
use crate::recipe::{BuiltGraph, Recipe};
use crate::video::{self, Clip};
use blake3::Hash;
use std::path::Path;
use std::sync::Arc;

/// With a `snapshot`, it fails if the files have changed since that was taken.
pub struct FileSource<'a> {
    pub(super) config: &'a JobConfig,
    pub(super) inputs: Vec<InputFile>,
    pub(super) snapshot: Option<&'a Snapshot>,
}

fn has_changed(snapshot: Option<&Snapshot>) -> bool {
    snapshot.is_some_and(|snapshot| !snapshot.is_current())
}

impl FileSource<'_> {
    pub fn headers(&self) -> Vec<InputHeader> {
        input_file::headers(&self.inputs, &self.config.request.reading)
    }

    /// The graph of a variant of the batch's recipe.
    pub fn build(&self, variant: &Recipe, engine: &Engine) -> Result<BuiltGraph> {
        build(self.config, variant, engine, &self.inputs)
    }
}

pub(super) fn build(
    config: &JobConfig,
    recipe: &Recipe,
    engine: &Engine,
    inputs: &[InputFile],
) -> Result<BuiltGraph> {
    let source = FileSource { config, inputs: inputs.to_vec(), snapshot: None };
    engine.build(
        (recipe, &config.input_names),
        (&source.headers(), &source),
        config.request.plan_options(),
    )
}

impl Source for FileSource<'_> {
    fn read(
        &self,
        input: usize,
        shrunk: Option<Size>,
        warnings: &mut Vec<String>,
    ) -> Result<(Arc<Packed>, Arc<Metadata>)> {
        let InputFile { path, header, decoded, .. } = &self.inputs[input];
        if let Some(decoded) = decoded {
            return Ok(decoded.clone());
        }
        let picture =
            io::read(path, &io::ReadOptions { shrunk, ..self.config.request.reading.clone() })?;
        let expected =
            Layout { size: shrunk.unwrap_or(header.layout.size), ..header.layout.clone() };
        // Other pixels than those that were hashed must not get into the cache.
        if picture.pixels.layout != expected || has_changed(self.snapshot) {
            let message = "it changed while it was being read; run again";
            return Err(Error::new(ErrorKind::Changed, message).in_file(path));
        }
        warnings.extend(picture.warnings.into_iter().map(about_input(input, path)));
        if input == 0 && self.config.expects_full_range {
            warnings.extend(narrow_range_warning(&picture.pixels));
        }
        Ok((Arc::new(picture.pixels), Arc::new(picture.metadata)))
    }
}

/// A job is reported under its main input's name, so only a side input's warnings need theirs.
pub fn about_input(input: usize, path: &Path) -> impl Fn(String) -> String {
    move |warning| if input == 0 { warning } else { format!("{}: {warning}", path.display()) }
}

/// What the picture file or the video at `path` can hold.
pub struct FileStorage<'a> {
    pub path: &'a Path,
    pub request: &'a BatchRequest,
    /// The video that the frames come from, whose codec and colours an output follows.
    pub clip: Option<&'a Clip>,
}

impl FileStorage<'_> {
    fn format(&self) -> Option<io::Format> {
        io::Format::from_extension(extension_of(self.path))
    }
}

impl Storage for FileStorage<'_> {
    fn layout(&self, wanted: &Layout) -> Result<Layout> {
        let Self { path, request, clip } = *self;
        match video::is_video(path) {
            true => video::storable(path, (wanted, request.depth), clip, &request.video),
            false => io::storable(path, wanted, request.depth),
        }
    }

    fn keeps_range(&self) -> bool {
        true
    }

    fn writes_by_rows(&self) -> bool {
        self.format().is_some_and(io::Format::writes_by_rows)
    }

    fn takes_gain_map(&self) -> bool {
        self.format().is_some_and(io::Format::has_gain_map)
    }

    fn scratch_bytes(&self, layout: &Layout) -> usize {
        io::write_scratch_bytes(self.path, layout)
    }
}

/// A file that is to be written.
pub struct PendingOutput {
    pub file: OutputFile,
    /// The hash of all that goes into it, if it gets a record.
    pub work: Option<Hash>,
}

impl PendingOutput {
    /// Writes its record, and then moves the finished file into place.
    pub fn publish(
        &self,
        mut staged: StagedFile,
        force: bool,
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        let path = &self.file.path;
        if let Some(work) = self.work {
            let content = staged.content_hash()?;
            // Looked at only now, since someone may have saved there while the job ran.
            let replaces = match record::status(path, work) {
                Ok(OutputStatus::Current(old) | OutputStatus::Stale(old)) => Some(old),
                Ok(OutputStatus::Missing) => None,
                // The very same bytes: only the record was lost.
                Ok(OutputStatus::Unknown(old)) if old == content => None,
                _ if force => None,
                status => return Err(status?.refusal(path)),
            };
            record::write(path, work, content, replaces)?;
        }
        warnings.append(&mut staged.warnings);
        staged.commit()
    }
}

/// With a `snapshot` of the inputs, it writes nothing if they have changed since.
pub struct FileSink<'a> {
    pub request: &'a BatchRequest,
    pub outputs: Vec<PendingOutput>,
    pub snapshot: Option<&'a Snapshot>,
}

impl Sink for FileSink<'_> {
    fn write(
        &self,
        output: usize,
        layers: &[Arc<Packed>],
        metadata: &Metadata,
        warnings: &mut Vec<String>,
    ) -> Result<()> {
        let pending @ PendingOutput { file, .. } = &self.outputs[output];
        let with_map = layers.get(file.outputs.len()).map(|stops| metadata.with_gain_map(stops));
        let metadata = with_map.as_ref().unwrap_or(metadata);
        if with_map.is_none() && file.outputs[0].preference.gain_map.is_some() {
            warnings.push("the output's gain map is dropped, since only a JPEG holds one".into());
        }
        let names = file.outputs.iter().map(|output| output.name.as_str());
        let layers: Vec<_> = names.zip(layers.iter().map(|picture| &**picture)).collect();
        let preference = &file.outputs[0].preference;
        let options = self.request.writing.or(preference.quality, preference.strip);
        let staged = io::write(&file.path, &layers, metadata, &options)?;
        if has_changed(self.snapshot) {
            let message =
                format!("the inputs of {} changed while it was made", file.path.display());
            return Err(Error::new(ErrorKind::Changed, message));
        }
        pending.publish(staged, self.request.force, warnings)
    }
}
