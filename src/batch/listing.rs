//! The items of a batch: pictures, the frames of sequences, and videos.

use super::config::JobConfig;
use super::destination::Destination;
use super::frames::{Numbered, tell_missing};
use super::group::{Grouper, Grouping, Groups};
use super::item::{Item, ItemKind};
use super::{inputs, record};
use crate::error::Diagnostic;
use crate::{io, video};
use std::ops::Range;
use std::path::{Path, PathBuf};

pub const SEQUENCE_HELP: &str = "name a sequence as shot.####.exr or shot.%04d.exr";

#[derive(Default)]
pub struct Listing {
    pub items: Vec<Item>,
    /// The items whose statistics are held: one for each sequence, and one for all other pictures.
    pub references: Vec<Item>,
    /// What was passed over or is missing.
    pub warnings: Vec<String>,
}

pub fn list(config: &JobConfig) -> Result<Listing, Diagnostic> {
    let outputs: Vec<_> = config.destinations().filter_map(Destination::root).collect();
    let (mut listing, inputs) = (Listing::default(), &config.request.inputs);
    for input in inputs {
        if let Some(present) = frames_present(input) {
            add_sequence(config, input, present, &mut listing)?;
            continue;
        }
        // A file that is missing or unreadable fails its own job, unless it is all there is.
        if inputs.len() == 1 {
            inputs::check(input)?;
        }
        let mut found = inputs::expand(input, config.request.recursive, &outputs)?;
        choose_kind(config, input, &mut found, &mut listing.warnings);
        listing.items.extend(found);
    }
    inputs::drop_repeats(&mut listing.items);
    if listing.items.is_empty() {
        let places: Vec<_> = inputs.iter().map(|input| input.display().to_string()).collect();
        let diagnostic = Diagnostic::new(format!("there are no pictures in {}", places.join(", ")));
        return Err(diagnostic.help("check the path; `--recursive` looks in subfolders"));
    }
    check_flags(config, &listing.items)?;
    let is_still = |item: &Item| item.kind == ItemKind::Still;
    if config.destination.is_numbered()
        && listing.items.len() > 1
        && listing.items.iter().all(is_still)
    {
        listing.warnings.push(format!(
            "these pictures are no frames, so {} gets no numbers; {SEQUENCE_HELP}",
            config.request.output.display()
        ));
    }
    Ok(listing)
}

/// The jobs of a recipe that takes several pictures.
pub fn grouped(
    config: &JobConfig,
    items: Vec<Item>,
    warnings: &mut Vec<String>,
) -> Result<Vec<Item>, Diagnostic> {
    let Some(grouping) = config.grouping else { return Ok(items) };
    let Groups { whole, left } = Grouper::default().group(grouping, items);
    let mut names: Vec<_> =
        left.iter().take(5).map(|item| item.path.display().to_string()).collect();
    names.extend((left.len() > 5).then(|| format!("and {} more", left.len() - 5)));
    let names = names.join(", ");
    match grouping {
        // One file too many or too few shifts every later group.
        Grouping::Every(count)
            if left.iter().any(|item| item.is_readable_kind() && !item.is_stream()) =>
        {
            Err(Diagnostic::new(format!("groups of {count} leave {names} over"))
                .help("move stray pictures away, or use `--group auto`"))
        }
        _ if whole.is_empty() => Err(Diagnostic::new(format!(
            "`{}` takes several pictures, and there is no group among {names}",
            config.recipe.name()
        ))
        .help("name all the pictures of one group, with `--group all`")),
        _ => {
            warnings.extend(
                (!left.is_empty())
                    .then(|| format!("passed over what belongs to no group: {names}")),
            );
            Ok(whole)
        }
    }
}

fn writes_video(config: &JobConfig) -> bool {
    config.destinations().any(Destination::is_video)
}

/// A phone's folder has a clip beside many a photograph, and each clip takes minutes. So a
/// search that finds both takes the videos only if videos are what is written.
fn choose_kind(
    config: &JobConfig,
    input: &Path,
    found: &mut Vec<Item>,
    warnings: &mut Vec<String>,
) {
    let videos = found.iter().filter(|item| item.is_stream()).count();
    if videos > 0 && config.destinations().any(Destination::is_numbered) {
        // The frames that an earlier run wrote beside them.
        found.retain(|item| item.is_stream() || !record::exists(&item.path));
    }
    if videos == 0 || videos == found.len() {
        return;
    }
    found.retain(|item| item.is_stream() == writes_video(config));
    if !writes_video(config) {
        warnings.push(format!(
            "{}: passed over {videos} video{} among the pictures; to take videos, name them, \
                 or use a glob such as '*.mp4'",
            input.display(),
            if videos == 1 { "" } else { "s" }
        ));
    }
}

