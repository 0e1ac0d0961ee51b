//! What a kernel and its GPU twin are given when they run.

use super::KernelSetup;
use super::setup::{Operand, TABLE};
use crate::gpu::Region;
use crate::kernels::geometry::Window;
use crate::nodes::declare::Arg;
use std::sync::{Mutex, PoisonError};

/// A call with its pixels. All samples are finite.
pub struct KernelInput<'a> {
    setup: KernelSetup,
    planes: Vec<Vec<&'a [f32]>>,
    /// Set where a resampling is to make only some of its rows.
    pub window: Option<Window>,
    warnings: Mutex<Vec<String>>,
}

impl<'a> KernelInput<'a> {
    /// `sources` has a plane for each of the setup's channel terms, then for its setting terms.
    pub fn new(mut setup: KernelSetup, mut sources: impl Iterator<Item = &'a [f32]>) -> Self {
        let take = |operand: &Operand| sources.by_ref().take(operand.channels.len()).collect();
        let planes = setup.operands.iter().map(take).collect();
        let mut warnings = Vec::new();
        let supplied = setup.settings.iter_mut().filter(|(_, arg)| matches!(arg, Arg::Link(_)));
        for ((name, arg), scalar) in supplied.zip(sources.by_ref()) {
            let kind = &setup.node.param(name).expect("settings are parameters").kind;
            let (computed, fitted) = (f64::from(scalar[0]), kind.fit(scalar[0].into()));
            if kind.range().is_some_and(|range| !range.contains(&computed)) {
                let range = kind.describe();
                warnings.push(format!("used {fitted} for `{name}`: {} is not {range}", scalar[0]));
            }
            *arg = Arg::Number(fitted);
        }
        if let Some((TABLE, table)) = setup.settings.last_mut() {
            *table = table.map(|_| Arg::Number(sources.next().map_or(0.0, |it| it[0].into())));
        }
        Self { setup, planes, window: None, warnings: Mutex::new(warnings) }
    }

    pub fn image(&self) -> &[&'a [f32]] {
        &self.planes[0]
    }

    pub fn optional(&self, port: &str) -> Option<&[&'a [f32]]> {
        let index = self.setup.operands.iter().position(|operand| operand.port == port)?;
        Some(&self.planes[index])
    }

    /// The guide, or the image when it guides itself.
    pub fn guide(&self) -> &[&'a [f32]] {
        self.optional("guide").unwrap_or(self.image())
    }

    /// Tells the user something; the node's name is put before it.
    pub fn warn(&self, message: impl Into<String>) {
        self.warnings.lock().unwrap_or_else(PoisonError::into_inner).push(message.into());
    }

    pub fn into_warnings(self) -> Vec<String> {
        self.warnings.into_inner().unwrap_or_else(PoisonError::into_inner)
    }
}

impl std::ops::Deref for KernelInput<'_> {
    type Target = KernelSetup;

    fn deref(&self) -> &KernelSetup {
        &self.setup
    }
}

/// A call whose pictures are on the GPU.
pub struct GpuInput<'a> {
    /// For its settings and warnings. Its planes are empty.
    pub call: &'a KernelInput<'a>,
    pub image: Vec<Region>,
    pub guide: Option<Vec<Region>>,
}

impl GpuInput<'_> {
    /// The guide, or the image when it guides itself.
    pub fn guide(&self) -> &[Region] {
        self.guide.as_deref().unwrap_or(&self.image)
    }
}

impl std::ops::Deref for GpuInput<'_> {
    type Target = KernelSetup;

    fn deref(&self) -> &KernelSetup {
        self.call
    }
}
