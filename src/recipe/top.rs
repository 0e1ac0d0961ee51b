//! The recipe of a run, with its settings.

use super::assembly::{Assembly, FrontEnds, Invocation};
use super::library::{Body, Callee, Definition, Library};
use super::stand_ins::nominal_layouts;
use super::{Disk, Interface, chain, script, single_node, text, yaml};

use crate::error::{Cause, Diagnostic, Diagnostics, SourceText};
use crate::graph::{Binding, Graph, Lowering, Output, VertexKind};
use crate::io::{PictureInfo, Strip};
use crate::nodes::declare::{Arg, Extras, Kind};
use crate::raster::{Depth, Layout};
use std::path::{Path, PathBuf};
use std::sync::Arc;

const FRONT_ENDS: FrontEnds = FrontEnds {
    instantiate_yaml: yaml::instantiate,
    instantiate_script: script::instantiate,
    discover_script: script::discover,
    instantiate_chain: chain::instantiate,
    discover_chain: chain::interface,
};

#[derive(Clone)]
pub struct Recipe {
    library: Arc<Library>,
    callee: Callee,
    settings: Vec<Binding>,
    /// The values that may name a file anywhere.
    trusted: Vec<Binding>,
}

/// A recipe's graph for inputs of given layouts.
pub struct BuiltGraph {
    pub graph: Graph,
    pub inputs: Vec<Layout>,
    pub infos: Vec<Arc<PictureInfo>>,
    pub sources: Vec<Arc<SourceText>>,
    pub printed: Vec<String>,
    /// Whether a script looked at an input, so that other inputs may give another graph.
    pub depends_on_inputs: bool,
}

impl Recipe {
    /// `name` is a file, a recipe's name or a node's.
    pub fn open(name: &Path) -> Result<Self, Diagnostics> {
        Self::open_on(Disk::live(), name)
    }

    pub fn open_on(disk: Arc<Disk>, name: &Path) -> Result<Self, Diagnostics> {
        let library = Arc::new(Library::new(disk));
        Ok(Self { callee: library.open(name)?, library, settings: Vec::new(), trusted: Vec::new() })
    }

    /// The extension of `file_name` says which language `text` is in.
    pub fn from_text(file_name: &str, text: &str) -> Result<Self, Diagnostics> {
        let definition = Definition::parse(text::decode(file_name, text.as_bytes())?, None)?;
        let library = Arc::new(Library::from_environment());
        Ok(Self {
            callee: Callee::Recipe(definition),
            library,
            settings: Vec::new(),
            trusted: Vec::new(),
        })
    }

    /// Those on the search path, then those built in.
    pub fn names() -> Vec<String> {
        Library::from_environment().names()
    }

    pub fn name(&self) -> &str {
        self.callee.name()
    }

    /// `None` for a node.
    pub fn source(&self) -> Option<&SourceText> {
        match &self.callee {
            Callee::Node(_) => None,
            Callee::Recipe(definition) => Some(&definition.source),
        }
    }

    /// The files that it has read so far, imports included.
    pub fn files(&self) -> Vec<PathBuf> {
        self.library.files()
    }

    /// Replaces any earlier setting of that key. It is checked when the graph is built.
    pub fn set(&mut self, setting: Binding) {
        self.trust(setting.clone());
        self.try_out(setting);
    }

    /// Lets a value that the user wrote name a file anywhere.
    pub fn trust(&mut self, value: Binding) {
        self.trusted.push(value);
    }

    /// As [`Self::set`], for a value that may name no file outside the recipe's folder.
    pub fn try_out(&mut self, setting: Binding) {
        self.settings.retain(|earlier| earlier.key != setting.key);
        self.settings.push(setting);
    }

    fn assembly(&self) -> Assembly {
        let mut assembly = Assembly::new(self.library.clone(), FRONT_ENDS);
        assembly.settings = self.trusted.as_slice().into();
        assembly
    }

    pub fn interface(&self) -> Result<Arc<Interface>, Diagnostics> {
        match &self.callee {
            Callee::Recipe(definition) => self.assembly().interface(definition, None),
            Callee::Node(node) => {
                let smoother = Binding::smoother_of(node, &self.settings)?;
                Ok(Arc::new(single_node::interface(node, smoother)))
            }
        }
    }

