//! The arguments that `run`, `watch` and `submit` share.

use crate::batch::{BatchRequest, Grouping, frames};
use crate::engine::memory;
use crate::error::Diagnostics;
use crate::graph::Binding;
use crate::graph::range::SampleRange;
use crate::io::{Compression, ReadOptions, Strip, WriteOptions, ascii_cut};
use crate::nodes::declare::Arg;
use crate::raster::{Depth, Wrap};
use crate::recipe::{Disk, Recipe, preset};
use crate::video::{self, Codec, Rate};
use clap::builder::{OsStringValueParser, PossibleValuesParser, TypedValueParser};
use clap::{Args, ValueEnum, value_parser};
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

#[derive(Args)]
pub struct RecipeArguments {
    /// A .yaml or .rhai file, a recipe's or a node's name, or several joined by +
    pub recipe: PathBuf,
    /// Set a parameter
    #[arg(long, value_name = "NAME=VALUE", value_parser = setting)]
    set: Vec<(String, String)>,
    /// Load parameters from a preset; --set overrides them
    #[arg(long, value_name = "FILE")]
    pub params: Vec<PathBuf>,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum Device {
    Auto,
    Cpu,
    Gpu,
}

#[derive(Args)]
pub struct RunArguments {
    #[command(flatten)]
    pub recipe: RecipeArguments,
    /// Files, folders, globs, or sequences such as shot.####.exr
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// A file, a folder ending in /, or a template with {stem}, {ext}, {dir}, {output}, {date} and ####
    #[arg(short, long)]
    output: PathBuf,
    /// Feed another of the recipe's inputs; PATH may be a template
    #[arg(long = "input", value_name = "NAME=PATH", value_parser = OsStringValueParser::new().try_map(named_path))]
    side_inputs: Vec<(String, PathBuf)>,
    /// Also save a node's result
    #[arg(long, value_name = "NODE=PATH", value_parser = OsStringValueParser::new().try_map(named_path))]
    tap: Vec<(String, PathBuf)>,
    /// Look in subfolders, and mirror them in the output folder
    #[arg(short, long)]
    recursive: bool,
    /// How pictures make jobs for a recipe that takes several: all, auto, or a number [default: all for one output file, else auto]
    #[arg(long, value_name = "HOW")]
    group: Option<Grouping>,

    /// The outputs' sample type [default: the input's]
    #[arg(long, help_heading = "Files", value_parser = PossibleValuesParser::new(Depth::ALL.map(Depth::name))
        .try_map(|name| Depth::from_name(&name).ok_or("not a depth")))]
    depth: Option<Depth>,
    /// The samples that stand for 0 and 1, such as 0..4095 for 12 bits stored in 16, or auto
    #[arg(long, value_name = "LOW..HIGH", help_heading = "Files", allow_hyphen_values = true)]
    range: Option<SampleRange>,
    /// Make opposite borders neighbours, for panoramas and tiling textures
    #[arg(long, value_name = "AXES", help_heading = "Files", value_parser = PossibleValuesParser::new(["x", "y", "xy"])
        .map(|axes| Wrap { x: axes.contains('x'), y: axes.contains('y') }))]
    wrap: Option<Wrap>,
    /// For JPEG, WebP, AVIF, JPEG XL and video, from 1 to 100 [default: 92]
    #[arg(long, value_name = "N", help_heading = "Files", value_parser = value_parser!(u8).range(1..=100))]
    quality: Option<u8>,
    /// For TIFF, PNG and EXR [default: fast, but none for a TIFF unless its input was compressed]
    #[arg(long, value_enum, value_name = "KIND", help_heading = "Files")]
    compression: Option<Compression>,
    /// Apply a picture's gain map on reading, for an HDR picture
    #[arg(long, help_heading = "Files")]
    hdr: bool,
    /// Drop EXIF, XMP and IPTC, location included
    #[arg(long, help_heading = "Files")]
    strip: bool,
    /// The layer or part to read from an EXR
    #[arg(long, value_name = "NAME", help_heading = "Files")]
    layer: Option<String>,
    /// Refuse larger pictures
    #[arg(long, value_name = "N", help_heading = "Files", default_value_t = ReadOptions::default().max_pixels as f64 / 1e6, value_parser = positive)]
    max_megapixels: f64,
    /// Redo current outputs, and replace files that Selvedge did not write
    #[arg(long, help_heading = "Files")]
    force: bool,

    /// The frames to take, such as 1001-1100 or 1,5-9,20-40x2 [default: all]
    #[arg(long, value_name = "LIST", help_heading = "Sequences and video", value_parser = |text: &str| frames::parse(text).map(Arc::<[u32]>::from))]
    frames: Option<Arc<[u32]>>,
    /// Measure the recipe's statistics on one frame, and use them for all [default: the middle one]
    #[arg(long, value_name = "FRAME", help_heading = "Sequences and video", require_equals = true)]
    hold_stats: Option<Option<u32>>,
    /// The rate of a video that is made from a sequence [default: 24]
    #[arg(long, value_name = "RATE", help_heading = "Sequences and video", value_parser = Rate::parse)]
    fps: Option<Rate>,
    /// The outputs' video codec [default: the input's, or else h264]
    #[arg(long, help_heading = "Sequences and video", value_parser = PossibleValuesParser::new(Codec::ALL.map(Codec::name))
        .try_map(|name| Codec::from_name(&name).ok_or("not a codec")))]
    codec: Option<Codec>,

    /// Where nodes run
    #[arg(long, value_enum, default_value = "auto", help_heading = "Running")]
    pub device: Device,
    /// How many threads do the work [default: all cores]
    #[arg(long, value_name = "N", help_heading = "Running", value_parser = value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// The most memory to use, such as 4G [default: three quarters of what is free]
    #[arg(long, value_name = "SIZE", help_heading = "Running", value_parser = memory::parse)]
    pub memory: Option<usize>,
    /// The folder for a job that does not fit in memory [default: the temporary one, unless it is a RAM disk]
    #[arg(long, value_name = "FOLDER", help_heading = "Running")]
    pub scratch: Option<PathBuf>,
    /// Do only every Nth job, starting with job I (from 0)
    #[arg(long, value_name = "I/N", help_heading = "Running", value_parser = shard)]
    shard: Option<(usize, usize)>,
    /// Show what would be done, and write nothing
    #[arg(long, help_heading = "Running")]
    pub dry_run: bool,
    /// Print errors only
    #[arg(short, long, help_heading = "Running")]
    pub quiet: bool,
    /// Print a line of JSON for each job as it ends
    #[arg(long, help_heading = "Running")]
    pub json: bool,
    /// Write a timeline of threads, queues and transfers, which Perfetto opens
    #[arg(long, value_name = "FILE", help_heading = "Running")]
    pub trace: Option<PathBuf>,
}

