//! Adds a kernel call to a builder, unless an equal one is there.

use super::setup::{Operand, TABLE};
use super::{Args, Builder, Call, Identity, Kernel, KernelSetup, Term, TermKind, Value};
use crate::error::Diagnostic;
use crate::nodes::declare::Arg;
use crate::raster::Size;

impl Builder {
    /// As [`Self::call_with_table`], but on the pictures as they are, even where borders wrap.
    pub fn call_unwrapped(
        &mut self,
        args: &Args,
        kernel: Kernel,
        operands: &[(&'static str, &Value)],
        table: Vec<Arg<Term>>,
        (results, result_size): (usize, Size),
    ) -> Result<Vec<Term>, Diagnostic> {
        let size =
            operands[0].1.picture_size().map_err(|diagnostic| diagnostic.at(operands[0].0))?;
        Value::common_size(&operands.iter().map(|(_, value)| *value).collect::<Vec<_>>())?;
        let setting = |name| Some((name, args.get(name)?.map(|v| Arg::Link(v.channels[0]))));
        let mut settings: Vec<_> =
            args.node.params.iter().filter_map(|p| setting(p.name)).collect();
        if !table.is_empty() {
            settings.push((TABLE, Arg::List(table)));
        }
        let operand = |&(port, value): &(_, &Value)| Operand {
            port,
            channels: value.channels.clone(),
            space: value.space.clone(),
        };
        let operands: Vec<_> = operands.iter().map(operand).collect();

        let shown = |(name, arg): &(_, Arg<Term>)| {
            format!("{name} {:?}", arg.map(|&term| Arg::Link(self.identity(term))))
        };
        let content = |operand: &Operand| {
            let channels: Vec<_> = operand.channels.iter().map(|&t| self.identity(t)).collect();
            (operand.port, std::mem::discriminant(&operand.space), channels)
        };
        let identity = Identity::of((
            (args.node.name, size, result_size),
            settings.iter().map(shown).collect::<Vec<_>>(),
            operands.iter().map(content).collect::<Vec<_>>(),
        ));
        let call = self.calls().len();
        if !self.has(Identity::of((identity, 0usize))) {
            let setup = KernelSetup { node: args.node, size, result_size, operands, settings };
            let origin = self.origin.clone();
            self.push_call(Call { kernel, setup, results, origin, identity, map: None });
        }
        let result =
            |index| self.intern(Identity::of((identity, index)), TermKind::Result { call, index });
        Ok((0..results).map(result).collect())
    }
}