    /// Gives each number and choice that has no value a valid one, so that all else can be checked.
    pub fn with_stand_in_settings(mut self) -> Result<Self, Diagnostics> {
        let is_recipe =
            matches!(&self.callee, Callee::Recipe(it) if !matches!(it.body, Body::Chain(_)));
        for param in
            self.interface()?.params.iter().filter(|param| is_recipe && param.default.is_none())
        {
            let number = param.kind.range().map(|_| Arg::Number(param.kind.fit(1.0)));
            let stand_in = param.choices.first().map(|choice| Arg::Text(choice.clone())).or(number);
            if let Some(value) = stand_in
                && !self.settings.iter().any(|setting| setting.key == param.name)
            {
                self.settings.push(Binding::new(&param.name, value, None));
            }
        }
        Ok(self)
    }

    /// The names of the main input and then of the `side` inputs, checked.
    pub fn input_names(&self, side: &[&str]) -> Result<Vec<String>, Diagnostics> {
        let interface = self.interface()?;
        let mut names = vec![interface.inputs[0].name.clone()];
        let takes_any =
            matches!(self.callee, Callee::Node(node) if node.extras == Extras::OfFormula);
        for &name in side {
            if names.iter().any(|known| known == name)
                || self.settings.iter().any(|s| s.key == name && interface.input(name).is_some())
            {
                let diagnostic = Diagnostic::new(format!("the input `{name}` is given twice"));
                return Err(diagnostic
                    .help(format!("the pictures to process already feed `{}`", names[0]))
                    .into());
            }
            if interface.input(name).is_none() && !takes_any {
                let known = interface.inputs[1..].iter().map(|input| &input.name);
                return Err(Diagnostic::unknown(
                    &format!("side input of `{}`:", self.name()),
                    name,
                    known,
                )
                .into());
            }
            names.push(name.into());
        }
        Ok(names)
    }

    /// All the side inputs that are not set to a number, or only the required ones.
    pub fn declared_inputs(&self, with_optional: bool) -> Result<Vec<String>, Diagnostics> {
        let interface = self.interface()?;
        let wanted = interface.inputs[1..].iter().filter(|input| with_optional || !input.optional);
        let unset = wanted.filter(|input| !self.settings.iter().any(|s| s.key == input.name));
        self.input_names(&unset.map(|input| input.name.as_str()).collect::<Vec<_>>())
    }

    /// For stand-ins. `layouts` has one for each of `names`.
    pub fn build(&self, names: &[String], layouts: Vec<Layout>) -> Result<BuiltGraph, Diagnostics> {
        self.build_for(names, layouts, Vec::new(), &[])
    }

    /// For real pictures. Any beyond `names` are further pictures of the main input. `surveys` has the
    /// numbers for the first nodes that wait for one.
    pub fn build_for(
        &self,
        names: &[String],
        layouts: Vec<Layout>,
        infos: Vec<Arc<PictureInfo>>,
        surveys: &[Vec<f64>],
    ) -> Result<BuiltGraph, Diagnostics> {
        let mut assembly = self.assembly();
        assembly.lowering = Lowering::new(layouts.clone());
        assembly.lowering.builder.infos.clone_from(&infos);
        assembly.surveys = surveys.iter().cloned().collect();
        let mut given = self.settings.clone();
        for name in names {
            if given.iter().any(|setting| setting.key == *name) {
                return Err(
                    Diagnostic::new(format!("`{name}` is an input, so it cannot be set")).into()
                );
            }
            given.push(Binding::new(
                name,
                Arg::Link(assembly.graph.add_input(&name.replace('.', "_"))),
                None,
            ));
        }
        if layouts.len() > names.len() {
            let main = &mut given[self.settings.len()].value;
            let further = (2..).take(layouts.len() - names.len());
            let further = further.map(|number| {
                Arg::Link(assembly.graph.add_input(&format!("{}_{number}", names[0])))
            });
            *main = Arg::List([main.clone()].into_iter().chain(further).collect());
        }
        assembly.graph.outputs = match &self.callee {
            Callee::Recipe(recipe) => {
                assembly.call(recipe, Invocation { prefix: "", given, span: None })?
            }
            Callee::Node(node) => {
                vec![Output::new("image", assembly.add_node(node.name, node, given, None)?)]
            }
        };
        let Assembly { graph, sources, printed, lowering, .. } = assembly;
        let depends_on_inputs = lowering.builder.term_count() > 0;
        Ok(BuiltGraph { graph, inputs: layouts, infos, sources, printed, depends_on_inputs })
    }

