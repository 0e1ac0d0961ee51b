//! The frames of a video job that are under way. They finish in any order, and are encoded in
//! the order of the video.

use super::inputs::FrameInputs;
use super::setup::VideoJob;
use crate::batch::JobInfo;
use crate::engine::{MemorySink, Outcome, Status};
use crate::error::Result;
use crate::video::{Encoder, Rate};
use indexmap::IndexMap;
use std::collections::VecDeque;

const MOST_WARNINGS: usize = 8;

struct OpenFrame {
    number: u32,
    nanos: i64,
    results: MemorySink,
    ending: Option<(JobInfo, Outcome)>,
}

pub struct FrameQueue<'a> {
    video: &'a VideoJob<'a>,
    threads: usize,
    open: VecDeque<OpenFrame>,
    /// How many frames have left.
    left: usize,
    has_ended: bool,
    encoders: Vec<Encoder<'a>>,
    /// Of all the frames so far. After a failure no frame enters.
    total: Outcome,
    /// For each warning without its digits: its first occurrence, and how many frames gave it.
    warnings: IndexMap<String, (String, usize)>,
}

impl<'a> FrameQueue<'a> {
    pub fn new(video: &'a VideoJob<'a>, threads: usize) -> Self {
        Self {
            video,
            threads,
            open: VecDeque::new(),
            left: 0,
            has_ended: false,
            encoders: Vec::new(),
            total: Status::Skipped.into(),
            warnings: IndexMap::new(),
        }
    }

    fn is_going_well(&self) -> bool {
        matches!(self.total.status, Status::Done | Status::Skipped)
    }

    pub fn has_room(&self) -> bool {
        self.is_going_well() && !self.has_ended && self.open.len() < self.video.window
    }

    /// Takes what came of reading the next frame. Its results go to the returned sink.
    pub fn enter(
        &mut self,
        number: u32,
        read: Result<Option<FrameInputs>>,
    ) -> Option<(FrameInputs, MemorySink)> {
        self.has_ended = !matches!(read, Ok(Some(_)));
        let frame_inputs =
            read.map_err(|error| self.total.status = Status::Failed(error)).ok()??;
        let rate = self.video.config.request.video.rate.unwrap_or(Rate::FILM);
        let nanos = frame_inputs.nanos.unwrap_or(rate.nanos((self.left + self.open.len()) as i64));
        let results = MemorySink::default();
        self.open.push_back(OpenFrame { number, nanos, results: results.clone(), ending: None });
        Some((frame_inputs, results))
    }

    /// Notes the end of a frame, and returns how many have left.
    pub fn leave(
        &mut self,
        index: usize,
        own: JobInfo,
        outcome: Outcome,
        info: &mut JobInfo,
    ) -> usize {
        self.open[index - self.left].ending = Some((own, outcome));
        while let Some(mut frame) = self.open.pop_front_if(|frame| frame.ending.is_some()) {
            self.left += 1;
            let Some((own, outcome)) = frame.ending.take().filter(|_| self.is_going_well()) else {
                continue;
            };
            info.outputs.extend(own.outputs);

            self.total.status = match self.add(frame.number, outcome) {
                Status::Failed(error) => Status::Failed(
                    error.context(|cause| format!("frame {}: {cause}", frame.number)),
                ),
                Status::Done => self.encode(&frame).map_or_else(Status::Failed, |()| Status::Done),
                Status::Skipped => continue,
                Status::Cancelled => Status::Cancelled,
            };
        }
        self.left
    }

    fn add(&mut self, number: u32, outcome: Outcome) -> Status {
        for warning in outcome.warnings {
            let kind = warning.replace(|c: char| c.is_ascii_digit(), "");
            if self.warnings.len() < MOST_WARNINGS || self.warnings.contains_key(&kind) {
                self.warnings.entry(kind).or_insert((format!("frame {number}: {warning}"), 0)).1 +=
                    1;
            }
        }
        let steps = &mut self.total.steps;
        for step in outcome.steps {
            let what = (&step.name, step.op, step.device);
            match steps.iter_mut().find(|known| (&known.name, known.op, known.device) == what) {
                Some(known) => {
                    known.seconds += step.seconds;
                    known.transferred = known.transferred.zip(step.transferred).map(|(a, b)| a + b);
                }
                None => steps.push(step),
            }
        }
        outcome.status
    }

    fn encode(&mut self, frame: &OpenFrame) -> Result<()> {
        let VideoJob { config, inputs, targets, .. } = self.video;
        let excerpt = inputs.numbers.map(|all| (all[all.len() - 1] - all[0]) as usize + 1);
        for target in &targets[self.encoders.len()..] {
            let preference = &self.video.outputs[self.encoders.len()].file.outputs[0].preference;
            let options = config.request.writing.or(preference.quality, preference.strip);
            self.encoders.push(Encoder::start(
                target,
                (frame.nanos, excerpt),
                &options,
                self.threads,
            )?);
        }
        let mut results = frame.results.take().into_iter().enumerate();
        results.try_for_each(|(video, picture)| self.encoders[video].push(picture, frame.nanos))
    }

    /// Finishes the videos and puts them in place. `warnings` are about the whole job.
    pub fn close(mut self, warnings: Vec<String>, info: &mut JobInfo) -> Result<Outcome> {
        info.frames = Some(self.left);
        self.total.warnings = warnings;
        let told = self.warnings.values().map(|(first, count)| match count {
            1 => first.clone(),
            _ => format!("{first} (and the like in {} more)", count - 1),
        });
        self.total.warnings.extend(told);
        if let Status::Failed(error) = self.total.status {
            return Err(error);
        }
        if self.is_going_well() {
            let force = self.video.config.request.force;
            for (encoder, output) in self.encoders.into_iter().zip(&self.video.outputs) {
                output.publish(encoder.finish()?, force, &mut self.total.warnings)?;
            }
        }
        Ok(self.total)
    }
}
