//! Feeds frames to ffmpeg, which joins them with the source's sound in a temporary file.

use super::program::{Call, Running, external, failed, join};
use super::rate::NANOS;
use super::tracks::{self, Cut};
use super::{Clip, Codec, Target, excerpt, matroska};
use crate::error::{Error, ErrorKind, Result};
use crate::io::{StagedFile, Strip, WriteOptions};
use crate::raster::Packed;
use std::io::Write;
use std::sync::Arc;
use std::sync::mpsc::{SyncSender, sync_channel};
use std::thread::JoinHandle;

/// Dropping it ends ffmpeg, and then removes the unfinished file.
pub struct Encoder<'a> {
    running: Running,
    file: StagedFile,
    frames: Option<SyncSender<(Arc<Packed>, i64)>>,
    feeder: JoinHandle<std::io::Result<()>>,
    target: &'a Target,
    /// The earliest time for the next frame, in a file whose frames have slots.
    free_slot: i64,
    /// The furthest that a frame was put off for want of a slot.
    delay: i64,
}

/// Rounded down, so that a cut at a frame's time keeps that frame.
fn time(nanos: i64) -> String {
    format!("{}us", nanos.div_euclid(1000))
}

impl<'a> Encoder<'a> {
    /// `first` is the time of the first frame. `excerpt` is the number of the source's frames
    /// that are spanned, if that is only a part of it.
    pub fn start(
        target: &'a Target,
        (first, excerpt): (i64, Option<usize>),
        options: &WriteOptions,
        threads: usize,
    ) -> Result<Self> {
        let mut file = StagedFile::reserve(&target.path)?;
        let mut call = Call::new("ffmpeg", "info");
        // With a queue for the pipe, ffmpeg would write all the sound while it waits for frames.
        call.words(&format!("-nostdin -nostats -y -copyts -filter_threads {threads}"))
            .words("-thread_queue_size 0 -f matroska -i pipe:0");
        // Matroska has no negative times.
        let lift = (-first).max(0);
        let named = |error: Error| error.in_file(&target.path);
        if let Some(clip) = &target.source {
            let end =
                excerpt.map(|count| excerpt::end(clip, first, count)).transpose().map_err(named)?;
            let cut = add_source(&mut call, clip, (first, end), lift);
            file.warnings.extend(tracks::carry_over(&mut call, clip, target, cut.as_ref()));
            call.words(if options.strip == Strip::Nothing {
                "-map_metadata 1"
            } else {
                "-map_metadata -1"
            });
        }
        picture_options(&mut call, target, options, threads);
        call.words(&format!("-fflags +bitexact -f {}", target.container.muxer))
            .file(file.temporary_path());
        let (running, mut pipe) = call.write_to().map_err(named)?;

        let opening = matroska::opening(&target.layout, target.rate.nanos(1) as u64);
        let (frames, queue) = sync_channel::<(Arc<Packed>, i64)>(0);
        let feeder = std::thread::spawn(move || {
            pipe.write_all(&opening)?;
            queue.into_iter().try_for_each(|(frame, nanos)| {
                let bytes = frame.samples.bytes();
                pipe.write_all(&matroska::before_frame((nanos + lift) as u64, bytes.len()))?;
                pipe.write_all(bytes)
            })
        });
        Ok(Self { running, file, frames: Some(frames), feeder, target, free_slot: first, delay: 0 })
    }

    /// Waits while ffmpeg is behind.
    pub fn push(&mut self, frame: Arc<Packed>, nanos: i64) -> Result<()> {
        if self.target.container.is_even() {
            self.delay = self.delay.max(self.free_slot - nanos);
            self.free_slot = self.free_slot.max(nanos) + self.target.rate.nanos(1);
        }
        match self.frames.as_ref().map(|frames| frames.send((frame, nanos))) {
            Some(Ok(())) => Ok(()),
            _ => self.wait().and(Err(self.failure(external("ffmpeg stopped early")))),
        }
    }

