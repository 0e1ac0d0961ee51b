//! Lays out the steps. A term becomes a plane only when a kernel needs it whole; everything
//! else is computed where it is used, inside a fused pass.

use super::crop::exact_crop;
use super::fuse::{self, Stored, Table};
use super::prune::prune;
use super::{Action, PackedOutput, Pass, Plan, Slot, Step};
use crate::graph::{Graph, Lowering, VertexKind};
use crate::kernels::pixel::SCALAR;
use crate::nodes::build::{Identity, Term, TermKind};
use crate::raster::{Depth, Layout, Size};
use indexmap::IndexSet;
use std::collections::HashMap;

/// Each of `files` is the pictures that go into one output file.
pub fn lay_out_steps(graph: &Graph, lowering: &Lowering, files: &[Vec<PackedOutput>]) -> Plan {
    let builder = &lowering.builder;
    let computed = files.iter().flatten().filter(|it| exact_crop(lowering, it).is_none());
    let live = prune(builder, computed.flat_map(|it| it.terms.clone()).collect());
    let mut planner = Planner {
        lowering,
        tables: fuse::tabulate(builder, &lowering.inputs, live.terms.iter().copied()),
        plan: Plan {
            inputs: lowering.inputs.clone(),
            outputs: files.iter().map(|layers| layers[0].layout.clone()).collect(),
            ..Plan::default()
        },
        writers: Vec::new(),
        sources: HashMap::new(),
        results: HashMap::new(),
        planes: HashMap::new(),
    };
    // The first input is always read, for the metadata that the outputs carry.
    let is_read = |input: usize| {
        let reads = |&term: &Term| matches!(builder.kind(term), TermKind::Source { input: i, .. } if *i == input);
        input == 0 || live.terms.iter().any(reads)
    };
    let is_marked =
        |input| live.terms.iter().any(|&term| *builder.kind(term) == TermKind::Finite { input });
    for (_, vertex) in graph.vertices() {
        if let VertexKind::Input(input) = vertex.kind
            && (is_read(input) || is_marked(input))
        {
            planner.read(input, &vertex.name, is_marked(input));
        }
    }
    live.calls.iter().for_each(|&call| planner.call(call));
    files.iter().enumerate().for_each(|(file, layers)| planner.write(file, layers));
    for step in &mut planner.plan.steps {
        if let Action::Read { repair: guarded, .. } | Action::Kernel { check: guarded, .. } =
            step.action
        {
            step.identity = Identity::of((step.identity, guarded));
        }
    }
    planner.plan
}

struct Planner<'a> {
    lowering: &'a Lowering,
    tables: HashMap<Term, Table>,
    plan: Plan,
    /// The step that fills each slot.
    writers: Vec<usize>,
    sources: HashMap<usize, Slot>,
    results: HashMap<usize, Vec<Slot>>,
    planes: HashMap<(Term, Size), Slot>,
}