impl RecipeArguments {
    pub fn load(&self) -> Result<Recipe, Diagnostics> {
        self.load_from(Disk::live())
    }

    pub fn load_from(&self, disk: Arc<Disk>) -> Result<Recipe, Diagnostics> {
        let mut recipe = Recipe::open_on(disk.clone(), &self.recipe)?;
        self.settings(&disk)?.into_iter().for_each(|setting| recipe.set(setting));
        Ok(recipe)
    }

    /// Later ones override earlier ones.
    pub fn settings(&self, disk: &Disk) -> Result<Vec<Binding>, Diagnostics> {
        let mut settings = Vec::new();
        for file in &self.params {
            settings.extend(preset::read(disk, file)?);
        }
        for (name, value) in &self.set {
            settings.push(Binding::new(name, Arg::Text(value.clone()), None));
        }
        Ok(settings)
    }
}

impl RunArguments {
    pub fn request(&self) -> BatchRequest {
        BatchRequest {
            inputs: self.inputs.clone(),
            recursive: self.recursive,
            grouping: self.group,
            side_inputs: self.side_inputs.clone(),
            output: self.output.clone(),
            taps: self.tap.clone(),
            depth: self.depth,
            range: self.range,
            wrap: self.wrap.unwrap_or_default(),
            reading: ReadOptions {
                max_pixels: (self.max_megapixels * 1e6) as u64,
                layer: self.layer.clone(),
                hdr: self.hdr,
                shrunk: None,
            },
            writing: WriteOptions {
                quality: self.quality,
                compression: self.compression,
                strip: if self.strip { Strip::All } else { Strip::Nothing },
            },
            video: video::Options { codec: self.codec, rate: self.fps },
            frames: self.frames.as_deref().map(Vec::from),
            hold: self.hold_stats,
            force: self.force,
            dry_run: self.dry_run,
            shard: self.shard,
        }
    }
}

fn setting(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("write it as NAME=VALUE, with no spaces")?;
    Ok((name.trim().into(), value.into()))
}

fn named_path(text: OsString) -> Result<(String, PathBuf), &'static str> {
    let bytes = text.as_encoded_bytes();
    let at = bytes
        .iter()
        .position(|&byte| byte == b'=')
        .filter(|at| at + 1 < bytes.len())
        .ok_or("write it as NAME=PATH")?;
    let path = PathBuf::from(ascii_cut(&text, at + 1..bytes.len()));
    // Not every shell expands a `~` that follows `=`.
    let in_home =
        path.strip_prefix("~").ok().and_then(|rest| Some(std::env::home_dir()?.join(rest)));
    Ok((String::from_utf8_lossy(&bytes[..at]).into_owned(), in_home.unwrap_or(path)))
}

fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|number| *number > 0.0).ok_or("write a number above 0")
}

fn shard(text: &str) -> Result<(usize, usize), &'static str> {
    let numbers =
        text.split_once('/').and_then(|(index, count)| index.parse().ok().zip(count.parse().ok()));
    numbers.filter(|(index, count)| index < count).ok_or("write it as I/N, with I from 0 to N - 1")
}
