//! What is known of a kernel call while it is planned.

use super::Term;
use crate::color::Space;
use crate::nodes::declare::{Arg, Signature};
use crate::raster::Size;

/// The last setting of a call that has a table. No parameter can have this name.
pub(super) const TABLE: &str = "(table)";

/// The picture at one of a call's ports.
#[derive(Clone, Debug)]
pub struct Operand {
    pub port: &'static str,
    pub channels: Vec<Term>,
    pub space: Space,
}

/// All that is known of a call before it runs.
#[derive(Clone, Debug)]
pub struct KernelSetup {
    pub node: Signature,
    /// Of every operand.
    pub size: Size,
    pub result_size: Size,
    pub operands: Vec<Operand>,
    pub settings: Vec<(&'static str, Arg<Term>)>,
}

impl KernelSetup {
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

    pub fn setting(&self, name: &str) -> Option<&Arg<Term>> {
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

    /// Empty if the call has none. While planning, what statistics will supply is missing.
    pub fn table(&self) -> Vec<f64> {
        let number = |item: &Arg<Term>| if let Arg::Number(it) = item { Some(*it) } else { None };
        self.setting(TABLE).map_or(&[][..], Arg::items).iter().filter_map(number).collect()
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