    /// Builds and checks the graph for stand-in pictures: colour, grey, and the two mixed. A
    /// mistake is one that none of them gets past.
    pub fn validate(&self, names: &[String]) -> Result<BuiltGraph, Diagnostics> {
        let [colour, grey] = nominal_layouts();
        let large_grey = Layout { size: colour.size, ..grey.clone() };
        let casts =
            [(&colour, &colour), (&colour, &large_grey), (&large_grey, &colour), (&grey, &grey)];
        let further = if self.interface()?.inputs[0].list { 2 } else { 0 };
        let mut first_failure: Option<Diagnostics> = None;
        for (main, side) in casts.into_iter().step_by(if names.len() == 1 { 3 } else { 1 }) {
            // Grey mixes with any space, so it would hide a clash that every photograph meets.
            let clashes = |failure: &Diagnostics| failure.0.iter().any(|m| m.cause == Cause::Space);
            if main.channels == 1 && first_failure.as_ref().is_some_and(clashes) {
                break;
            }
            let is_side = |input: usize| (1..names.len()).contains(&input);
            let layouts = (0..names.len() + further)
                .map(|i| if is_side(i) { side } else { main }.clone())
                .collect();
            let started = std::time::Instant::now();
            match self.build(names, layouts).and_then(BuiltGraph::checked) {
                Ok(built) => return Ok(built),
                Err(diagnostics) => first_failure.get_or_insert(diagnostics),
            };
            // A recipe that ran into a limit is not given the same time again.
            if started.elapsed().as_secs() >= 1 {
                break;
            }
        }
        Err(first_failure.unwrap_or_default())
    }
}

impl BuiltGraph {
    pub fn lowering(&self) -> Lowering {
        Lowering::new(self.inputs.clone())
    }

    /// With side inputs, sizes that differ here may well agree for the real files.
    pub fn checked(self) -> Result<Self, Diagnostics> {
        let mut diagnostics = self.lowering().check(&self.graph).err().unwrap_or_default();
        diagnostics
            .0
            .retain(|diagnostic| self.inputs.len() == 1 || diagnostic.cause != Cause::Size);
        diagnostics.or(self)
    }

    /// Changes when the text of a recipe, a value in the graph or a node's version does.
    pub fn digest(&self) -> blake3::Hash {
        let mut hasher = blake3::Hasher::new();
        let mut add = |text: &str| {
            hasher.update(&(text.len() as u64).to_le_bytes()).update(text.as_bytes());
        };
        self.sources.iter().for_each(|source| add(&source.text));
        for (_, vertex) in self.graph.vertices() {
            let VertexKind::Node(node, bindings) = &vertex.kind else { continue };
            let smoother = Binding::smoother_of(node, bindings).ok().flatten();
            add(&format!("{} {} {}", node.name, node.version, smoother.map_or(0, |s| s.version)));
            let named = |link: &crate::graph::Link| {
                format!("{}/{}", self.graph.vertex(link.vertex).name, link.parts.join("."))
            };
            let mut keys: Vec<_> = bindings
                .iter()
                .map(|b| format!("{}={}", b.key, b.value.map::<()>(|l| Arg::Text(named(l)))))
                .collect();
            keys.sort();
            keys.iter().for_each(|key| add(key));
            for Binding { key, value, .. } in bindings {
                match (value, node.param(key).map(|param| &param.kind)) {
                    (Arg::File(file), _) => add(&file.hash.to_hex()),
                    // All else that a field can show is part of a file's content.
                    (Arg::Text(text), Some(Kind::Caption)) if text.contains('{') => {
                        self.infos.iter().for_each(|info| add(&info.name))
                    }
                    _ => {}
                }
            }
            add(&format!(
                "{:?}",
                bindings
                    .iter()
                    .flat_map(|b| b.value.links())
                    .map(|l| l.vertex.index())
                    .collect::<Vec<_>>()
            ));
        }
        for Output { name, link, preference, .. } in &self.graph.outputs {
            let depth = preference.depth.map_or("", Depth::name);
            add(&format!(
                "{name} {} {} {depth} {}",
                link.vertex.index(),
                link.parts.join("."),
                preference.srgb
            ));
            // Left out unless given, so that records from before these options stay current.
            if preference.quality.is_some() || preference.strip != Strip::Nothing {
                add(&format!("{:?} {:?}", preference.quality, preference.strip));
            }
            preference
                .gain_map
                .iter()
                .for_each(|map| add(&format!("{} {:?}", map.vertex.index(), map.parts)));
        }
        hasher.finalize()
    }
}
