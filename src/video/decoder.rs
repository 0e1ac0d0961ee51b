//! A video's frames, in order.

use super::program::{Call, Running};
use super::{Clip, matroska};
use crate::raster::{Layout, Packed};
use std::io::Read;
use std::sync::mpsc::{Receiver, SyncSender, channel, sync_channel};
use std::time::Duration;

/// A frame's time is logged before the frame is written, so it is never long in coming.
const LOG_DELAY: Duration = Duration::from_secs(10);

pub struct Frame {
    pub pixels: Packed,
    pub nanos: i64,
}

pub struct Decoder {
    clip: Clip,
    running: Running,
    pictures: Receiver<Packed>,
    ticks: Receiver<Option<i64>>,
    /// The times of the file's first frame, if that was wanted, and of the latest.
    first: Option<i64>,
    latest: Option<i64>,
    /// What is added to the file's times since they last jumped back.
    lift: i64,
    skipped: u64,
    /// Set once the end is reached, if ffmpeg had to get over damage.
    pub warning: Option<String>,
}

impl Decoder {
    pub fn open(clip: &Clip, skipped: u64, threads: usize) -> Result<Self, String> {
        let size = clip.layout.size;
        let filters = format!(
            "trim=start_frame={skipped},settb={},showinfo=checksum=0,scale={}:{}:{},format={}",
            clip.ticks.inverse(),
            size.width,
            size.height,
            clip.tags.conversion("in", size),
            matroska::pixel_format(&clip.layout).0
        );
        // Each thread holds frames, and decoding is never the slow part.
        let threads = threads.div_ceil(4).min(8);
        let (times, ticks) = channel();
        let (running, pipe) = Call::new("ffmpeg", "info")
            .words(&format!(
                "-nostdin -nostats -copyts -filter_threads {threads} -threads {threads}"
            ))
            .words(&clip.decoder.map_or(String::new(), |name| format!("-c:v {name}")))
            .input(&clip.path)
            .words(&format!("-map 0:{} -vf {filters} {}", clip.stream, clip.release.passthrough()))
            .words(&format!(
                "-enc_time_base {} -threads 1 -f rawvideo pipe:1",
                clip.ticks.inverse()
            ))
            .read_from(move |line| logged_time(line).into_iter().for_each(|t| _ = times.send(t)))
            .map_err(|cause| format!("{}: {cause}", clip.path.display()))?;
        let ((sender, pictures), layout) = (sync_channel(0), clip.layout.clone());
        std::thread::spawn(move || read_ahead(pipe, &layout, &sender));
        let (clip, first, latest) = (clip.clone(), None, None);
        Ok(Self { clip, running, pictures, ticks, first, latest, lift: 0, skipped, warning: None })
    }

    pub fn next(&mut self) -> Result<Option<Frame>, String> {
        let frame = match self.pictures.recv() {
            Ok(pixels) => self.time().map(|nanos| Some(Frame { pixels, nanos })),
            Err(_) => self.end().map(|()| None),
        };
        frame.map_err(|cause| format!("{}: {cause}", self.clip.path.display()))
    }

    /// Always later than the last, even where recordings were joined or a clock wrapped round.
    fn time(&mut self) -> Result<i64, String> {
        let ticks = self.ticks.recv_timeout(LOG_DELAY);
        let ticks = ticks.map_err(|_| "ffmpeg gave a frame no time; try another release of it")?;
        let stated = ticks.map(|ticks| self.clip.ticks.nanos(ticks).saturating_add(self.lift));
        let step = self.clip.rate.nanos(1);
        let nanos = match (stated, self.latest) {
            (Some(stated), latest) if latest.is_none_or(|latest| stated > latest) => stated,
            (_, latest) => latest.map_or(self.clip.start, |latest| latest.saturating_add(step)),
        };
        // A frame that only repeats a time does not move those after it.
        if let Some(stated) = stated.filter(|stated| nanos - stated > 4 * step) {
            self.lift = self.lift.saturating_add(nanos - stated);
        }
        self.first.get_or_insert(if self.skipped == 0 { nanos } else { self.clip.start });
        Ok(*self.latest.insert(nanos))
    }

    /// ffmpeg ends with success on a file that is cut short, having only complained.
    fn end(&mut self) -> Result<(), String> {
        let remedy = "copy or export it again";
        let ending = self.running.finish();
        let ending = ending.map_err(|cause| format!("{cause}; if the video is damaged, {remedy}"));
        let Some(complaints) = ending? else { return Ok(()) };
        let decoded = self.latest.zip(self.first).map(|(latest, first)| latest - first);
        if decoded.is_none_or(|nanos| nanos + self.clip.rate.nanos(3) < self.clip.duration) {
            return Err(format!("the video is damaged or cut short ({complaints}); {remedy}"));
        }
        self.warning = Some(format!("some frames may be damaged ({complaints})"));
        Ok(())
    }
}

/// The time in a frame's line from the `showinfo` filter, which may say that it has none.
fn logged_time(line: &str) -> Option<Option<i64>> {
    let (_, said) = line.strip_prefix("[Parsed_showinfo")?.split_once("[info] ")?;
    let (_, rest) = said.strip_prefix("n:")?.split_once(" pts:")?;
    Some(rest.split_whitespace().next()?.parse().ok())
}

fn read_ahead(mut pipe: impl Read, layout: &Layout, pictures: &SyncSender<Packed>) {
    loop {
        let mut picture = Packed::dirty(layout.clone());
        if pipe.read_exact(picture.samples.bytes_mut()).is_err() || pictures.send(picture).is_err()
        {
            return;
        }
    }
}
