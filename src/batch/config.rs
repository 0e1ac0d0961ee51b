//! What all the jobs of a batch share, and the paths that each item leads to.

use super::destination::{Destination, OutputFile};
use super::group::Grouping;
use super::guard::OutputGuard;
use super::input_file::InputFile;
use super::template::Template;
use super::{BatchRequest, Item, record};
use crate::error::{Diagnostic, Diagnostics, Result};
use crate::graph::{Graph, Output};
use crate::raster::Layout;
use crate::recipe::{BuiltGraph, Recipe};
use crate::{io, video};
use std::path::{Path, PathBuf};

pub struct JobConfig {
    pub recipe: Recipe,
    pub request: BatchRequest,
    /// The recipe's names for the main input and the side inputs.
    pub input_names: Vec<String>,
    side_inputs: Vec<Template>,
    pub destination: Destination,
    pub taps: Vec<(String, Destination)>,
    pub guard: OutputGuard,
    /// Whether to warn of a main input that fills little of its sample type.
    pub expects_full_range: bool,
    /// Set if the recipe takes several pictures.
    pub grouping: Option<Grouping>,
}

fn input_names(recipe: &Recipe, request: &BatchRequest) -> Result<Vec<String>, Diagnostics> {
    recipe
        .input_names(&request.side_inputs.iter().map(|(name, _)| name.as_str()).collect::<Vec<_>>())
}

/// Plain data, such as depth in millimetres, has no full range.
fn expects_full_range(recipe: &Recipe, request: &BatchRequest) -> Result<bool, Diagnostics> {
    Ok(request.range.is_none() && !recipe.interface()?.inputs[0].data)
}

fn grouping(
    recipe: &Recipe,
    request: &BatchRequest,
    destination: &Destination,
) -> Result<Option<Grouping>, Diagnostics> {
    let usual = if destination.is_one_file() { Grouping::All } else { Grouping::Auto };
    match (recipe.interface()?.inputs[0].list, request.grouping) {
        (true, given) => Ok(given.or(Some(usual))),
        (false, None) => Ok(None),
        (false, Some(_)) => Err(Diagnostic::new(format!(
            "`{}` takes one picture at a time, so it cannot use `--group`",
            recipe.name()
        ))
        .help("use a recipe such as `fuse`, or declare its first input with `list: true`")
        .into()),
    }
}

impl JobConfig {
    pub fn new(recipe: Recipe, request: BatchRequest) -> Result<Self, Diagnostics> {
        let side_input = |(_, path): &(String, PathBuf)| Template::of_file(path);
        let tap = |(node, path): &(String, PathBuf)| Ok((node.clone(), Destination::new(path)?));
        let destination = Destination::new(&request.output)?;
        Ok(Self {
            input_names: input_names(&recipe, &request)?,
            grouping: grouping(&recipe, &request, &destination)?,
            side_inputs: request.side_inputs.iter().map(side_input).collect::<Result<_, _>>()?,
            destination,
            taps: request.taps.iter().map(tap).collect::<Result<_, Diagnostic>>()?,
            guard: OutputGuard::default(),
            expects_full_range: expects_full_range(&recipe, &request)?,
            recipe,
            request,
        })
    }

    /// The paths keep the meaning that they had at the start, whatever exists by now.
    pub fn with_recipe(&self, recipe: Recipe) -> Result<Self, Diagnostics> {
        Ok(Self {
            input_names: input_names(&recipe, &self.request)?,
            grouping: grouping(&recipe, &self.request, &self.destination)?,
            expects_full_range: expects_full_range(&recipe, &self.request)?,
            recipe,
            request: self.request.clone(),
            side_inputs: self.side_inputs.clone(),
            destination: self.destination.clone(),
            taps: self.taps.clone(),
            guard: self.guard.for_another_recipe(),
        })
    }

    pub fn destinations(&self) -> impl Iterator<Item = &Destination> {
        std::iter::once(&self.destination).chain(self.taps.iter().map(|tap| &tap.1))
    }

    /// The main input, the side inputs, and then the rest of its group.
    pub fn input_paths(&self, item: &Item) -> Vec<PathBuf> {
        let side = self.side_inputs.iter().map(|template| template.fill(item, "", None));
        std::iter::once(item.path.clone()).chain(side).chain(item.others.clone()).collect()
    }

    /// Whether it is an output that lies among the inputs. Its own input may be long gone.
    pub fn is_own_output(&self, item: &Item) -> bool {
        !item.named
            && record::exists(&item.path)
            && self
                .destinations()
                .any(|destination| destination.could_write(item, self.request.recursive))
    }

    /// Reads the headers of an item's inputs.
    pub fn probe(&self, item: &Item) -> Result<Vec<InputFile>> {
        self.input_paths(item)
            .into_iter()
            .map(|path| InputFile::probe(path, &self.request.reading))
            .collect()
    }

    pub fn build(&self, layouts: Vec<Layout>) -> Result<BuiltGraph, Diagnostics> {
        self.recipe.build(&self.input_names, layouts)
    }

    /// Every file that an item makes, taps included.
    pub fn output_files(&self, item: &Item, graph: &Graph) -> Result<Vec<OutputFile>, Diagnostic> {
        let mut files = self.destination.files(item, &graph.outputs, self.request.recursive)?;
        for (node, destination) in &self.taps {
            let tap = Output::new(&node.replace(['/', '.'], "_"), graph.find(node)?);
            files.extend(destination.files(item, &[tap], self.request.recursive)?);
        }
        Ok(files)
    }

    /// The picture files that a picture or a frame makes.
    pub fn pictures(&self, item: &Item, graph: &Graph) -> Result<Vec<OutputFile>, Diagnostic> {
        let mut files = self.output_files(item, graph)?;
        files.retain(|file| !video::is_video(&file.path));
        Ok(files)
    }

    /// The videos that a whole sequence or video makes.
    pub fn videos(&self, item: &Item, graph: &Graph) -> Result<Vec<OutputFile>, Diagnostic> {
        let mut files = if item.is_stream() { self.output_files(item, graph)? } else { Vec::new() };
        files.retain(|file| video::is_video(&file.path));
        Ok(files)
    }

    /// Whether the inputs of these files must be hashed. A forced dry run neither reads a record
    /// nor writes one.
    pub fn needs_hashes(&self, files: &[OutputFile]) -> bool {
        files.iter().any(|file| file.recorded) && !(self.request.dry_run && self.request.force)
    }
}

/// Removes the temporary files that dead processes left in an output folder.
pub fn clear_leftovers(folder: &Path) {
    io::clear_leftovers(folder);
    io::clear_leftovers(&folder.join(record::FOLDER));
}
