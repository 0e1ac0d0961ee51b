//! A batch whose items are all known at the start.

use super::config::JobConfig;
use super::item::mark_twins;
use super::listing::{self, Listing};
use super::{BatchRequest, Item, record, safety};
use crate::error::Diagnostics;
use crate::recipe::Recipe;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

/// A request that has passed every check that needs no pixel.
pub struct Batch {
    pub(super) config: JobConfig,
    /// Where the outputs go.
    pub(super) folders: BTreeSet<PathBuf>,
    pub items: Vec<Item>,
    /// The items whose statistics are held, in this share or not.
    pub references: Vec<Item>,
    /// What was passed over or is missing.
    pub warnings: Vec<String>,
}

impl Batch {
    pub fn new(recipe: Recipe, request: BatchRequest) -> Result<Self, Diagnostics> {
        let config = JobConfig::new(recipe, request)?;
        let listing = listing::list(&config);
        // A mistake in the recipe is reported before a missing file.
        let graph =
            safety::validate(&config, listing.as_ref().map_or(&[], |listing| &listing.items))?;
        let Listing { mut items, mut references, mut warnings } = listing?;
        mark_twins(&mut items);
        if config.grouping.is_some() {
            // A group's output is named after one of its members, which is not known yet.
            items.retain(|item| !config.is_own_output(item));
            items = listing::grouped(&config, items, &mut warnings)?;
        }
        safety::drop_own_outputs(&config, &graph, &mut items)?;
        references.extend(listing::reference_of_stills(&config, &items)?);
        let folders = safety::claim_outputs(&config, &graph, &items)?;
        if let Some((index, count)) = config.request.shard {
            items = items.into_iter().skip(index).step_by(count).collect();
        }
        Ok(Self { config, folders, items, references, warnings })
    }

    /// A share of a batch whose items were listed earlier.
    pub fn of_items(
        recipe: Recipe,
        request: BatchRequest,
        items: Vec<Item>,
        references: Vec<Item>,
    ) -> Result<Self, Diagnostics> {
        let config = JobConfig::new(recipe, request)?;
        let folders = safety::claim_outputs(&config, &safety::validate(&config, &items)?, &items)?;
        Ok(Self { config, folders, items, references, warnings: Vec::new() })
    }

    /// The hidden folder that lies beside the outputs, or above them.
    pub fn own_folder(&self) -> PathBuf {
        let JobConfig { request, destination, .. } = &self.config;
        let beside = || request.output.parent().filter(|_| destination.is_one_file());
        let root = destination.root().or_else(|| beside().map(Path::to_owned));
        root.unwrap_or_default().join(record::FOLDER)
    }
}