fn add_sequence(
    config: &JobConfig,
    pattern: &Path,
    mut present: Vec<u32>,
    listing: &mut Listing,
) -> Result<(), Diagnostic> {
    let (name, first, last) = (pattern.display(), present[0], present[present.len() - 1]);
    let wanted = config.request.frames.as_ref().unwrap_or(&present).clone();
    let missing = match config.request.frames {
        Some(_) => absent(&wanted, &present),
        None => present.windows(2).map(|it| it[0] + 1..it[1]).filter(|it| !it.is_empty()).collect(),
    };
    present.retain(|number| wanted.binary_search(number).is_ok());
    if present.is_empty() {
        let diagnostic =
            Diagnostic::new(format!("{name} has none of the frames that `--frames` asks for"));
        return Err(diagnostic.help(format!("its frames run from {first} to {last}")));
    }
    if !missing.is_empty() {
        let is_closed = writes_video(config) && config.request.frames.is_none();
        let result = if is_closed { ", so the video is that much shorter" } else { "" };
        listing.warnings.push(format!("{name}: {}{result}", tell_missing(&missing)));
    }
    let whole =
        Item { kind: ItemKind::Sequence(wanted.clone()), ..Item::new(pattern.into(), None) };
    let reads_video = config.request.side_inputs.iter().any(|(_, path)| video::is_video(path));
    if writes_video(config) || reads_video {
        listing.items.push(whole);
        return Ok(());
    }
    listing.items.extend(wanted.iter().map(|&number| whole.frame(number)));
    let reference = config.request.hold.map(|at| at.unwrap_or(present[present.len() / 2]));
    listing.references.extend(reference.map(|number| whole.frame(number)));
    Ok(())
}

/// Refuses flags that would do nothing, since they are probably mistakes.
fn check_flags(config: &JobConfig, items: &[Item]) -> Result<(), Diagnostic> {
    let (request, help) = (&config.request, SEQUENCE_HELP);
    let any = |wanted: fn(&Item) -> bool| items.iter().any(wanted);
    if request.frames.is_some() && !any(|item| item.kind != ItemKind::Still) {
        return Err(Diagnostic::new("`--frames` needs a sequence or a video").help(help));
    }
    let is_number = |path: &&PathBuf| {
        path.to_str().is_some_and(|it| it.parse::<u32>().is_ok()) && !path.exists()
    };
    if let Some(number) =
        request.inputs.iter().find(is_number).filter(|_| request.hold == Some(None))
    {
        let diagnostic = Diagnostic::new(format!("there is no file named {}", number.display()));
        return Err(
            diagnostic.help(format!("to name a frame, write --hold-stats={}", number.display()))
        );
    }
    let still = items.iter().find(|item| item.kind == ItemKind::Still);
    if let Some(still) = still.filter(|_| writes_video(config)) {
        io::probe(&still.path, &request.reading)
            .map_err(|error| Diagnostic::new(error.to_string()))?;
        let message = format!("{} is one picture, which makes no video", still.path.display());
        return Err(Diagnostic::new(message).help(help));
    }
    if request.video.rate.is_some() && !(writes_video(config) && any(|it| it.pattern().is_some())) {
        let diagnostic = Diagnostic::new("`--fps` is for a video that is made from a sequence");
        return Err(diagnostic.help("leave it out; a video keeps its own rate"));
    }
    if request.video.codec.is_some() && !any(Item::is_stream) {
        return Err(Diagnostic::new("`--codec` is for videos").help("leave it out"));
    }
    Ok(())
}

/// The picture whose statistics serve all those of the batch that are in no sequence.
pub fn reference_of_stills(config: &JobConfig, items: &[Item]) -> Result<Option<Item>, Diagnostic> {
    let is_still = |item: &&Item| item.kind == ItemKind::Still && item.is_readable_kind();
    let stills: Vec<_> = items.iter().filter(is_still).collect();
    let Some(position) = config.request.hold.filter(|_| !stills.is_empty()) else {
        return Ok(None);
    };
    let index = position.map_or(stills.len() / 2, |it| (it as usize).wrapping_sub(1));
    let refusal = || {
        let message = format!("`--hold-stats` names none of the {} pictures", stills.len());
        Diagnostic::new(message).help("count them from 1, in the order of their names")
    };
    stills.get(index).map(|&item| Some(item.clone())).ok_or_else(refusal)
}

/// `None` unless `input` is the pattern of a sequence that has frames.
fn frames_present(input: &Path) -> Option<Vec<u32>> {
    let name = Numbered::of(input).filter(|_| !input.exists() && !video::is_video(input))?;
    Some(name.present(input)).filter(|present| !present.is_empty())
}

/// The runs of `wanted` that `present` lacks.
fn absent(wanted: &[u32], present: &[u32]) -> Vec<Range<u32>> {
    let mut runs: Vec<Range<u32>> = Vec::new();
    for &number in wanted.iter().filter(|number| present.binary_search(number).is_err()) {
        match runs.last_mut() {
            Some(run) if run.end == number => run.end = number.saturating_add(1),
            _ => runs.push(number..number.saturating_add(1)),
        }
    }
    runs
}
