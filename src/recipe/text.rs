//! Reads a recipe's text as editors save it.

use crate::error::{Diagnostic, SourceText};

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

pub const LONGEST: usize = 4 << 20;

pub fn read(path: &Path) -> Result<Arc<SourceText>, Diagnostic> {
    let (name, mut bytes) = (path.display().to_string(), Vec::new());
    let file = std::fs::File::open(path);
    file.and_then(|file| file.take(LONGEST as u64 + 1).read_to_end(&mut bytes))
        .map_err(|error| Diagnostic::new(format!("cannot read {name}: {error}")))?;
    decode(&name, &bytes)
}

pub fn decode(name: &str, bytes: &[u8]) -> Result<Arc<SourceText>, Diagnostic> {
    let text = crate::io::text::decode(bytes);
    if bytes.len() > LONGEST || text.contains('\0') {
        return Err(Diagnostic::new(format!(
            "{name} is not text of at most {} MiB",
            LONGEST >> 20
        ))
        .help("the recipe comes first, then the pictures; save it as UTF-8"));
    }

    Ok(Arc::new(SourceText { name: name.into(), text }))
}
