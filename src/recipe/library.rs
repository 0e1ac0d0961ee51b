//! Finds recipes, by path, then on `SELVEDGE_PATH`, then built in, and reads each once.

use super::assets::Assets;
use super::script::compile::compile;
use super::{Disk, Interface, builtin, text, yaml};
use crate::error::{Diagnostic, Diagnostics, SourceText, Span};
use crate::nodes::{Node, registry};
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

const EXTENSIONS: [&str; 3] = ["yaml", "yml", "rhai"];

const LONGEST_CHAIN: usize = 32;

pub enum Body {
    Yaml(yaml::Document),
    Script(rhai::AST),
    /// Each part with the label that its parameters go by.
    Chain(Vec<(String, Callee)>),
}

pub struct Definition {
    pub name: String,
    pub source: Arc<SourceText>,
    /// `None` if it is built in, or came from memory.
    pub path: Option<PathBuf>,
    pub body: Body,
    /// A script's is found by running it.
    pub interface: OnceLock<Result<Arc<Interface>, Diagnostics>>,
}

/// What an `op` names.
#[derive(Clone)]
pub enum Callee {
    Node(&'static Node),
    Recipe(Arc<Definition>),
}

pub struct Library {
    disk: Arc<Disk>,
    pub assets: Assets,
    loaded: Mutex<HashMap<PathBuf, Arc<Definition>>>,
}

impl Callee {
    pub fn name(&self) -> &str {
        match self {
            Self::Node(node) => node.name,
            Self::Recipe(definition) => &definition.name,
        }
    }
}

impl Definition {
    /// Where its relative paths start.
    pub fn folder(&self) -> &Path {
        self.path.as_deref().and_then(Path::parent).unwrap_or(Path::new(""))
    }

    /// The source's name says which language it is in.
    pub fn parse(source: Arc<SourceText>, path: Option<PathBuf>) -> Result<Arc<Self>, Diagnostics> {
        let file = Path::new(&source.name);
        let body = match extension(file).as_deref() {
            Some("rhai") => Body::Script(compile(&source)?),
            _ => Body::Yaml(yaml::Document::parse(&source)?),
        };
        let name = file.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Arc::new(Self { name, source, path, body, interface: OnceLock::new() }))
    }
}

fn extension(path: &Path) -> Option<String> {
    Some(path.extension()?.to_str()?.to_lowercase())
}

fn is_path(name: &str) -> bool {
    name.contains(['/', '\\']) || is_recipe_file(Path::new(name))
}

fn is_recipe_file(path: &Path) -> bool {
    extension(path).is_some_and(|extension| EXTENSIONS.contains(&extension.as_str()))
}

impl Library {
    pub fn new(disk: Arc<Disk>) -> Self {
        Self { assets: Assets::new(disk.clone()), disk, loaded: Mutex::default() }
    }

    pub fn from_environment() -> Self {
        Self::new(Disk::live())
    }

    /// The recipe files on the search path.
    pub fn on_search_path(&self) -> Vec<PathBuf> {
        let listing = |folder: &PathBuf| {
            let entries = std::fs::read_dir(folder).into_iter().flatten().flatten();
            let mut files: Vec<_> =
                entries.map(|entry| entry.path()).filter(|p| is_recipe_file(p)).collect();
            files.sort();
            files
        };
        self.disk.search_path.iter().flat_map(listing).collect()
    }

    /// Of the recipes that can be named without a path.
    pub fn names(&self) -> Vec<String> {
        let stem = |file: PathBuf| Some(file.file_stem()?.to_str()?.to_owned());
        let own = self
            .on_search_path()
            .into_iter()
            .filter_map(stem)
            .filter(|name| !name.starts_with('.'));
        own.chain(builtin::names().map(String::from))
            .collect::<indexmap::IndexSet<_>>()
            .into_iter()
            .collect()
    }

