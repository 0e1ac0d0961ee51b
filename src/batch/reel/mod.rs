//! A reel is one job of many frames: a video, or a sequence that meets a video. Its frames run
//! as jobs of the engine, a few at a time, and leave in order.

mod feeds;
mod flow;

use super::endpoints::{Diverted, Due, Files, Tray};
use super::hold::{self, Hold};
use super::job::Work;
use super::source::{self, Source};
use super::{Batch, Item, Note};
use crate::engine::{Engine, Outcome, Prepared, Status, Task, locked};
use crate::graph::Graph;
use crate::raster::Layout;
use crate::video::{Codec, Target};
pub(super) use feeds::Feeds;
use feeds::{Shot, ends_before};
use flow::Flow;
use std::cell::RefCell;
use std::collections::HashMap;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

/// All that is settled before the first frame.
struct Reel<'a> {
    batch: &'a Batch,
    feeds: Feeds<'a>,
    /// The videos to write.
    due: Vec<Due>,
    targets: Vec<Target>,
    /// How many frames may be under way at once.
    window: usize,
}

impl Batch {
    pub(super) fn stream(
        &self,
        engine: &Engine,
        item: &Item,
        stop: &AtomicBool,
        note: &mut Note,
        progress: &mut dyn FnMut(usize, usize),
    ) -> Result<Outcome, String> {
        let mut feeds = Feeds::new(self, item)?;
        let built = &self.build(feeds.layouts.clone(), note)?;
        let first = item.frame(feeds.number(0).unwrap_or(1));
        let videos = self.videos(item, &built.graph).map_err(|fault| note.keep(fault))?;
        let pictures = self.pictures(&first, &built.graph).map_err(|fault| note.keep(fault))?;
        note.outputs = videos.iter().map(|file| file.path.clone()).collect();

        if self.needs_contents(&videos) || self.needs_contents(&pictures) {
            feeds.hash()?;
        }
        let held = self.request.hold.filter(|_| !hold::statistics(&built.graph).is_empty());
        let contents = &if self.needs_contents(&videos) {
            feeds.contents(held.flatten())?
        } else {
            Vec::new()
        };
        let stand_in = |layout: &Layout| {
            let (path, layout) = (item.path.clone(), layout.clone());
            Source { path, scratch_bytes: layout.bytes(), layout, decoded: None }
        };
        let sources = &feeds.layouts.iter().map(stand_in).collect::<Vec<_>>();
        let work = Work { built, sources, contents, hold: &Hold::default(), clip: feeds.clip() };

        let (video, mut fingerprint) = (&self.request.video, self.fingerprint(&work));
        let options = (video.codec.map(Codec::name), video.rate.map(|rate| rate.to_string()));
        let options = serde_json::json!([options, feeds.numbers, held.is_some(), held]);
        let due =
            self.due(item, videos, fingerprint.update(options.to_string().as_bytes()), note)?;
        if due.is_empty() && pictures.is_empty() {
            return Ok(Status::Skipped.into());
        }

        let pictures: Vec<Due> = pictures.into_iter().map(|file| (file, None)).collect();
        let (plan, layouts) = self.plan(&work, &mut due.iter().chain(&pictures), note)?;
        let target =
            |((file, _), layout): (&Due, _)| Target::new(&file.path, layout, work.clip, video);
        let targets: Vec<_> = due.iter().zip(layouts).map(target).collect::<Result<_, _>>()?;
        let (peak, rehearsal) = engine.rehearse(&plan, feeds.expected_frames().max(1))?;
        let encoders = targets.iter().map(|target| target.encoder_bytes(engine.threads()));
        let ffmpeg = feeds.decoder_bytes() + encoders.sum::<usize>();
        if self.request.dry_run {
            note.outputs.extend(pictures.into_iter().map(|(file, _)| file.path));
            note.planned_bytes = Some(peak + ffmpeg);
            return Ok(rehearsal);
        }
        let room = engine.budget().saturating_sub(ffmpeg) / peak.max(1);
        let window = room.clamp(1, engine.threads() + 2);
        let reel = Reel { batch: self, feeds, due, targets, window };
        let hold = match held {
            Some(number) => reel.hold(engine, number, stop).map_err(hold::failure)?,
            None => Hold::default(),
        };
        let mut outcome = reel.run(engine, &hold, stop, note, progress)?;
        if let Some(count) = note.frames.filter(|_| reel.feeds.numbers.is_none()) {
            outcome.warnings.extend(self.leftovers(item, &built.graph, count));
        }
        Ok(outcome)
    }

