//! The state of the script that is running on this thread.

use super::{compile, errors};
use crate::error::{Diagnostics, Span};
use crate::graph::{Binding, Link, Output, VertexKind};
use crate::nodes::Node;
use crate::nodes::build::Value;
use crate::raster::Layout;
use crate::recipe::Interface;
use crate::recipe::assembly::Assembly;
use petgraph::graph::NodeIndex;
use rhai::{EvalAltResult, NativeCallContext, Position};
use std::cell::Cell;
use std::collections::{HashMap, HashSet};

const MOST_PRINTED: usize = 100;

thread_local! {
    /// Empty while a native function has it, so that a script which that calls can set its own.
    static CURRENT: Cell<Option<Box<Session>>> = const { Cell::new(None) };
}

pub struct Session {
    pub assembly: Assembly,
    /// The script's own position among the assembly's callers.
    pub depth: usize,
    pub prefix: String,
    pub given: Vec<Binding>,
    /// While the script is only being explored, what stands in for each input.
    pub stand_in: Option<Layout>,
    /// What it has declared so far.
    pub interface: Interface,
    pub outputs: Vec<Output>,
    /// Whether it asked about a picture, so that another one might take it another way.
    pub has_looked: bool,
    pub hit_limit: bool,
    pub modules: HashMap<String, rhai::Shared<rhai::Module>>,
    named: HashSet<NodeIndex>,
}

pub type Outcome<T> = Result<T, Box<EvalAltResult>>;

impl Session {
    pub fn new(
        assembly: Assembly,
        prefix: &str,
        given: Vec<Binding>,
        stand_in: Option<Layout>,
    ) -> Self {
        let (interface, outputs, modules, named) = Default::default();
        let prefix = prefix.to_owned();
        Self {
            depth: assembly.callers.len() - 1,
            assembly,
            prefix,
            given,
            stand_in,
            interface,
            outputs,
            has_looked: false,
            hit_limit: false,
            modules,
            named,
        }
    }

    /// Makes this the current session while `work` runs.
    pub fn around<T>(self, work: impl FnOnce() -> T) -> (Self, T) {
        CURRENT.set(Some(Box::new(self)));
        let result = work();
        (*CURRENT.take().expect("native functions put it back"), result)
    }

    /// Runs `work` on the current session, for a call at `position` in the script `source`.
    pub fn at<T>(
        source: Option<&str>,
        position: Position,
        work: impl FnOnce(&mut Self, &Span) -> Result<T, Diagnostics>,
    ) -> Outcome<T> {
        let mut session = CURRENT.take().ok_or("no script is running")?;
        let span = compile::span(&errors::source_named(&session.assembly, source), position);
        let result = work(&mut session, &span);
        CURRENT.set(Some(session));
        result.map_err(|mut diagnostics| {
            diagnostics
                .0
                .iter_mut()
                .for_each(|diagnostic| _ = diagnostic.span.get_or_insert(span.clone()));
            // A system error is one that the script cannot catch.
            EvalAltResult::ErrorSystem(String::new(), Box::new(diagnostics)).into()
        })
    }

    pub fn with<T>(
        context: &NativeCallContext,
        work: impl FnOnce(&mut Self, &Span) -> Result<T, Diagnostics>,
    ) -> Outcome<T> {
        Self::at(context.call_source(), context.call_position(), work)
    }

    /// What the inputs' headers imply of a result.
    pub fn look(&mut self, link: &Link, span: &Span) -> Result<Value, Diagnostics> {
        self.has_looked = true;
        self.assembly.lowering.value(&self.assembly.graph, link, Some(span))
    }

    /// A name for something new, such as `gaussian_3`.
    pub fn fresh_name(&self, op: &str) -> String {
        format!("{}{op}_{}", self.prefix, self.assembly.graph.vertex_count())
    }

    pub fn add(
        &mut self,
        node: &'static Node,
        bindings: Vec<Binding>,
        span: &Span,
    ) -> Result<Link, Diagnostics> {
        let name = self.fresh_name(node.name);
        self.assembly.add_node(&name, node, bindings, Some(span))
    }

    /// The first name given to a node stands, and inputs keep their own.
    pub fn name(&mut self, link: &Link, name: &str) {
        let is_node = matches!(self.assembly.graph.vertex(link.vertex).kind, VertexKind::Node(..));
        if is_node && self.named.insert(link.vertex) {
            self.assembly.graph.rename(link.vertex, &format!("{}{name}", self.prefix));
        }
    }
}

/// Standard output belongs to `--json`, so what a script prints becomes a note on its job.
pub fn print(text: &str) {
    let _ = Session::at(None, Position::NONE, |session, _| {
        let printed = &mut session.assembly.printed;
        printed.extend(
            (printed.len() < MOST_PRINTED)
                .then(|| crate::io::text::bare(text).chars().take(1000).collect()),
        );
        Ok(())
    });
}
