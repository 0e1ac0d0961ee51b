//! What a video takes from its source beside the pictures: sound, subtitles, chapters, timecode.

use super::clip::Track;
use super::container::Container;
use super::program::Call;
use super::{Clip, Codec, Target, timecode};

/// The source is ffmpeg's input 1. `skipped` is set for an excerpt: how many frames precede it.
/// Returns warnings.
pub fn carry_over(
    call: &mut Call,
    clip: &Clip,
    target: &Target,
    skipped: Option<u64>,
) -> Vec<String> {
    let (container, is_excerpt, mut warnings) = (target.container, skipped.is_some(), Vec::new());
    let is_alike = Container::of(&clip.path).is_some_and(|own| own.muxer == container.muxer);
    let readable = clip.sounds.iter().enumerate().filter(|(_, sound)| !sound.codec.is_empty());
    for (index, (own_index, sound)) in readable.enumerate() {
        call.words(&format!("-map 1:a:{own_index}"));
        keep_language(call, &format!("a:{index}"), sound);
        if container.holds_sound(&sound.codec) || (is_alike && container.muxer == "matroska") {
            // A copy can be cut only between packets.
            let encoder = if is_excerpt && is_lossless(sound) { &sound.codec } else { "copy" };
            call.value(&format!("-c:a:{index}"), encoder);
        } else {
            warnings.push(encode_anew(call, index, sound, container));
        }
    }
    if clip.sounds.iter().any(|sound| sound.codec.is_empty()) {
        warnings.push("a sound track that ffmpeg does not know was dropped".into());
    }

    let mut dropped = clip.extras.clone();
    if is_alike && !is_excerpt {
        for (index, subtitles) in clip.subtitles.iter().enumerate() {
            call.words(&format!("-map 1:s:{index} -c:s:{index} copy"));
            keep_language(call, &format!("s:{index}"), subtitles);
        }
    } else if !clip.subtitles.is_empty() {
        dropped.push("subtitles");
    }
    if is_excerpt {
        call.words("-copypriorss 0 -map_chapters -1");
        dropped.extend(clip.has_chapters.then_some("chapters"));
    }
    if !dropped.is_empty() {
        warnings.push(format!("dropped: {}", dropped.join(", ")));
    }
    if target.mastering().is_some() && target.codec != Codec::Hevc {
        warnings.push("the HDR10 metadata was dropped; `--codec hevc` keeps it".into());
    }

    let start = clip.timecode.as_ref().and_then(|start| match skipped {
        Some(frames) => timecode::later(start, frames, clip.rate),
        None => Some(start.clone()),
    });
    if let Some(tag) = start.map(|start| format!("timecode={start}")) {
        // Some files state it for the whole, and others for the pictures.
        call.value("-metadata", &tag).value("-metadata:s:v:0", &tag);
    }
    warnings
}

/// Players choose tracks by it, so even `--strip` leaves it.
fn keep_language(call: &mut Call, stream: &str, track: &Track) {
    if let Some(language) = &track.language {
        call.value(&format!("-metadata:s:{stream}"), &format!("language={language}"));
    }
}

fn is_lossless(sound: &Track) -> bool {
    ["pcm_", "flac", "alac"].iter().any(|start| sound.codec.starts_with(start))
}

/// Returns the warning.
fn encode_anew(call: &mut Call, index: usize, sound: &Track, container: &Container) -> String {
    let (Track { codec, channels, .. }, encoder) = (sound, container.sound_encoder(sound.channels));
    let mut warning = format!("the output cannot hold {codec} sound, so it was encoded anew");
    call.words(&format!("-c:a:{index} {encoder}"));
    if matches!(encoder, "aac" | "libopus") {
        call.words(&format!("-b:a:{index} {}k", (64 * channels).max(256)));
    }
    if encoder == "libopus" {
        // It takes no other layouts, not even the 5.1 of AC-3.
        let layouts = "7.1|6.1|5.1|5.0|quad|3.0|stereo|mono";
        call.words(&format!("-filter:a:{index} aformat=channel_layouts={layouts}"));
        if *channels > 8 {
            warning += &*format!(", and its {channels} channels were mixed down");
        }
    }
    warning
}
