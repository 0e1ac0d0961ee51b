//! Keeps the results of steps by their identity, so that a changed recipe redoes only what
//! the change reaches.

use super::slot::SlotData;
use crate::nodes::build::Identity;
use indexmap::IndexMap;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// What an entry costs beside its pixels, so that tiny ones cannot pile up.
const ENTRY_BYTES: usize = 4096;

#[derive(Clone)]
pub struct Entry {
    pub written: Vec<SlotData>,
    pub warnings: Vec<String>,
}

impl Entry {
    fn bytes(&self) -> usize {
        ENTRY_BYTES + self.written.iter().map(SlotData::bytes).sum::<usize>()
    }
}

/// Drops what was used longest ago.
pub struct Cache {
    capacity: usize,
    entries: Mutex<IndexMap<Identity, Entry>>,
}

impl Cache {
    pub fn new(capacity: usize) -> Self {
        Self { capacity, entries: Mutex::default() }
    }

    pub fn capacity(&self) -> usize {
        self.capacity
    }

    fn entries(&self) -> MutexGuard<'_, IndexMap<Identity, Entry>> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn get(&self, identity: Identity) -> Option<Entry> {
        let mut entries = self.entries();
        let entry = entries.shift_remove(&identity)?;
        entries.insert(identity, entry.clone());
        Some(entry)
    }

    pub fn put(&self, identity: Identity, entry: Entry) {
        const MOST_ENTRIES: usize = 1024;
        if entry.bytes() > self.capacity {
            return;
        }
        let mut entries = self.entries();
        entries.shift_remove(&identity);
        entries.insert(identity, entry);
        let mut held: usize = entries.values().map(Entry::bytes).sum();
        while held > self.capacity || entries.len() > MOST_ENTRIES {
            held -= entries.shift_remove_index(0).map_or(0, |(_, oldest)| oldest.bytes());
        }
    }
}