    /// A warning if the files of a video of `count` frames run on past its end.
    fn leftovers(&self, item: &Item, graph: &Graph, count: usize) -> Option<String> {
        let files = self.pictures(&item.frame(u32::try_from(count + 1).ok()?), graph).ok()?;
        let old = files.iter().find(|file| file.is_numbered && file.path.exists())?;
        Some(format!(
            "it has {count} frames, so those from {} on are not its own; move them away",
            old.path.display()
        ))
    }
}

impl<'a> Reel<'a> {
    fn hold(
        &self,
        engine: &Engine,
        chosen: Option<u32>,
        stop: &AtomicBool,
    ) -> Result<Hold, String> {
        let shot = |number| self.feeds.open(number, engine.threads())?.shot(number);
        let middle = self.feeds.number(self.feeds.expected_frames() / 2);
        let number = chosen.or(middle).unwrap_or(1);
        let shot = match shot(number)? {
            // The header overstated the length.
            None if chosen.is_none() => shot(self.feeds.number(0).unwrap_or(1))?,
            found => found,
        };
        let shot = shot.ok_or_else(|| format!("there is no frame {number}"))?;
        self.batch.measure(engine, shot.into_sources(self.batch)?, stop)
    }

    fn run(
        &self,
        engine: &Engine,
        hold: &Hold,
        stop: &AtomicBool,
        note: &mut Note,
        progress: &mut dyn FnMut(usize, usize),
    ) -> Result<Outcome, String> {
        let (feeds, expected) = (&self.feeds, self.feeds.expected_frames());
        let mut projector = feeds.open(feeds.number(0).unwrap_or(1), engine.threads())?;
        let (flow, shots) =
            (RefCell::new(Flow::new(self, engine.threads())), Mutex::new(HashMap::new()));
        let admits = |index: usize| {
            let mut flow = flow.borrow_mut();
            let Some(number) = feeds.number(index).filter(|_| flow.has_room()) else {
                return false;
            };
            let shot = projector.shot(number).and_then(|shot| match (shot, feeds.clip()) {
                (None, Some(clip)) if feeds.numbers.is_some() => {
                    Err(ends_before(&clip.path, number))
                }
                (None, Some(clip)) if index == 0 => Err(format!(
                    "{}: ffmpeg found no frames in it; check that it plays",
                    clip.path.display()
                )),
                (shot, _) if self.targets.is_empty() => Ok(shot),
                (shot, _) => projector.check_sound().map(|()| shot),
            });
            let Some(entered) = flow.enter(number, shot) else { return false };
            locked(&shots).insert(index, entered);
            true
        };
        let prepare = |index: usize, note: &mut Note| {
            let (shot, tray) = locked(&shots).remove(&index).expect("it was admitted");
            self.prepare(shot, tray, hold, note)
        };
        engine.stream(expected, admits, stop, &prepare, |index, of_frame, outcome| {
            progress(flow.borrow_mut().leave(index, of_frame, outcome, note), expected);
        });
        if stop.load(Ordering::Relaxed) {
            return Ok(Status::Cancelled.into());
        }
        flow.into_inner().close(projector.warnings, note)
    }

    fn prepare(
        &self,
        shot: Shot,
        tray: Tray,
        hold: &Hold,
        note: &mut Note,
    ) -> Result<Prepared<'a>, String> {
        let (batch, item) = (self.batch, shot.item.clone());
        let sources = shot.into_sources(batch)?;
        let mut pairs = sources.iter().zip(&self.feeds.layouts).filter(|_| !self.due.is_empty());
        if let Some((odd, first)) = pairs.find(|(source, first)| source.layout != **first) {
            return Err(format!(
                "{} differs from the first frame ({}) in size, depth or colours, and a video's \
                 frames must be alike; export it again",
                odd.path.display(),
                first.size
            ));
        }
        let built = &batch.build(source::layouts(&sources), note)?;
        let files = batch.pictures(&item, &built.graph).map_err(|fault| note.keep(fault))?;
        note.outputs = files.iter().map(|file| file.path.clone()).collect();
        let contents =
            &if batch.needs_contents(&files) { source::contents(&sources)? } else { Vec::new() };
        let work = Work { built, sources: &sources, contents, hold, clip: self.feeds.clip() };
        let due = batch.due(&item, files, &batch.fingerprint(&work), note)?;
        if due.is_empty() && self.due.is_empty() {
            return Ok(Prepared::Settled(Status::Skipped.into()));
        }
        let (plan, _) = batch.plan(&work, &mut self.due.iter().chain(&due), note)?;
        let files = Files::new(&batch.request, sources, due, None);
        let endpoints = Box::new(Diverted { files, count: self.due.len(), tray });
        Ok(Prepared::Run(Task { plan, endpoints }))
    }
}
