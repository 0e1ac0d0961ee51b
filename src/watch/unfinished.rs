//! Signs that a file which has stopped changing is still not all there.

use crate::io::FileError;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::path::Path;

/// Longer than any header of text.
const HEAD: usize = 4096;

/// Whether the rest of a copy could mend what kept a file from being read.
pub fn explains(error: &FileError) -> bool {
    const TAIL: u64 = 16;
    let ends = || {
        let mut file = File::open(Some(&error.path).filter(|path| path.is_file())?).ok()?;
        let (mut head, mut tail) = (Vec::new(), Vec::new());
        (&file).take(HEAD as u64).read_to_end(&mut head).ok()?;
        file.seek(SeekFrom::Start(file.metadata().ok()?.len().saturating_sub(TAIL))).ok()?;
        file.take(TAIL).read_to_end(&mut tail).ok()?;
        Some((head, tail))
    };
    let Some((head, tail)) = ends() else { return false };
    // Some programs give a file its full length first, and fill it in later.
    let is_blank = |bytes: &[u8]| bytes.iter().all(|&byte| byte == 0);
    let is_unfilled = is_blank(&tail) && (is_blank(&head) || error.cause.contains("is damaged"));
    error.cause.contains("is truncated")
        || is_unfilled
        || (head.len() < HEAD && ends_in_header(&head))
}

/// A cut in a signature, or in the text that begins a Radiance or PAM file, reads as other faults.
fn ends_in_header(file: &[u8]) -> bool {
    let lacks_line_after = |mark: &[u8]| {
        memchr::memmem::find(file, mark).is_none_or(|at| !file[at + mark.len()..].contains(&b'\n'))
    };
    match file {
        [b'#', b'?', ..] => lacks_line_after(b"\n\n"),
        [b'P', b'7', ..] => lacks_line_after(b"ENDHDR"),
        [b'R', b'I', b'F', b'F', ..] => file.len() < 12,
        _ => file.len() < 4,
    }
}

/// Whether some program is known to have the file open for writing.
///
/// Linux refuses a read lease on such a file. It answers only the file's owner or a process with
/// `CAP_LEASE`, and network file systems refuse for reasons of their own.
#[cfg(target_os = "linux")]
pub fn has_writer(path: &Path) -> bool {
    use std::os::fd::AsRawFd;
    const F_SETSIG: libc::c_int = 10;
    /// ext2 to ext4, XFS, Btrfs, ZFS, F2FS, tmpfs and overlayfs.
    const LOCAL: [u32; 7] =
        [0xef53, 0x5846_5342, 0x9123_683e, 0x2fc1_2fc1, 0xf2f5_2010, 0x0102_1994, 0x794c_7630];
    // Opening a pipe would wait for ever.
    let Some(file) = path.is_file().then(|| File::open(path).ok()).flatten() else { return false };
    let descriptor = file.as_raw_fd();
    // SAFETY: the descriptor is open throughout, and `statfs` is plain numbers for the call to
    // fill. A writer that comes during the lease raises a signal here, so that is first made one
    // which is ignored. Closing the file ends the lease.
    unsafe {
        let mut system: libc::statfs = std::mem::zeroed();
        libc::fstatfs(descriptor, &mut system) == 0
            && LOCAL.contains(&(system.f_type as u32))
            && libc::fcntl(descriptor, F_SETSIG, libc::SIGURG) == 0
            && libc::fcntl(descriptor, libc::F_SETLEASE, libc::F_RDLCK) != 0
            && std::io::Error::last_os_error().kind() == std::io::ErrorKind::WouldBlock
    }
}

#[cfg(not(target_os = "linux"))]
pub fn has_writer(_: &Path) -> bool {
    false
}
