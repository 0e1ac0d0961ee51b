//! Work that needs whole planes: how it is called, and what it is handed.

use super::{Author, Identity, Term};
use crate::color::Space;
use crate::nodes::declare::{Arg, Node};
use crate::raster::{Plane, Size};
use std::sync::{Mutex, PoisonError};

#[derive(Clone, Copy, Debug)]
pub struct Kernel {
    /// Returns as many planes as the call has results.
    pub run: fn(&Work) -> Vec<Plane>,
    /// The most bytes that `run` holds at once beside its inputs and results.
    pub scratch: fn(&Setup) -> usize,
}

/// The picture at one of a call's ports.
#[derive(Clone, Debug)]
pub struct Operand {
    pub port: &'static str,
    pub channels: Vec<Term>,
    pub space: Space,
}

/// All that is known of a call before it runs.
#[derive(Clone, Debug)]
pub struct Setup {
    pub node: &'static Node,
    /// Of every operand.
    pub size: Size,
    pub result_size: Size,
    pub operands: Vec<Operand>,
    pub settings: Vec<(&'static str, Arg<Term>)>,
}

#[derive(Clone, Debug)]
pub struct Call {
    pub kernel: Kernel,
    pub setup: Setup,
    pub results: usize,
    pub author: Author,
    pub identity: Identity,
}

impl Setup {
    /// The terms of the operands' channels, in order.
    pub fn channel_terms(&self) -> Vec<Term> {
        self.operands.iter().flat_map(|operand| operand.channels.clone()).collect()
    }

    /// The terms of the settings that statistics supply, in order.
    pub fn setting_terms(&self) -> Vec<Term> {
        self.settings.iter().flat_map(|(_, arg)| arg.links()).copied().collect()
    }

    fn operand(&self, port: &str) -> Option<&Operand> {
        self.operands.iter().find(|operand| operand.port == port)
    }

    /// Zero if nothing is at that port.
    pub fn channels(&self, port: &str) -> usize {
        self.operand(port).map_or(0, |operand| operand.channels.len())
    }

    /// The bytes of that many planes of the picture's size.
    pub fn planes(&self, count: f64) -> usize {
        (count * 4.0 * self.size.pixels() as f64) as usize
    }

    fn setting(&self, name: &str) -> Option<&Arg<Term>> {
        self.settings.iter().find(|(key, _)| *key == name).map(|(_, arg)| arg)
    }

    /// While planning, a value that a statistic will supply reads as the default.
    pub fn number(&self, name: &str) -> f64 {
        let default = || self.node.param(name).and_then(|param| param.default::<Term>());
        match (self.setting(name), default()) {
            (Some(&Arg::Number(number)), _) | (_, Some(Arg::Number(number))) => number,
            _ => panic!("`{}` has no number `{name}`", self.node.name),
        }
    }

    pub fn float(&self, name: &str) -> f32 {
        self.number(name) as f32
    }

    pub fn count(&self, name: &str) -> usize {
        self.number(name).round() as usize
    }

    pub fn choice(&self, name: &str) -> &str {
        match self.setting(name) {
            Some(Arg::Text(text)) => text,
            _ => panic!("`{}` has no choice `{name}`", self.node.name),
        }
    }

    /// The space of the guide, or of the image when it guides itself.
    pub fn guide_space(&self) -> &Space {
        &self.operand("guide").unwrap_or(&self.operands[0]).space
    }
}

/// A call with its pixels. All samples are finite.
pub struct Work<'a> {
    setup: Setup,
    planes: Vec<Vec<&'a [f32]>>,
    warnings: Mutex<Vec<String>>,
}

impl<'a> Work<'a> {
    /// `sources` has a plane for each of the setup's channel terms, then for its setting terms.
    pub fn new(mut setup: Setup, mut sources: impl Iterator<Item = &'a [f32]>) -> Self {
        let take = |operand: &Operand| sources.by_ref().take(operand.channels.len()).collect();
        let planes = setup.operands.iter().map(take).collect();
        let mut warnings = Vec::new();
        let supplied = setup.settings.iter_mut().filter(|(_, arg)| matches!(arg, Arg::Link(_)));
        for ((name, arg), scalar) in supplied.zip(sources) {
            let kind = &setup.node.param(name).expect("settings are parameters").kind;
            let (computed, fitted) = (f64::from(scalar[0]), kind.fit(scalar[0].into()));
            if kind.range().is_some_and(|range| !range.contains(&computed)) {
                let range = kind.describe();
                warnings.push(format!("used {fitted} for `{name}`: {} is not {range}", scalar[0]));
            }
            *arg = Arg::Number(fitted);
        }
        Self { setup, planes, warnings: Mutex::new(warnings) }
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

impl std::ops::Deref for Work<'_> {
    type Target = Setup;

    fn deref(&self) -> &Setup {
        &self.setup
    }
}
