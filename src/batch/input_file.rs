//! The pictures that feed one job.

use super::record;
use crate::engine::InputHeader;
use crate::error::Result;
use crate::io::{self, Metadata, ReadOptions};
use crate::nodes::build::Identity;
use crate::raster::{Layout, Packed};
use blake3::Hash;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(Clone)]
pub struct InputFile {
    pub path: PathBuf,
    pub header: InputHeader,
    /// The hash of its content, once that has been needed.
    pub content: Option<Hash>,
    /// Set where the picture is in memory already, as a video's frame is.
    pub decoded: Option<(Arc<Packed>, Arc<Metadata>)>,
}

impl InputFile {
    pub fn probe(path: PathBuf, options: &ReadOptions) -> Result<Self> {
        let io::Header { layout, scratch_bytes, heap_bytes, shrinks, quantisation, info, .. } =
            io::probe(&path, options)?;
        Ok(Self {
            path,
            header: InputHeader {
                scratch_bytes,
                heap_bytes,
                shrinks,
                quantisation,
                info: info.into(),
                ..layout.into()
            },
            content: None,
            decoded: None,
        })
    }

    pub fn in_memory(path: PathBuf, pixels: Packed, metadata: Metadata, content: Hash) -> Self {
        let header =
            InputHeader { info: metadata.info(&path).into(), ..pixels.layout.clone().into() };
        Self {
            path,
            header,
            content: Some(content),
            decoded: Some((Arc::new(pixels), Arc::new(metadata))),
        }
    }

    /// Fills in `content`.
    pub fn hash(&mut self) -> Result<()> {
        if self.content.is_none() {
            self.content = Some(record::hash_input(&self.path)?);
        }
        Ok(())
    }
}

pub fn layouts(inputs: &[InputFile]) -> Vec<Layout> {
    inputs.iter().map(|input| input.header.layout.clone()).collect()
}

/// For the planner. Each layer of a file is a picture of its own to the cache.
pub fn headers(inputs: &[InputFile], options: &ReadOptions) -> Vec<InputHeader> {
    let identity = |hash: Hash| Identity::of((hash.as_bytes(), &options.layer, options.hdr));
    let header = |input: &InputFile| InputHeader {
        content: input.content.map(identity),
        ..input.header.clone()
    };
    inputs.iter().map(header).collect()
}