impl Planner<'_> {
    /// Adds a step, and returns its new slots, one for each of `bytes`.
    fn push(
        &mut self,
        (name, op, identity): (&str, &'static str, Identity),
        action: Action,
        reads: Vec<Slot>,
        bytes: &[usize],
    ) -> Vec<Slot> {
        let after: IndexSet<usize> = reads.iter().map(|&slot| self.writers[slot]).collect();
        let writes: Vec<Slot> = (self.writers.len()..).take(bytes.len()).collect();
        self.writers.extend(bytes.iter().map(|_| self.plan.steps.len()));
        self.plan.slot_bytes.extend(bytes);
        let scratch = match &action {
            Action::Kernel { call, .. } => (call.kernel.scratch)(&call.setup),
            Action::Fused(pass) => pass.program.registers * 1024 * rayon::current_num_threads(),
            _ => 0,
        };
        // Whatever is computed with must be finite. A fused pass checks its own results.
        for &earlier in &after {
            match (&mut self.plan.steps[earlier].action, &action) {
                (Action::Read { repair: guard, .. }, Action::Fused(_))
                | (Action::Kernel { check: guard, .. }, Action::Kernel { .. }) => *guard = true,
                _ => {}
            }
        }
        let (name, after) = (name.into(), after.into_iter().collect());
        self.plan.steps.push(Step {
            name,
            op,
            action,
            identity,
            reads,
            writes: writes.clone(),
            after,
            scratch,
            heap: 0,
        });
        writes
    }

    fn read(&mut self, input: usize, name: &str, mark: bool) {
        let layout = &self.lowering.inputs[input];
        let mut bytes = vec![layout.bytes(), 0];
        bytes.extend(mark.then(|| layout.size.pixels().saturating_mul(4)));
        let slots = self.push(
            (name, "read", Identity::of((self.lowering.content(input), mark))),
            Action::Read { input, repair: false, mark, shrunk: None },
            Vec::new(),
            &bytes,
        );
        self.sources.insert(input, slots[0]);
    }

    fn call(&mut self, index: usize) {
        let call = self.lowering.builder.calls()[index].clone();
        let mut reads = self.materialise(&call.setup.channel_terms(), call.setup.size);
        reads.extend(self.materialise(&call.setup.setting_terms(), SCALAR));
        let (name, op) = (call.origin.name.clone(), call.setup.node.name);
        let bytes = vec![call.setup.result_size.pixels().saturating_mul(4); call.results];
        let slots = self.push(
            (&name, op, call.identity),
            Action::Kernel { call, check: false },
            reads,
            &bytes,
        );
        self.results.insert(index, slots);
    }

    fn write(&mut self, file: usize, layers: &[PackedOutput]) {
        let mut reads = Vec::new();
        for layer @ PackedOutput { name, layout, terms, warning, .. } in layers {
            self.plan.warnings.extend(warning.clone().filter(|w| !self.plan.warnings.contains(w)));
            reads.push(match (self.untouched(terms, layout), exact_crop(self.lowering, layer)) {
                (Some(slot), _) => slot,
                (_, Some(corner)) => {
                    let identity = Identity::of((self.lowering.content(0), corner, layout.size));
                    let (action, from) = (Action::Crop(corner, layout.size), self.sources[&0]);
                    self.push((name, "crop", identity), action, vec![from], &[layout.bytes()])[0]
                }
                _ => self.pass(terms, layout.size, Some(layer))[0],
            });
        }
        let names: Vec<_> = layers.iter().map(|layer| layer.name.as_str()).collect();
        reads.push(self.sources[&0] + 1);
        self.push(
            (&names.join("+"), "write", Identity::of("write")),
            Action::Write { file },
            reads,
            &[],
        );
    }

    /// The slot of an input that already is this very picture.
    fn untouched(&self, terms: &[Term], layout: &Layout) -> Option<Slot> {
        let builder = &self.lowering.builder;
        let &TermKind::Source { input, .. } = builder.kind(terms[0]) else { return None };
        let in_place =
            |(channel, &term)| *builder.kind(term) == TermKind::Source { input, channel };
        let same = self.lowering.inputs[input] == *layout && terms.iter().enumerate().all(in_place);
        same.then(|| self.sources[&input])
    }

    fn stored(&self, term: Term, size: Size) -> Option<Stored> {
        let builder = &self.lowering.builder;
        if let Some(&slot) =
            self.planes.get(&(term, size)).filter(|_| builder.as_constant(term).is_none())
        {
            return Some(Stored::Plane(slot));
        }
        match (builder.kind(term), self.tables.get(&term)) {
            (&TermKind::Result { call, index }, _) => {
                let (slot, whole) =
                    (self.results[&call][index], builder.calls()[call].setup.result_size == size);
                Some(if whole { Stored::Plane(slot) } else { Stored::Scalar(slot) })
            }
            (TermKind::Source { input, channel }, _) => {
                Some(Stored::Channel(self.sources[input], *channel, None))
            }
            (TermKind::Finite { input }, _) => Some(Stored::Plane(self.sources[input] + 2)),
            (_, Some(Table { input, channel, values })) => {
                Some(Stored::Channel(self.sources[input], *channel, Some(values.clone())))
            }
            _ => None,
        }
    }

    fn plane(&self, term: Term, size: Size) -> Option<Slot> {
        match self.stored(term, size) {
            Some(Stored::Plane(slot)) => Some(slot),
            _ => self.planes.get(&(term, size)).copied(),
        }
    }

    /// A plane for each term, adding one pass for those that have none yet.
    fn materialise(&mut self, terms: &[Term], size: Size) -> Vec<Slot> {
        let missing = terms.iter().copied().filter(|&term| self.plane(term, size).is_none());
        let missing: Vec<Term> = missing.collect::<IndexSet<_>>().into_iter().collect();
        if !missing.is_empty() {
            let slots = self.pass(&missing, size, None);
            self.planes.extend(missing.iter().map(|&term| (term, size)).zip(slots));
        }
        terms.iter().filter_map(|&term| self.plane(term, size)).collect()
    }

    fn pass(&mut self, terms: &[Term], size: Size, output: Option<&PackedOutput>) -> Vec<Slot> {
        let builder = &self.lowering.builder;
        let is_for_bytes = output.is_some_and(|it| it.layout.depth == Depth::U8);
        let fused = fuse::fuse(builder, terms, is_for_bytes, |term| self.stored(term, size));
        let names: Vec<&str> = fused.active_nodes.iter().map(|origin| &*origin.name).collect();
        let (name, op) = match (&fused.active_nodes[..], output) {
            ([], Some(output)) => (output.name.clone(), "pack"),
            ([], None) => (builder.origin_of(terms[0]).name.to_string(), "unpack"),
            ([only], _) => (names.join("+"), only.op),
            _ => (names.join("+"), "fused"),
        };
        let packed = output.map(|it| it.layout.clone());
        let stores_numbers = output.is_some_and(|it| it.stores_numbers);
        let bytes = match &packed {
            Some(layout) => vec![layout.bytes()],
            None => vec![size.pixels().saturating_mul(4); terms.len()],
        };
        let made_of: Vec<_> = terms.iter().map(|&term| builder.identity(term)).collect();
        let identity = Identity::of((made_of, size, format!("{packed:?}"), stores_numbers));
        let inputs = &self.lowering.inputs;
        let has_numbers = inputs.iter().any(|input| input.depth.is_plain_integer());
        let warn_of_clipping = (inputs[0].is_hdr() && !self.lowering.is_raw(0) || has_numbers)
            && packed.as_ref().is_none_or(|it| !it.space.rises_past_white());
        let pass = Pass {
            program: fused.program,
            size,
            packed,
            stores_numbers,
            origins: fused.origins,
            warn_of_clipping,
        };
        self.push((&name, op, identity), Action::Fused(pass), fused.reads, &bytes)
    }
}