    /// What the user names on the command line, where any file will do.
    pub fn open(&self, name: &Path) -> Result<Callee, Diagnostics> {
        if self.disk.has(name, |name| name.exists() && !name.is_dir()) {
            return self.load(name).map(Callee::Recipe);
        }
        self.resolve(&name.to_string_lossy(), None, None)
    }

    /// What `caller` names. A path is relative to the caller's folder.
    pub fn resolve(
        &self,
        name: &str,
        caller: Option<&Definition>,
        span: Option<&Span>,
    ) -> Result<Callee, Diagnostics> {
        if name.contains(crate::io::text::ISOLATES) {
            return Err(Diagnostics::one(
                Diagnostic::new("text from a picture's metadata cannot name a recipe"),
                span,
            ));
        }
        let is_own = || self.file(name, false, &EXTENSIONS, caller).is_some();
        if let Some(node) =
            registry::find(name).filter(|node| registry::is_original(node) || !is_own())
        {
            return Ok(Callee::Node(node));
        }
        if name.contains('+') && self.file(name, is_path(name), &EXTENSIONS, caller).is_none() {
            return self.chain(name, caller, span);
        }
        self.find(name, is_path(name), &EXTENSIONS, caller, span).map(Callee::Recipe)
    }

    /// `a+b+c`. A part may itself be a file with `+` in its path.
    fn chain(
        &self,
        name: &str,
        caller: Option<&Definition>,
        span: Option<&Span>,
    ) -> Result<Callee, Diagnostics> {
        let mut words: &[&str] = &name.split('+').map(str::trim).collect::<Vec<_>>();
        if words.len() > LONGEST_CHAIN || words.contains(&"") {
            let help = format!("join 2 to {LONGEST_CHAIN} names with `+`, as in `denoise+enhance`");
            return Err(Diagnostics::one(
                Diagnostic::new(format!("`{name}` is no chain")).help(help),
                span,
            ));
        }
        let mut parts: Vec<(String, Callee)> = Vec::new();
        while !words.is_empty() {
            let is_file =
                |name: String| self.file(&name, is_path(&name), &EXTENSIONS, caller).is_some();
            let len =
                (2..=words.len()).rev().find(|&len| is_file(words[..len].join("+"))).unwrap_or(1);
            let callee = self.resolve(&words[..len].join("+"), caller, span)?;
            let plain = callee.name().replace(['.', '/'], "_");
            let mut labels =
                (1..).map(|n| if n == 1 { plain.clone() } else { format!("{plain}{n}") });
            let label = labels.find(|label| parts.iter().all(|part| part.0 != *label));
            parts.push((label.expect("some number is free"), callee));
            words = &words[len..];
        }
        let source = Arc::new(SourceText { name: name.into(), text: name.into() });
        let (name, body) = (name.into(), Body::Chain(parts));
        Ok(Callee::Recipe(Arc::new(Definition {
            name,
            source,
            path: None,
            body,
            interface: OnceLock::new(),
        })))
    }

    /// A script that `caller` imports, whose extension may be left out.
    pub fn import(
        &self,
        name: &str,
        caller: Option<&Definition>,
        span: Option<&Span>,
    ) -> Result<Arc<Definition>, Diagnostics> {
        self.find(name, true, &["rhai"], caller, span)
    }

    fn file(
        &self,
        name: &str,
        is_path: bool,
        extensions: &[&str],
        caller: Option<&Definition>,
    ) -> Option<PathBuf> {
        let own_path = caller.and_then(|caller| caller.path.as_deref());
        let is_built_in =
            caller.is_some_and(|c| c.path.is_none() && builtin::find(&c.source.name).is_some());
        let own_folder = caller.map_or(Path::new(""), Definition::folder);
        let folders = is_path
            .then_some(own_folder)
            .into_iter()
            .chain(self.disk.search_path.iter().map(PathBuf::as_path));
        let files: Vec<String> = match is_recipe_file(Path::new(name)) {
            true => vec![name.into()],
            false => extensions
                .iter()
                .flat_map(|e| [format!("{name}.{e}"), format!("{name}.{}", e.to_uppercase())])
                .collect(),
        };
        let mut candidates = folders.flat_map(|folder| files.iter().map(|file| folder.join(file)));
        // A recipe may wrap the built-in one whose name it takes.
        let usable = |path: &PathBuf| {
            !is_built_in
                && self.disk.has(path, Path::is_file)
                && (is_path || Some(&**path) != own_path)
        };
        candidates.find(usable)
    }

