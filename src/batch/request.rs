//! A run, as the user asked for it.

use super::group::Grouping;
use crate::engine::PlanOptions;
use crate::graph::range::SampleRange;
use crate::io::{ReadOptions, WriteOptions};
use crate::raster::{Depth, Wrap};
use crate::video;
use std::path::PathBuf;

#[derive(Clone, Default)]
pub struct BatchRequest {
    pub inputs: Vec<PathBuf>,
    pub recursive: bool,
    pub grouping: Option<Grouping>,
    /// Further inputs by name; each path may be a template.
    pub side_inputs: Vec<(String, PathBuf)>,
    pub output: PathBuf,
    /// Nodes whose results are saved too.
    pub taps: Vec<(String, PathBuf)>,
    pub depth: Option<Depth>,
    pub range: Option<SampleRange>,
    pub wrap: Wrap,
    pub reading: ReadOptions,
    pub writing: WriteOptions,
    pub video: video::Options,
    /// Rising. By default, all that there are.
    pub frames: Option<Vec<u32>>,
    /// Whether statistics are held, and at which frame if not the middle one.
    pub hold: Option<Option<u32>>,
    pub force: bool,
    pub dry_run: bool,
    /// This run's share of the jobs: an index from 0, and the number of shares.
    pub shard: Option<(usize, usize)>,
}

impl BatchRequest {
    pub fn plan_options(&self) -> PlanOptions<'static> {
        PlanOptions { range: self.range, wrap: self.wrap, ..PlanOptions::default() }
    }
}
