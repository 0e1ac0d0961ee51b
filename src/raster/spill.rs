//! Large buffers in scratch files, for a job that does not fit in memory.
//!
//! A kernel sees the same slices either way, so it gives the same bytes. The files are mapped, and a
//! thread unmaps their pages whenever too many are resident; the system keeps or writes them as it can.
//! They have no names, so their space comes back however the process ends.

use crate::error::locked;
use memmap2::MmapMut;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// Smaller buffers are a kernel's working rows, which it goes over again and again.
const SPILLED_FROM: usize = 2 << 20;

/// See [`pace`].
pub const ROWS_PER_PACE: usize = 128;

#[derive(Clone, Debug)]
pub struct Limits {
    pub folder: PathBuf,
    /// Buffers spill once those in memory hold this many bytes.
    pub in_memory: usize,
    /// The bytes of the files that may be resident.
    pub resident: usize,
    /// Whether to ask for pages of megabytes, which spare a fault for every 4 KB that is written.
    pub large_pages: bool,
}

struct State {
    limits: Option<Limits>,
    /// The addresses of the blocks that are in use or idle.
    mapped: Vec<Range<usize>>,
    /// A block that is used again is still in the system's cache.
    idle: Vec<Block>,
}

static STATE: Mutex<State> =
    Mutex::new(State { limits: None, mapped: Vec::new(), idle: Vec::new() });
static SESSIONS: AtomicUsize = AtomicUsize::new(0);
static PAUSES: AtomicUsize = AtomicUsize::new(0);

/// The process's resident bytes of files, past which the blocks are unmapped.
static MOST_RESIDENT: AtomicUsize = AtomicUsize::new(usize::MAX);

pub struct Block(pub(super) MmapMut);

impl Block {
    fn addresses(&self) -> Range<usize> {
        self.0.as_ptr() as usize..self.0.as_ptr() as usize + self.0.len()
    }
}

impl State {
    fn discard_idle(&mut self) {
        for block in self.idle.drain(..) {
            self.mapped.retain(|it| *it != block.addresses());
        }
    }
}

