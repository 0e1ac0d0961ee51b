//! Runs the jobs of a batch: pictures side by side, and then each video in turn.

use super::config::clear_leftovers;
use super::hold::{self, HeldStatistics};
use super::job::{self, JobContext};
use super::{Batch, BatchEvent, Item, JobInfo, video_job};
use crate::engine::{Engine, Status};
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// `report` is called on this thread, with the index of an item.
pub fn run(
    batch: &Batch,
    engine: &Engine,
    stop: &AtomicBool,
    report: &mut dyn FnMut(usize, BatchEvent),
) {
    if !batch.config.request.dry_run {
        batch.folders.iter().for_each(|folder| clear_leftovers(folder));
    }
    let (videos, pictures): (Vec<_>, Vec<_>) =
        (0..batch.items.len()).partition(|&index| batch.items[index].is_stream());
    run_pictures(batch, &pictures, engine, stop, report);
    for index in videos.into_iter().take_while(|_| !stop.load(Ordering::Relaxed)) {
        run_video(batch, index, engine, stop, report);
    }
}

fn run_pictures(
    batch: &Batch,
    indices: &[usize],
    engine: &Engine,
    stop: &AtomicBool,
    report: &mut dyn FnMut(usize, BatchEvent),
) {
    let Batch { config, items, .. } = batch;
    let is_needed = |reference: &&Item| {
        indices.iter().any(|&index| items[index].pattern() == reference.pattern())
    };
    let measure = |reference: &Item| {
        config
            .probe(reference)
            .and_then(|inputs| hold::measure(config, engine, inputs, stop))
            .map_err(hold::failure)
    };
    let held: Vec<_> =
        batch.references.iter().filter(is_needed).map(|it| (it.pattern(), measure(it))).collect();
    let none_held = Ok(HeldStatistics::default());

    let prepare = |job: usize, info: &mut JobInfo| {
        let item = &items[indices[job]];
        let held = held.iter().find(|it| it.0 == item.pattern()).map_or(&none_held, |it| &it.1);
        let context = JobContext {
            config,
            engine,
            held: held.as_ref().map_err(Clone::clone)?,
            jobs: items.len(),
        };
        job::prepare_picture(context, item, None, None, info)
    };
    engine.run(indices.len(), stop, &prepare, |job, info, outcome| {
        report(indices[job], BatchEvent::Ended(Box::new((info, outcome))))
    });
}

fn run_video(
    batch: &Batch,
    index: usize,
    engine: &Engine,
    stop: &AtomicBool,
    report: &mut dyn FnMut(usize, BatchEvent),
) {
    let (mut info, started) = (JobInfo::default(), Instant::now());
    let progress = &mut |done, expected| report(index, BatchEvent::Frames { done, expected });
    let mut outcome =
        match video_job::run(&batch.config, engine, &batch.items[index], stop, &mut info, progress)
        {
            Ok(outcome) => outcome,
            // A signal to the whole job ends ffmpeg too.
            Err(_) if stop.load(Ordering::Relaxed) => Status::Cancelled.into(),
            Err(error) => info.excuse(error).unwrap_or_else(|error| Status::Failed(error).into()),
        };
    outcome.seconds = started.elapsed().as_secs_f64();
    report(index, BatchEvent::Ended(Box::new((info, outcome))));
}
