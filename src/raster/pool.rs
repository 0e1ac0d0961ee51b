//! The process-wide pool of large memory blocks.
//!
//! Faulting in fresh pages costs more than most kernels, so freed blocks are kept. A request
//! that no kept block suits first gives back as much as it takes, which holds the total at
//! the most that was ever in use at once.

use memmap2::MmapMut;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};

const HUGE_PAGE: usize = 2 << 20;

/// Oldest first.
static IDLE: Mutex<Vec<MmapMut>> = Mutex::new(Vec::new());
static MAPPED: AtomicUsize = AtomicUsize::new(0);

fn idle() -> MutexGuard<'static, Vec<MmapMut>> {
    IDLE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// A page-aligned block of at least `bytes`, holding whatever its last user left.
pub(super) fn take(bytes: usize) -> MmapMut {
    let mut evicted = Vec::new();
    {
        let mut idle = idle();
        let suitable = bytes..=footprint(bytes);
        let best = (0..idle.len())
            .rev()
            .filter(|&i| suitable.contains(&idle[i].len()))
            .min_by_key(|&i| idle[i].len());
        if let Some(index) = best {
            return idle.remove(index);
        }
        let mut freed = 0;
        while freed < bytes && !idle.is_empty() {
            let block = idle.remove(0);
            freed += block.len();
            evicted.push(block);
        }
    }
    unmap(evicted);
    map(rounded(bytes))
}

pub(super) fn give_back(block: MmapMut) {
    idle().push(block);
}

/// The bytes of all blocks, in use or idle.
pub fn mapped() -> usize {
    MAPPED.load(Ordering::Relaxed)
}

/// The most that a buffer of `bytes` can take up.
pub fn footprint(bytes: usize) -> usize {
    rounded(bytes + bytes / 16)
}

/// Returns every idle block to the system.
pub fn release() {
    let blocks = std::mem::take(&mut *idle());
    unmap(blocks);
}

fn unmap(blocks: Vec<MmapMut>) {
    MAPPED.fetch_sub(blocks.iter().map(|block| block.len()).sum(), Ordering::Relaxed);
}

/// Linux aligns a mapping for huge pages when its length is a multiple of one.
fn rounded(bytes: usize) -> usize {
    bytes.next_multiple_of(if bytes >= HUGE_PAGE { HUGE_PAGE } else { 4096 })
}

fn map(bytes: usize) -> MmapMut {
    let block = MmapMut::map_anon(bytes)
        .unwrap_or_else(|error| panic!("out of memory asking for {bytes} bytes: {error}"));
    MAPPED.fetch_add(bytes, Ordering::Relaxed);
    #[cfg(target_os = "linux")]
    if bytes >= HUGE_PAGE {
        // Only advice: a kernel without huge pages refuses it, and small pages serve.
        let _ = block.advise(memmap2::Advice::HugePage);
    }
    block
}