    pub fn finish(mut self) -> Result<StagedFile> {
        self.wait()?;
        let is_empty = self.file.temporary_path().metadata().is_ok_and(|file| file.len() == 0);
        let failure = self.failure(external("ffmpeg stopped early"));
        if join(self.feeder)?.is_err() || is_empty {
            return Err(failure);
        }
        if self.delay > NANOS / 10 {
            self.file.warnings.push(format!(
                "AVI cannot hold an uneven rate, so frames are up to {:.1} s late; write an .mkv",
                self.delay as f64 / NANOS as f64
            ));
        }
        Ok(self.file)
    }

    /// Some releases end with success after a failed write, so any complaint counts.
    fn wait(&mut self) -> Result<()> {
        self.frames = None;
        match self.running.finish() {
            Ok(None) => Ok(()),
            Ok(Some(complaints)) => Err(self.failure(failed("ffmpeg", &complaints))),
            Err(error) => Err(self.failure(error)),
        }
    }

    fn failure(&self, error: Error) -> Error {
        let remedy = "check the free space, or try another --codec or an .mkv";
        let suspect = match &self.target.source {
            // Its sound is read ahead of its frames, so damage can show here first.
            Some(clip) if !clip.sounds.is_empty() && error.kind != ErrorKind::StorageFull => {
                format!(
                    "if {} is damaged or cut short, copy or export it again; if not, ",
                    clip.path.display()
                )
            }
            _ => String::new(),
        };
        error.context(|cause| format!("{cause}; {suspect}{remedy}")).in_file(&self.target.path)
    }
}

/// Adds the second input, and starts the output at time 0. Only an excerpt has an `end`. The
/// frames come `lift` later than their times.
fn add_source(
    call: &mut Call,
    clip: &Clip,
    (first, end): (i64, Option<i64>),
    lift: i64,
) -> Option<Cut> {
    if let Some(end) = end {
        call.value("-t", &time(end + lift - clip.start));
    }
    call.value("-itsoffset", &time(lift)).input(&clip.path).words("-map 0:0");
    match end {
        // Seeking in the source would be quicker, but many kinds of file seek badly.
        Some(_) => call.value("-ss", &time(first + lift)),
        None => call.value("-output_ts_offset", &time(-clip.start.max(0).min(first) - lift)),
    };
    end.map(|end| Cut { into_pictures: first - clip.pictures_start, end: time(end + lift) })
}

fn picture_options(call: &mut Call, target: &Target, options: &WriteOptions, threads: usize) {
    let (source, muxer) = (target.source.as_ref(), target.container.muxer);
    let (tag_frames, tag_stream) = target.tags.labels();
    let conversion = target.tags.conversion("out", target.layout.size);
    let aspect = source.and_then(|clip| clip.aspect).map_or("1".into(), |it| it.to_string());
    let mut filters = format!(
        "scale={conversion},format={},setsar={aspect}:max=65535,{tag_frames}",
        target.pixel_format()
    );
    let is_same_size = |clip: &&Clip| clip.layout.size == target.layout.size;
    if let Some(fields) = source.filter(is_same_size).and_then(|clip| clip.fields) {
        filters += &*format!(":field_mode={fields}");
        call.words(if target.codec == Codec::H264 { "-flags:v +ildct" } else { "" });
    }
    let ticks =
        source.filter(|_| !target.container.is_even()).map_or(target.rate, |clip| clip.ticks);
    call.words(&format!("-vf {filters} {tag_stream} {}", target.release.passthrough()))
        .words(&format!("-enc_time_base:v {} -threads {threads} -c:v", ticks.inverse()))
        .words(&target.codec_options(options.quality_or_default(), threads));
    if matches!(muxer, "mp4" | "mov") {
        // Fewer players read this form of tags, but only it has room for a maker's own.
        let is_free = source.is_some_and(|clip| clip.has_makers_tags);
        call.value(
            "-movflags",
            if is_free { "+faststart+use_metadata_tags" } else { "+faststart" },
        );
    }
}
