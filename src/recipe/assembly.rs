//! A graph being put together from a recipe and the recipes that it calls.

use super::library::{Body, Callee, Definition, Library};
use super::yaml::Document;
use super::{Input, Interface};
use crate::error::{Diagnostic, Diagnostics, SourceText, Span};
use crate::graph::{Binding, Graph, Link, Lowering, MOST_NODES, Output};
use crate::nodes::declare::{Arg, Kind};
use crate::nodes::{Node, registry};
use std::collections::VecDeque;
use std::path::Path;
use std::sync::Arc;

const DEEPEST: usize = 32;

type Outputs = Result<Vec<Output>, Diagnostics>;

/// Of a chain, each with its label.
type Parts = [(String, Callee)];

/// The languages' entry points. They are passed in, since each calls back into the assembly.
#[derive(Clone, Copy)]
pub struct FrontEnds {
    pub instantiate_yaml: fn(&mut Assembly, &Document, &Invocation) -> Outputs,
    pub instantiate_script: fn(&mut Assembly, Invocation) -> Outputs,
    pub discover_script: fn(&Assembly) -> Result<Interface, Diagnostics>,
    pub instantiate_chain: fn(&mut Assembly, &[(String, Callee)], Invocation) -> Outputs,
    pub discover_chain: fn(&Assembly, &Parts) -> Result<Interface, Diagnostics>,
}

#[derive(Clone)]
pub struct Assembly {
    pub graph: Graph,
    /// Answers a script's questions about its pictures.
    pub lowering: Lowering,
    pub library: Arc<Library>,
    /// The text of every recipe used.
    pub sources: Vec<Arc<SourceText>>,
    /// What scripts printed.
    pub printed: Vec<String>,
    /// The recipes being built, outermost first.
    pub callers: Vec<Arc<Definition>>,
    /// What the user set, and so the files outside a recipe's folder that may be read.
    pub settings: Arc<[Binding]>,
    /// The numbers for the next nodes that wait for a survey.
    pub surveys: VecDeque<Vec<f64>>,
    calls: usize,
    front_ends: FrontEnds,
}

/// One use of a recipe.
pub struct Invocation<'a> {
    /// Goes before the names of its nodes.
    pub prefix: &'a str,
    pub given: Vec<Binding>,
    pub span: Option<&'a Span>,
}

impl Assembly {
    pub fn new(library: Arc<Library>, front_ends: FrontEnds) -> Self {
        let (graph, lowering) = Default::default();
        Self {
            graph,
            lowering,
            library,
            sources: Vec::new(),
            printed: Vec::new(),
            callers: Vec::new(),
            settings: Arc::default(),
            surveys: VecDeque::new(),
            calls: 0,
            front_ends,
        }
    }

    /// An empty assembly for trying a recipe out, which still sees cycles through its callers.
    pub fn for_trial(&self) -> Self {
        Self {
            callers: self.callers.clone(),
            settings: self.settings.clone(),
            ..Self::new(self.library.clone(), self.front_ends)
        }
    }

    /// Notes that `definition` is being built, until its caller pops it from `callers`.
    pub fn enter(
        &mut self,
        definition: &Arc<Definition>,
        span: Option<&Span>,
    ) -> Result<(), Diagnostics> {
        self.calls += 1;
        let diagnostic = if let Some(start) =
            self.callers.iter().position(|c| Arc::ptr_eq(c, definition))
        {
            let path =
                self.callers[start..].iter().chain([definition]).map(|d| d.source.name.as_str());
            Diagnostic::new(format!(
                "the recipes form a cycle: {}",
                path.collect::<Vec<_>>().join(" -> ")
            ))
        } else if self.callers.len() >= DEEPEST {
            Diagnostic::new(format!("recipes are nested more than {DEEPEST} deep"))
        } else if self.is_exhausted() {
            return Err(Diagnostic::new(format!(
                "the graph has more than {MOST_NODES} nodes and recipes"
            ))
            .into());
        } else {
            if !self.sources.iter().any(|source| Arc::ptr_eq(source, &definition.source)) {
                self.sources.push(definition.source.clone());
            }
            self.callers.push(definition.clone());
            return Ok(());
        };
        Err(Diagnostics::one(diagnostic, span))
    }

    pub fn is_exhausted(&self) -> bool {
        self.calls > MOST_NODES || self.graph.vertex_count() >= MOST_NODES
    }

    pub fn interface(
        &self,
        definition: &Arc<Definition>,
        span: Option<&Span>,
    ) -> Result<Arc<Interface>, Diagnostics> {
        if definition.interface.get().is_none() {
            let found = match &definition.body {
                Body::Yaml(document) => Ok(document.interface.clone()),
                Body::Chain(parts) => (self.front_ends.discover_chain)(self, parts),
                Body::Script(_) => {
                    let mut trial = self.for_trial();
                    trial.enter(definition, span)?;
                    (self.front_ends.discover_script)(&trial)
                }
            };
            let _ = definition.interface.set(found.map(Arc::new));
        }
        definition.interface.get().expect("just set").clone()
    }