/// Buffers spill, in the whole process, while one lives.
pub struct Session(#[expect(dead_code, reason = "its thread watches it")] Arc<()>);

impl Session {
    pub fn start(limits: Limits) -> Self {
        super::pool::release();
        MOST_RESIDENT.store(system::resident_file_bytes() + limits.resident, Ordering::Relaxed);
        let alive = Arc::new(());
        let session = Arc::downgrade(&alive);
        let mut state = locked(&STATE);
        state.limits = Some(limits);
        SESSIONS.fetch_add(1, Ordering::Relaxed);
        std::thread::spawn(move || {
            system::wake_promptly();
            while session.strong_count() > 0 {
                pace();
                std::thread::sleep(Duration::from_millis(1));
            }
        });
        Self(alive)
    }
}

impl Drop for Session {
    fn drop(&mut self) {
        let mut state = locked(&STATE);
        if SESSIONS.fetch_sub(1, Ordering::Relaxed) == 1 {
            state.limits = None;
            state.discard_idle();
        }
    }
}

pub fn is_active() -> bool {
    SESSIONS.load(Ordering::Relaxed) > 0
}

/// Unmaps the blocks if too much of them is resident. A session does so every millisecond, but a
/// kernel that goes down columns maps pages faster than that, and calls this every [`ROWS_PER_PACE`].
#[inline]
pub fn pace() {
    if is_active() && system::resident_file_bytes() > MOST_RESIDENT.load(Ordering::Relaxed) {
        locked(&STATE).mapped.iter().for_each(system::unmap_pages);
    }
}

/// While one lives, new buffers stay in memory.
pub struct Pause(());

impl Pause {
    pub fn start() -> Self {
        PAUSES.fetch_add(1, Ordering::Relaxed);
        Self(())
    }
}

impl Drop for Pause {
    fn drop(&mut self) {
        PAUSES.fetch_sub(1, Ordering::Relaxed);
    }
}

/// `None` if the buffer belongs in memory.
pub(super) fn take(bytes: usize) -> Option<Block> {
    if bytes < SPILLED_FROM || !is_active() || PAUSES.load(Ordering::Relaxed) > 0 {
        return None;
    }
    let mut state = locked(&STATE);
    let Limits { folder, large_pages, .. } =
        state.limits.clone().filter(|it| super::pool::in_use() + bytes > it.in_memory)?;
    if let Some(index) = state
        .idle
        .iter()
        .position(|it| (bytes..=super::pool::footprint(bytes)).contains(&it.0.len()))
    {
        return Some(state.idle.swap_remove(index));
    }
    // As in the pool, the total stays at the most that was in use at once.
    if state.idle.iter().any(|it| it.0.len() < 4 * bytes) {
        state.discard_idle();
    }
    drop(state);
    let block =
        Block(system::map_new_file(&folder, bytes + bytes / 128, large_pages).unwrap_or_else(
            |error| panic!("cannot make a scratch file in {}: {error}", folder.display()),
        ));
    locked(&STATE).mapped.push(block.addresses());
    Some(block)
}

pub(super) fn give_back(block: Block) {
    let mut state = locked(&STATE);
    state.idle.push(block);
    if state.limits.is_none() {
        state.discard_idle();
    }
}

pub struct Volume {
    pub free: usize,
    pub is_in_memory: bool,
}

/// Of a folder that scratch files can be made in.
pub fn volume(folder: &Path) -> io::Result<Volume> {
    system::volume(&tempfile::tempfile_in(folder)?)
}

#[cfg(target_os = "linux")]
mod system {
    use super::*;
    use std::fs::File;
    use std::os::fd::AsRawFd;

    pub fn volume(file: &File) -> io::Result<Volume> {
        const RAMFS: u32 = 0x8584_58f6;
        // SAFETY: all zeros is a valid `statfs`, and the call writes only that.
        let (status, facts) = unsafe {
            let mut facts: libc::statfs = std::mem::zeroed();
            (libc::fstatfs(file.as_raw_fd(), &mut facts), facts)
        };
        if status != 0 {
            return Err(io::Error::last_os_error());
        }
        let is_in_memory = [libc::TMPFS_MAGIC as u32, RAMFS].contains(&(facts.f_type as u32));
        Ok(Volume {
            free: (facts.f_bavail as usize).saturating_mul(facts.f_bsize as usize),
            is_in_memory,
        })
    }

    pub fn map_new_file(folder: &Path, bytes: usize, large_pages: bool) -> io::Result<MmapMut> {
        let file = tempfile::tempfile_in(folder)?;
        // Reserved now, since a full disk would later kill the process at a page fault.
        // SAFETY: the descriptor is open, and the call takes only numbers.
        match unsafe { libc::posix_fallocate(file.as_raw_fd(), 0, bytes as libc::off_t) } {
            0 => {}
            code => return Err(io::Error::from_raw_os_error(code)),
        }
        // SAFETY: the file has no name, so no other program can change or shorten it.
        let block = unsafe { MmapMut::map_mut(&file) }?;
        if large_pages {
            // Only advice: not every file system has them.
            let _ = block.advise(memmap2::Advice::HugePage);
        }
        Ok(block)
    }

    /// Asks for short time slices, with which this thread need not wait for a busy one's to end.
    /// Linux heeds that from 6.12 on.
    pub fn wake_promptly() {
        // SAFETY: all zeros is a valid `sched_attr`, and both calls touch only its stated size.
        unsafe {
            let mut settings: libc::sched_attr = std::mem::zeroed();
            if libc::syscall(
                libc::SYS_sched_getattr,
                0,
                &raw mut settings,
                size_of_val(&settings),
                0,
            ) == 0
            {
                settings.sched_runtime = 100_000;
                libc::syscall(libc::SYS_sched_setattr, 0, &raw const settings, 0);
            }
        }
    }

    pub fn resident_file_bytes() -> usize {
        let pages = std::fs::read_to_string("/proc/self/statm")
            .ok()
            .and_then(|it| it.split(' ').nth(2)?.parse::<usize>().ok());
        // SAFETY: the call takes only a number.
        pages.unwrap_or(0) * unsafe { libc::sysconf(libc::_SC_PAGESIZE) } as usize
    }

    pub fn unmap_pages(addresses: &Range<usize>) {
        // SAFETY: the caller's lock keeps the block mapped. It is a shared mapping of a file, so each
        // page comes back as it was when it is next touched, even by a thread that is using it now.
        unsafe { libc::madvise(addresses.start as *mut _, addresses.len(), libc::MADV_DONTNEED) };
    }
}

#[cfg(not(target_os = "linux"))]
mod system {
    use super::*;

    pub fn volume(_: &std::fs::File) -> io::Result<Volume> {
        Err(io::Error::other("scratch files are used only on Linux"))
    }

    pub fn map_new_file(_: &Path, _: usize, _: bool) -> io::Result<MmapMut> {
        Err(io::ErrorKind::Unsupported.into())
    }

    pub fn resident_file_bytes() -> usize {
        0
    }

    pub fn wake_promptly() {}

    pub fn unmap_pages(_: &Range<usize>) {}
}
