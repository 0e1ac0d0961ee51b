//! The checks of a batch before any work: of its recipe, and of where its outputs go.

use super::config::JobConfig;
use super::destination::OutputFile;
use super::guard::file_id;
use super::listing::SEQUENCE_HELP;
use super::video_job::VideoInputs;
use super::{Item, ItemKind, input_file, record};
use crate::error::{Diagnostic, Diagnostics, Result};
use crate::graph::Graph;
use crate::raster::Layout;
use crate::recipe::BuiltGraph;
use crate::video;
use std::collections::{BTreeSet, HashSet};
use std::path::{Path, PathBuf};
use std::time::Instant;

/// The recipe's graph for stand-in pictures or, where it refuses those, for one of `items`.
pub fn validate(config: &JobConfig, items: &[Item]) -> Result<Graph, Diagnostics> {
    const MOST_TRIES: usize = 16;
    let (started, mut result) = (Instant::now(), config.recipe.validate(&config.input_names));
    for item in items.iter().take(MOST_TRIES) {
        // A recipe that ran into a limit is not given the same time again.
        if result.is_ok() || started.elapsed().as_secs() >= 1 {
            break;
        }
        if let Ok(layouts) = layouts(config, item) {
            result = config.build(layouts).and_then(BuiltGraph::checked);
        }
    }
    Ok(result?.graph)
}

/// Of each input; for a video, those of its first frame.
fn layouts(config: &JobConfig, item: &Item) -> Result<Vec<Layout>> {
    match item.is_stream() {
        true => Ok(VideoInputs::new(config, item)?.layouts),
        false => Ok(input_file::layouts(&config.probe(item)?)),
    }
}

/// Refuses outputs that would share a file or replace an input. Returns the folders that they go to.
pub fn claim_outputs(
    config: &JobConfig,
    graph: &Graph,
    items: &[Item],
) -> Result<BTreeSet<PathBuf>, Diagnostics> {
    let frames = items.iter().flat_map(|item| known_frames(config, item));
    let sources = frames.flat_map(|frame| config.input_paths(&frame));
    config.guard.protect(sources.chain(config.recipe.files()));

    let (mut diagnostics, mut folders) = (Diagnostics::default(), BTreeSet::new());
    // What cannot be read writes nothing, and so claims no name.
    for item in items.iter().filter(|item| item.is_readable_kind()) {
        let mut claim = |maker: &Item, file: OutputFile| {
            if let Err(diagnostic) = config.guard.claim(maker, &file.outputs[0].name, &file.path) {
                let is_loose_frame =
                    config.destination.is_numbered() && !file.is_numbered && items.len() > 1;
                diagnostics.add(
                    if is_loose_frame { diagnostic.help(SEQUENCE_HELP) } else { diagnostic },
                    None,
                );
            }
            folders.extend(file.path.parent().map(Path::to_owned));
        };
        config.videos(item, graph)?.into_iter().for_each(|file| claim(item, file));
        for frame in known_frames(config, item) {
            for file in config.pictures(&frame, graph)? {
                check_numbered(config, &frame, &file)?;
                claim(&frame, file);
            }
        }
    }
    diagnostics.or(folders)
}

/// A video's length is not known yet, so its first frame stands for the rest.
fn known_frames(config: &JobConfig, item: &Item) -> Vec<Item> {
    match &item.kind {
        ItemKind::Sequence(numbers) => numbers.iter().map(|&it| item.frame(it)).collect(),
        ItemKind::Video => vec![item.frame(config.request.frames.as_ref().map_or(1, |it| it[0]))],
        _ => vec![item.clone()],
    }
}

fn check_numbered(config: &JobConfig, frame: &Item, file: &OutputFile) -> Result<(), Diagnostic> {
    let is_alone = config.request.frames.as_ref().is_some_and(|frames| frames.len() == 1);
    if file.is_numbered || is_alone || !video::is_video(&frame.path) {
        return Ok(());
    }
    let (video, picture) = (frame.path.display(), file.path.display());
    Err(Diagnostic::new(format!("all the frames of {video} would be written to {picture}"))
            .help("put #### in the file's own name for the frame's number, write a video, or pick one frame with `--frames`"))
}

/// Outputs that an earlier run wrote beside their inputs are not inputs themselves.
pub fn drop_own_outputs(
    config: &JobConfig,
    graph: &Graph,
    items: &mut Vec<Item>,
) -> Result<(), Diagnostic> {
    let mut written = HashSet::new();
    for item in items.iter() {
        for file in config.output_files(item, graph)? {
            let id = file_id(&file.path).filter(|id| Some(id) != file_id(&item.path).as_ref());
            written.extend(id.filter(|_| record::exists(&file.path)));
        }
    }
    items.retain(|item| item.named || file_id(&item.path).is_none_or(|id| !written.contains(&id)));
    Ok(())
}
