//! The folder of a submission, and what is frozen in it.

use crate::batch::{Item, ItemKind};
use crate::error::Diagnostic;
use crate::io::{self, Format, OsText};
use crate::recipe::FrozenFiles;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::path::{Path, PathBuf};

/// Of all the files in the folder.
const VERSION: u32 = 1;

/// What all the tasks share.
#[derive(Serialize, Deserialize)]
pub struct Order {
    /// Where relative paths start.
    pub directory: OsText,
    /// The command line, which gives the parameters and every option.
    pub arguments: Vec<OsText>,
    pub files: FrozenFiles,
}

/// What one task does.
#[derive(Serialize, Deserialize)]
struct Share {
    items: Vec<Listed>,
    references: Vec<Listed>,
}

#[derive(Serialize, Deserialize)]
struct Versioned<T> {
    version: u32,
    #[serde(flatten)]
    content: T,
}

#[derive(Serialize, Deserialize)]
struct Listed {
    path: OsText,
    below: OsText,
    /// The extension that suits its content, where its own names no format.
    #[serde(skip_serializing_if = "Option::is_none")]
    format: Option<String>,
    kind: Kind,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    others: Vec<OsText>,
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    is_twin: bool,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Kind {
    Still,
    Frame(OsText, u32),
    Sequence(Vec<u32>),
    Video,
}

impl Listed {
    fn of(item: &Item) -> Self {
        Self {
            path: OsText::of(&item.path),
            below: OsText::of(&item.below),
            others: item.others.iter().map(OsText::of).collect(),
            is_twin: item.is_twin,
            format: item.sniffed.map(|format| format.extension().into()),
            kind: match &item.kind {
                ItemKind::Still => Kind::Still,
                ItemKind::Frame(pattern, number) => Kind::Frame(OsText::of(&**pattern), *number),
                ItemKind::Sequence(numbers) => Kind::Sequence(numbers.clone()),
                ItemKind::Video | ItemKind::VideoFrame(_) => Kind::Video,
            },
        }
    }

    fn item(self) -> Item {
        let kind = match self.kind {
            Kind::Frame(pattern, number) => ItemKind::Frame(pattern.path().into(), number),
            Kind::Sequence(numbers) if !numbers.is_empty() => ItemKind::Sequence(numbers),
            Kind::Video => ItemKind::Video,
            Kind::Still | Kind::Sequence(_) => ItemKind::Still,
        };
        let mut item = Item::named(self.path.path(), kind);
        item.sniffed = self.format.and_then(|extension| Format::of_input(&extension));
        item.others = self.others.into_iter().map(|it| it.path()).collect();
        (item.below, item.is_twin) = (self.below.path(), self.is_twin);
        item
    }
}

/// Its path is absolute.
pub struct SubmissionFolder(pub PathBuf);

impl SubmissionFolder {
    /// A name that no other submission has. Nothing is made yet.
    pub fn new_in(parent: &Path) -> Result<Self, Diagnostic> {
        let moment = format!("{:?} {}", std::time::SystemTime::now(), std::process::id());
        let name = format!("submit-{}", &blake3::hash(moment.as_bytes()).to_hex()[..12]);
        let path = std::path::absolute(parent.join(name));
        path.map(Self).map_err(|error| Diagnostic::new(format!("{}: {error}", parent.display())))
    }

    pub fn script(&self) -> PathBuf {
        self.0.join("job.sh")
    }

    pub(super) fn results(&self, task: usize) -> PathBuf {
        self.0.join(format!("results-{task}.jsonl"))
    }

    /// Slurm fills in no task number where a path has a backslash, so there the tasks share a log.
    pub(super) fn has_one_log(&self) -> bool {
        self.0.as_os_str().as_encoded_bytes().contains(&b'\\')
    }

    pub fn log(&self, task: impl std::fmt::Display) -> PathBuf {
        self.0.join(if self.has_one_log() {
            "tasks.log".into()
        } else {
            format!("task-{task}.log")
        })
    }

    fn share(&self, task: usize) -> PathBuf {
        self.0.join(format!("share-{task}.json"))
    }

    pub fn freeze(
        &self,
        order: &Order,
        script: &[u8],
        shares: &[Vec<&Item>],
        references: &[Item],
    ) -> Result<(), Diagnostic> {
        store(&self.0.join("order.json"), order)?;
        for (task, items) in shares.iter().enumerate() {
            let items = items.iter().map(|item| Listed::of(item)).collect();
            let references = references.iter().map(Listed::of).collect();
            store(&self.share(task), &Share { items, references })?;
            // NFS would remember for a while that a file was not there.
            write(&self.results(task), b"")?;
        }
        write(&self.script(), script)
    }

    pub fn order(&self) -> Result<Order, Diagnostic> {
        load(&self.0.join("order.json"))
    }

    /// A task's items, and the references for held statistics.
    pub fn items(&self, task: usize) -> Result<[Vec<Item>; 2], Diagnostic> {
        let Share { items, references } = load(&self.share(task))?;
        Ok([items, references].map(|list| list.into_iter().map(Listed::item).collect()))
    }

    /// What cannot be removed is hidden and harms nothing.
    pub fn remove(&self) {
        let _ = std::fs::remove_dir_all(&self.0);
        // This goes only if it holds no records.
        let _ = self.0.parent().map(std::fs::remove_dir);
    }
}

fn write(path: &Path, bytes: &[u8]) -> Result<(), Diagnostic> {
    io::write_bytes(path, bytes).map_err(|error| Diagnostic::new(error.to_string()))
}

fn store(path: &Path, content: &impl Serialize) -> Result<(), Diagnostic> {
    let json = serde_json::to_vec(&Versioned { version: VERSION, content });
    write(path, &json.map_err(|error| Diagnostic::new(format!("{}: {error}", path.display())))?)
}

fn load<T: DeserializeOwned>(path: &Path) -> Result<T, Diagnostic> {
    let refusal = |cause: &dyn std::fmt::Display| {
        Diagnostic::new(format!("cannot read {}: {cause}", path.display()))
            .help("submit again, with the outputs on storage that every node sees")
    };
    let bytes = std::fs::read(path).map_err(|error| refusal(&error))?;
    let Versioned { version, content } = serde_json::from_slice(&bytes).map_err(|e| refusal(&e))?;
    if version == VERSION { Ok(content) } else { Err(refusal(&"a newer Selvedge wrote it")) }
}
