//! A file that is a parameter's value, such as a lookup table or a font.

use crate::error::Diagnostic;
use std::any::Any;
use std::fmt;
use std::sync::{Arc, OnceLock};

pub struct Asset {
    /// As it was written.
    pub name: String,
    pub bytes: Arc<[u8]>,
    pub hash: blake3::Hash,
    parsed: OnceLock<Box<dyn Any + Send + Sync>>,
}

impl Asset {
    pub fn new(name: &str, bytes: Arc<[u8]>) -> Self {
        Self { name: name.into(), hash: blake3::hash(&bytes), bytes, parsed: OnceLock::new() }
    }

    /// What `parse` makes of it, which is worked out once for all the jobs of a batch.
    pub fn parsed<T: Clone + Send + Sync + 'static>(
        &self,
        parse: impl Fn(&Self) -> Result<T, Diagnostic>,
    ) -> Result<T, Diagnostic> {
        let known = self.parsed.get_or_init(|| Box::new(parse(self)));
        known.downcast_ref().cloned().unwrap_or_else(|| parse(self))
    }
}

impl PartialEq for Asset {
    fn eq(&self, other: &Self) -> bool {
        self.hash == other.hash
    }
}

/// Only the hash, since a call's identity is made from this.
impl fmt::Debug for Asset {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.hash)
    }
}