    fn find(
        &self,
        name: &str,
        is_path: bool,
        extensions: &[&str],
        caller: Option<&Definition>,
        span: Option<&Span>,
    ) -> Result<Arc<Definition>, Diagnostics> {
        if let Some(path) = self.file(name, is_path, extensions, caller) {
            return self.load_for_recipe(&path.components().collect::<PathBuf>(), span);
        }
        if let Some((file, text)) = builtin::find(name) {
            let parse = || Definition::parse(text::decode(file, text.as_bytes())?, None);
            return self.once(Path::new(file), parse);
        }
        let diagnostic = match is_path {
            true => Diagnostic::new(format!(
                "there is no recipe file {}",
                caller.map_or(Path::new(""), Definition::folder).join(name).display()
            ))
            .help(format!(
                "a recipe ends in .{}, and is also sought on SELVEDGE_PATH",
                extensions.join(" or .")
            )),
            false => {
                let nodes = registry::NODES.iter().map(|node| node.name.to_owned());
                let mut diagnostic =
                    Diagnostic::unknown("node or recipe", name, nodes.chain(self.names()));
                diagnostic
                    .help
                    .get_or_insert("`selvedge nodes` and `selvedge recipes` list them".into());
                diagnostic
            }
        };
        Err(Diagnostics::one(diagnostic, span))
    }

    /// A recipe reaches only other recipes, and cannot get any other file quoted in an error.
    fn load_for_recipe(
        &self,
        path: &Path,
        span: Option<&Span>,
    ) -> Result<Arc<Definition>, Diagnostics> {
        let refusal = || {
            Diagnostics::one(Diagnostic::new(format!("{} is not a recipe", path.display())), span)
        };
        if !is_recipe_file(&self.disk.real(path)) {
            return Err(refusal());
        }
        self.load(path).map_err(|diagnostics| {
            let quoted = diagnostics.0.iter().find_map(|diagnostic| diagnostic.span.as_ref());
            let is_foreign = |span: &Span| {
                !span.source.text.contains("outputs") && !span.source.name.ends_with("rhai")
            };
            if quoted.is_some_and(is_foreign) { refusal() } else { diagnostics }
        })
    }

    fn load(&self, path: &Path) -> Result<Arc<Definition>, Diagnostics> {
        let key = self.disk.real(path);
        self.once(&key, || Definition::parse(self.disk.read(path)?, Some(path.into())))
    }

    fn once(
        &self,
        key: &Path,
        load: impl FnOnce() -> Result<Arc<Definition>, Diagnostics>,
    ) -> Result<Arc<Definition>, Diagnostics> {
        let mut loaded = self.loaded.lock().unwrap_or_else(PoisonError::into_inner);
        if !loaded.contains_key(key) {
            loaded.insert(key.into(), load()?);
        }
        Ok(loaded[key].clone())
    }

    pub fn definition_of(&self, source: &Arc<SourceText>) -> Option<Arc<Definition>> {
        let loaded = self.loaded.lock().unwrap_or_else(PoisonError::into_inner);
        loaded.values().find(|definition| Arc::ptr_eq(&definition.source, source)).cloned()
    }

    /// Every file read so far.
    pub fn files(&self) -> Vec<PathBuf> {
        let loaded = self.loaded.lock().unwrap_or_else(PoisonError::into_inner);
        loaded
            .values()
            .filter_map(|definition| definition.path.clone())
            .chain(self.assets.files())
            .collect()
    }
}
