//! A file that is appended to through a shared mapping.
//!
//! The kernel has each line as soon as it is stored, so no way of ending the process loses one. No
//! descriptor stays open for the program to close or reuse: the file is opened by its absolute path
//! whenever the mapping moves on.

use core::ptr::NonNull;
use core::sync::atomic::{Ordering, compiler_fence};

use super::path::{Path, spare_names};
use super::system::{self, Errno, File, Result};
use crate::os;

/// The file grows by its own length, up to this much. It bounds the padding that a crash leaves.
const LARGEST_STEP: u64 = 256 << 10;

/// There is always room for this line, which ends a trace that could not go on.
const INCOMPLETE: &[u8] = b"# incomplete: recording stopped here\n";

const STALE: Errno = Errno(libc::ESTALE);

/// What to do with a file that is there already.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Existing {
    /// Fail with `EEXIST`.
    Keep,
    /// Empty it, unless a running process is recording to it.
    Replace,
}

/// The mapped part of the file, from `offset` to its end.
struct Window {
    start: NonNull<u8>,
    offset: u64,
    end: u64,
}

/// It has no `Drop`: a forked child must forget its parent's file without touching it.
pub(super) struct TraceFile {
    path: Path,
    identity: (libc::dev_t, u64),
    /// The bytes appended so far. Zeroes follow, up to the end of the window.
    len: u64,
    window: Option<Window>,
}

impl TraceFile {
    pub(super) fn create(path: &Path, existing: Existing) -> Result<Self> {
        let exclusive = if existing == Existing::Keep {
            libc::O_EXCL
        } else {
            0
        };
        let file = File::open(path.as_c_str(), libc::O_RDWR | libc::O_CREAT | exclusive)?;
        let status = file.status()?;
        if !status.is_regular {
            return Err(Errno(libc::ENODEV));
        }
        // Emptying a file under another recorder's mapping would kill that process.
        if !file.try_lock(libc::LOCK_EX) {
            return Err(Errno(libc::EEXIST));
        }
        file.set_len(0)?;
        let mut this = Self {
            path: path.clone(),
            identity: status.identity,
            len: 0,
            window: None,
        };
        this.move_window(&file, 0)?;
        if cfg!(not(target_os = "linux")) {
            // Elsewhere a mapping may not keep the lock.
            core::mem::forget(file);
        }
        Ok(this)
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// Appends `line` and a newline.
    pub(super) fn append(&mut self, line: &[u8]) -> Result<()> {
        let bytes = line.len() as u64 + 1;
        if self.room() < bytes + INCOMPLETE.len() as u64 {
            os::keeping_errno(|| {
                self.reopen()
                    .and_then(|file| self.move_window(&file, bytes))
            })?;
        }
        self.store(line);
        // A crash must not leave a newline after half a line.
        compiler_fence(Ordering::Release);
        self.store(b"\n");
        Ok(())
    }

    /// Cuts off the padding. Lines can still be appended.
    pub(super) fn trim(&mut self) {
        if let Ok(file) = self.reopen() {
            self.unmap();
            let _ = file.set_len(self.len);
        }
    }

    /// Ends the file with a note that calls are missing.
    pub(super) fn abandon(&mut self) {
        // If the file has been cut short, a store would be a bus error.
        if self.reopen().err() != Some(STALE) {
            self.store(INCOMPLETE);
            self.trim();
        }
        self.unmap();
    }

    fn room(&self) -> u64 {
        self.window
            .as_ref()
            .map_or(0, |window| window.end - self.len)
    }

    fn store(&mut self, bytes: &[u8]) {
        let count = bytes.len() as u64;
        if let Some(window) = self.window.as_ref().filter(|_| count <= self.room()) {
            // SAFETY: the window starts at or below `len`, and has room for the bytes.
            unsafe {
                let place = window.start.add((self.len - window.offset) as usize);
                place
                    .as_ptr()
                    .copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
            }
            self.len += count;
        }
    }

    /// If a second recorder in this process has taken the name, the file has a spare one now.
    fn reopen(&mut self) -> Result<File> {
        let error = match self.open_as(&self.path) {
            Ok(file) => return Ok(file),
            Err(error) => error,
        };
        for path in spare_names(&self.path.clone()) {
            match self.open_as(&path) {
                Ok(file) => {
                    self.path = path;
                    return Ok(file);
                }
                Err(STALE) => {}
                Err(_) => break,
            }
        }
        Err(error)
    }

    fn open_as(&self, path: &Path) -> Result<File> {
        let file = File::open(path.as_c_str(), libc::O_RDWR)?;
        let now = file.status()?;
        let whole = now.bytes >= self.len + self.room();
        (now.identity == self.identity && whole)
            .then_some(file)
            .ok_or(STALE)
    }

    /// Maps the end of the file, with room for `bytes` more. A failure keeps the old window.
    #[cold]
    fn move_window(&mut self, file: &File, bytes: u64) -> Result<()> {
        let page = os::page_size() as u64;
        let needed = self.len + bytes + INCOMPLETE.len() as u64;
        // Going past the limit would raise a signal.
        let limit = system::file_size_limit();
        if needed > limit {
            return Err(Errno(libc::EFBIG));
        }
        let wanted = (needed + self.len.min(LARGEST_STEP)).next_multiple_of(page);
        let end = write_zeroes(file, self.len + self.room(), needed, wanted.min(limit))?;

        // A mapping keeps its open file, and so this lock, after the descriptor is closed.
        file.try_lock(libc::LOCK_SH);
        let offset = self.len - self.len % page;
        let start = file.map(offset, (end - offset) as usize)?;
        self.unmap();
        self.window = Some(Window { start, offset, end });
        Ok(())
    }

    fn unmap(&mut self) {
        if let Some(window) = self.window.take() {
            // SAFETY: the window was the only way to its mapping.
            unsafe { system::unmap(window.start, (window.end - window.offset) as usize) };
        }
    }
}

/// Extends the file from `end` to `wanted`, or at least to `needed`, and returns how far it got.
/// A full disk is an error here, where a store into a hole in the file would be a bus error.
fn write_zeroes(file: &File, mut end: u64, needed: u64, wanted: u64) -> Result<u64> {
    // Mutable only so that it takes no space in the library's file.
    static mut ZEROES: [u8; 64 << 10] = [0; 64 << 10];
    let zeroes = &raw const ZEROES;
    // SAFETY: nothing writes to it.
    let zeroes = unsafe { &*zeroes };
    while end < wanted {
        let count = zeroes.len().min((wanted - end) as usize);
        match file.write_at(end, &zeroes[..count]) {
            Ok(written @ 1..) => end += written as u64,
            _ if end >= needed => break,
            failed => return Err(failed.err().unwrap_or(Errno(libc::ENOSPC))),
        }
    }
    Ok(end)
}
