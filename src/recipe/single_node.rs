//! A node used as a recipe of its own.

use super::{Input, Interface, Parameter};
use crate::nodes::Node;

/// The first port counts as required, since the main input feeds it.
pub fn interface(node: &Node, smoother: Option<&Node>) -> Interface {
    let ports = node.ports.iter().chain(smoother.iter().flat_map(|smoother| &smoother.ports[1..]));
    let inputs = ports.enumerate().map(|(index, port)| Input {
        name: port.name.into(),
        help: port.help.into(),
        optional: !port.required && index > 0,
        list: port.list,
        ..Input::default()
    });
    let params = node.params.iter().map(|param| Parameter {
        name: param.name.into(),
        help: param.help.into(),
        kind: param.kind.clone(),
        choices: Vec::new(),
        default: param.default(),
    });
    Interface {
        description: node.summary.into(),
        inputs: inputs.collect(),
        params: params.collect(),
    }
}
