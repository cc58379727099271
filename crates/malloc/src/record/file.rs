//! A file that is appended to through a shared mapping.
//!
//! The kernel has each line as soon as it is stored, so no way of ending the process loses one. No
//! descriptor stays open for the program to close or reuse: the file is opened by its absolute path
//! whenever the mapping moves on. System calls are made directly, so they keep `errno`, cannot be
//! cancelled, and do not reach other preloaded libraries.

use core::ptr::{self, NonNull};
use core::sync::atomic::{Ordering, compiler_fence};

use rustix::fd::OwnedFd;
use rustix::fs::{self, FileType, FlockOperation, Mode, OFlags, Stat};
use rustix::io::{self, Errno, Result};
use rustix::mm::{self, Advice, MapFlags};
use rustix::process::{Resource, getrlimit};

use crate::pages;
use crate::text::Path;

/// The file grows by its own length, up to this much. It bounds the padding that a crash leaves.
const LARGEST_STEP: u64 = 256 << 10;

/// There is always room for this line, which ends a trace that could not go on.
const INCOMPLETE: &[u8] = b"# incomplete: recording stopped here\n";

const OPEN: OFlags = OFlags::RDWR.union(OFlags::CLOEXEC).union(OFlags::NOCTTY);

/// What to do with a file that is there already.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Existing {
    /// Fail with [`Errno::EXIST`].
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
    created: Stat,
    /// The bytes appended so far. Zeroes follow, up to the end of the window.
    len: u64,
    window: Option<Window>,
}

impl TraceFile {
    pub(super) fn create(path: &Path, existing: Existing) -> Result<Self> {
        let mut flags = OPEN | OFlags::CREATE;
        if existing == Existing::Keep {
            flags |= OFlags::EXCL;
        } else if fs::stat(path.as_c_str())
            .is_ok_and(|stat| !FileType::from_raw_mode(stat.st_mode).is_file())
        {
            return Err(Errno::NODEV);
        }
        let file = fs::open(path.as_c_str(), flags, Mode::from_raw_mode(0o666))?;
        // Emptying a file under another recorder's mapping would kill that process.
        if fs::flock(&file, FlockOperation::NonBlockingLockExclusive) == Err(Errno::WOULDBLOCK) {
            return Err(Errno::EXIST);
        }
        fs::ftruncate(&file, 0)?;
        let created = fs::fstat(&file)?;
        let mut this = Self {
            path: path.clone(),
            created,
            len: 0,
            window: None,
        };
        this.move_window(&file, 0)?;
        Ok(this)
    }

    pub(super) fn path(&self) -> &Path {
        &self.path
    }

    /// Appends `line` and a newline.
    pub(super) fn append(&mut self, line: &[u8]) -> Result<()> {
        let bytes = line.len() as u64 + 1;
        if self.room() < bytes + INCOMPLETE.len() as u64 {
            self.move_window(&self.reopen()?, bytes)?;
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
            let _ = fs::ftruncate(file, self.len);
        }
    }

    /// Ends the file with a note that calls are missing.
    pub(super) fn abandon(&mut self) {
        // If the file has been cut short, a store would be a bus error.
        if self.reopen().err() != Some(Errno::STALE) {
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

    fn reopen(&self) -> Result<OwnedFd> {
        let file = fs::open(self.path.as_c_str(), OPEN, Mode::empty())?;
        let now = fs::fstat(&file)?;
        let same = (now.st_dev, now.st_ino) == (self.created.st_dev, self.created.st_ino);
        let whole = now.st_size as u64 >= self.len + self.room();
        (same && whole).then_some(file).ok_or(Errno::STALE)
    }

    /// Maps the end of the file, with room for `bytes` more. A failure keeps the old window.
    #[cold]
    fn move_window(&mut self, file: &OwnedFd, bytes: u64) -> Result<()> {
        let page = pages::page_size() as u64;
        let needed = self.len + bytes + INCOMPLETE.len() as u64;
        // Going past the limit would raise a signal.
        let limit = getrlimit(Resource::Fsize).current.unwrap_or(u64::MAX);
        if needed > limit {
            return Err(Errno::FBIG);
        }
        let wanted = (needed + self.len.min(LARGEST_STEP)).next_multiple_of(page);
        let end = write_zeroes(file, self.len + self.room(), needed, wanted.min(limit))?;

        // A mapping keeps its open file, and so this lock, after the descriptor is closed.
        let _ = fs::flock(file, FlockOperation::NonBlockingLockShared);
        let offset = self.len - self.len % page;
        let size = (end - offset) as usize;
        // SAFETY: the kernel chooses an unused address, and the advice concerns that range alone.
        let start = unsafe {
            let start = mm::mmap(
                ptr::null_mut(),
                size,
                pages::READ_WRITE,
                MapFlags::SHARED,
                file,
                offset,
            )?;
            let _ = mm::madvise(start, size, Advice::LinuxDontFork);
            start
        };
        self.unmap();
        self.window = NonNull::new(start.cast()).map(|start| Window { start, offset, end });
        Ok(())
    }

    fn unmap(&mut self) {
        if let Some(window) = self.window.take() {
            // SAFETY: the window was the only way to its mapping.
            unsafe { pages::unmap(window.start, (window.end - window.offset) as usize) };
        }
    }
}

/// Extends the file from `end` to `wanted`, or at least to `needed`, and returns how far it got.
/// A full disk is an error here, where a store into a hole in the file would be a bus error.
fn write_zeroes(file: &OwnedFd, mut end: u64, needed: u64, wanted: u64) -> Result<u64> {
    // Mutable only so that it takes no space in the library's file.
    static mut ZEROES: [u8; 64 << 10] = [0; 64 << 10];
    let zeroes = &raw const ZEROES;
    // SAFETY: nothing writes to it.
    let zeroes = unsafe { &*zeroes };
    while end < wanted {
        let count = zeroes.len().min((wanted - end) as usize);
        match io::retry_on_intr(|| io::pwrite(file, &zeroes[..count], end)) {
            Ok(written @ 1..) => end += written as u64,
            _ if end >= needed => break,
            failed => return Err(failed.err().unwrap_or(Errno::NOSPC)),
        }
    }
    Ok(end)
}