    /// Adds a recipe's nodes, and returns its outputs.
    pub fn call(
        &mut self,
        definition: &Arc<Definition>,
        mut invocation: Invocation,
    ) -> Result<Vec<Output>, Diagnostics> {
        let (name, span) = (&definition.name, invocation.span);
        if let Body::Chain(parts) = &definition.body {
            return (self.front_ends.instantiate_chain)(self, parts, invocation);
        }
        let interface = self.interface(definition, span)?;
        interface.accept(name, &mut invocation.given)?;
        self.load_files(&mut invocation.given, |key| {
            interface.param(key).is_some_and(|it| it.kind == Kind::File)
        })?;
        let inputs = interface
            .inputs
            .iter()
            .filter(|input| !input.optional)
            .map(|i| (&i.name, "--input", "PATH"));
        let params = interface
            .params
            .iter()
            .filter(|p| p.default.is_none())
            .map(|p| (&p.name, "--set", "VALUE"));
        let mut diagnostics = Diagnostics::default();
        for (key, flag, value) in
            inputs.chain(params).filter(|(key, ..)| invocation.get(key).is_none())
        {
            let diagnostic = Diagnostic::new(format!("`{name}` needs `{key}`"));
            diagnostics.add(
                if span.is_some() {
                    diagnostic
                } else {
                    diagnostic.help(format!("give it with `{flag} {key}={value}`"))
                },
                span,
            );
        }
        diagnostics.or(())?;
        self.enter(definition, span)?;
        let outputs = match &definition.body {
            Body::Yaml(document) => (self.front_ends.instantiate_yaml)(self, document, &invocation),
            _ => (self.front_ends.instantiate_script)(self, invocation),
        };
        self.callers.pop();
        outputs
    }

    /// Adds a node, with the files that it names and the numbers of its survey.
    pub fn add_node(
        &mut self,
        name: &str,
        node: &'static Node,
        mut given: Vec<Binding>,
        span: Option<&Span>,
    ) -> Result<Link, Diagnostics> {
        self.load_files(&mut given, |key| node.param(key).is_some_and(|it| it.kind == Kind::File))?;
        if let Some(key) = node.surveyed.filter(|&key| given.iter().all(|it| it.key != key))
            && let Some(numbers) = self.surveys.pop_front()
        {
            given.push(Binding::new(
                key,
                Arg::List(numbers.into_iter().map(Arg::Number).collect()),
                span,
            ));
        }
        self.graph.add_node(name, node, given, span)
    }

    fn load_files(
        &self,
        given: &mut [Binding],
        is_file: impl Fn(&str) -> bool,
    ) -> Result<(), Diagnostics> {
        for Binding { key, value, span, .. } in given.iter_mut().filter(|it| is_file(&it.key)) {
            let Arg::Text(name) = &*value else { continue };
            if !name.trim().is_empty() {
                let author =
                    span.as_ref().and_then(|span| self.library.definition_of(&span.source));
                let folder = author.as_deref().map_or(Path::new(""), Definition::folder);
                let file = self.library.assets.load(name.trim(), folder, &self.settings);
                *value = Arg::File(
                    file.map_err(|diagnostic| Diagnostics::one(diagnostic.at(key), &*span))?,
                );
            }
        }
        Ok(())
    }

    /// What an input stands for inside its recipe; nothing if it is optional and left out.
    pub fn bind_input(
        &mut self,
        input: &Input,
        given: Option<&Arg<Link>>,
    ) -> Result<Option<Arg<Link>>, Diagnostics> {
        match given {
            Some(pictures) if input.list => {
                let single = Input { list: false, ..input.clone() };
                let items = pictures
                    .items()
                    .iter()
                    .filter_map(|item| self.bind_input(&single, Some(item)).transpose());
                Ok(Some(Arg::List(items.collect::<Result<_, _>>()?)))
            }
            Some(Arg::Link(link)) if input.data => {
                let (assign, name) = (
                    registry::find("assign").expect("a node"),
                    self.graph.vertex(link.vertex).name.clone(),
                );
                let bindings =
                    [("image", Arg::Link(link.clone())), ("space", Arg::Text("data".into()))];
                let bindings = bindings.map(|(key, value)| Binding::new(key, value, None)).into();
                Ok(Some(Arg::Link(self.graph.add_node(&name, assign, bindings, None)?)))
            }
            _ => Ok(given.cloned().or(input.default.map(Arg::Number))),
        }
    }
}

impl Invocation<'_> {
    /// The last binding wins, so that `--set` overrides a preset.
    pub fn get(&self, key: &str) -> Option<&Arg<Link>> {
        self.given.iter().rev().find(|binding| binding.key == key).map(|binding| &binding.value)
    }
}
