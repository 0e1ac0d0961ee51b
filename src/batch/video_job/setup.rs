//! All that is decided before the first frame of a video job.

use super::VideoInputs;
use crate::batch::config::JobConfig;
use crate::batch::files::PendingOutput;
use crate::batch::hold::HeldStatistics;
use crate::batch::input_file::InputFile;
use crate::batch::job::{Job, JobContext};
use crate::batch::{Item, JobInfo};
use crate::engine::{Engine, InputHeader, Outcome, Status};
use crate::error::{Error, ErrorKind, Result};
use crate::graph::Graph;
use crate::io::PictureInfo;
use crate::raster::Layout;
use crate::video::{Codec, Target};
use std::ops::ControlFlow;

pub struct VideoJob<'a> {
    pub config: &'a JobConfig,
    pub inputs: VideoInputs<'a>,
    /// For the first frame.
    pub graph: Graph,
    /// Whether statistics are held, and at which frame if not the middle one.
    pub hold: Option<Option<u32>>,
    /// The videos to write, and how each is encoded.
    pub outputs: Vec<PendingOutput>,
    pub targets: Vec<Target>,
    /// How many frames may be under way at once.
    pub window: usize,
}

impl<'a> VideoJob<'a> {
    /// Breaks with the job's outcome if there is nothing to run.
    pub fn new(
        config: &'a JobConfig,
        engine: &Engine,
        item: &'a Item,
        info: &mut JobInfo,
    ) -> Result<ControlFlow<Outcome, Self>> {
        let (request, mut inputs) = (&config.request, VideoInputs::new(config, item)?);
        let stand_in = |layout: &Layout| {
            let info = PictureInfo::named(&item.path).into();
            let header =
                InputHeader { scratch_bytes: layout.bytes(), info, ..layout.clone().into() };
            InputFile { path: item.path.clone(), header, content: None, decoded: None }
        };
        if config.build(inputs.layouts.clone())?.graph.unsurveyed().is_some() {
            let message =
                "a node such as `trim` would give each frame a size of its own; use `crop`";
            return Err(Error::new(ErrorKind::Invalid, message));
        }
        let jobs = inputs.expected_frames().max(1);
        let context = JobContext { config, engine, held: &HeldStatistics::default(), jobs };
        let mut job = Job::new(context, item, inputs.layouts.iter().map(stand_in).collect(), info)?;
        let videos = config.videos(item, &job.built.graph)?;
        let pictures =
            config.pictures(&item.frame(inputs.number(0).unwrap_or(1)), &job.built.graph)?;
        info.outputs = videos.iter().map(|file| file.path.clone()).collect();

        let hold = request.hold.filter(|_| !job.built.graph.statistics().is_empty());
        if config.needs_hashes(&videos) || config.needs_hashes(&pictures) {
            inputs.hash()?;
        }
        if config.needs_hashes(&videos) {
            let contents = inputs.contents(hold.flatten())?;
            job.inputs
                .iter_mut()
                .zip(contents)
                .for_each(|(input, hash)| input.content = Some(hash));
        }
        let options =
            (request.video.codec.map(Codec::name), request.video.rate.map(|rate| rate.to_string()));
        let options = serde_json::json!([options, inputs.numbers, hold.is_some(), hold]);
        let outputs = job.pending(videos, &options.to_string())?;
        if outputs.is_empty() && pictures.is_empty() {
            return Ok(ControlFlow::Break(Status::Skipped.into()));
        }

        // The plan of a typical frame gives the videos' layouts, and the memory that a frame needs.
        job.clip = inputs.clip();
        let plan = job.plan(outputs.iter().map(|output| &output.file).chain(&pictures))?;
        let target = |(output, layout): (&PendingOutput, &Layout)| {
            Target::new(&output.file.path, layout.clone(), job.clip, &request.video)
        };
        let targets: Vec<_> =
            outputs.iter().zip(&plan.outputs).map(target).collect::<Result<_>>()?;
        let (frame_bytes, estimate) = engine.estimate(&plan, jobs)?;
        let encoders = targets.iter().map(|target| target.encoder_bytes(engine.threads()));
        let ffmpeg_bytes = inputs.decoder_bytes() + encoders.sum::<usize>();
        if request.dry_run {
            info.outputs.extend(pictures.into_iter().map(|file| file.path));
            info.planned_bytes = Some(frame_bytes + ffmpeg_bytes);
            return Ok(ControlFlow::Break(estimate));
        }

        let room = engine.budget().saturating_sub(ffmpeg_bytes) / frame_bytes.max(1);
        let (window, graph) = (room.clamp(1, engine.threads() + 2), job.built.graph);
        Ok(ControlFlow::Continue(Self { config, inputs, graph, hold, outputs, targets, window }))
    }
}
