//! Nodes that take the frames of a bracket.

pub mod radiance;
pub mod register;

use super::prelude::*;

const MOST_FRAMES: usize = 64;
const FRAMES: Port = Port::required("frames", "The pictures, in any order").list();

fn frames(args: &Args) -> Result<Vec<&Value>, Diagnostic> {
    let frames = args.values("frames");
    if !(1..=MOST_FRAMES).contains(&frames.len()) {
        let message = format!("a bracket has 1 to {MOST_FRAMES} frames, not {}", frames.len());
        return Err(Diagnostic::new(message)
            .help("use `--group` to say which pictures belong together")
            .at("frames"));
    }
    frames.iter().try_for_each(|frame| frame.picture_size().map(drop))?;
    Ok(frames)
}

/// From EXIF, if every frame has one.
fn stated_exposures(builder: &Builder, frames: &[&Value]) -> Option<Vec<f64>> {
    frames.iter().map(|frame| builder.info(frame.channels[0]).exposure).collect()
}
