//! Text without allocation, and messages on standard error.

use core::ffi::CStr;
use core::fmt::{self, Write};

use rustix::io::Errno;

/// Fewer than `N` bytes, and then a NUL. What does not fit is left out.
#[derive(Clone)]
pub(crate) struct Text<const N: usize> {
    bytes: [u8; N],
    len: usize,
}

/// Room for Linux's longest path. One that fills it is refused as too long when it is opened.
pub(crate) type Path = Text<{ libc::PATH_MAX as usize + 32 }>;

impl<const N: usize> Text<N> {
    pub(crate) const fn new() -> Self {
        Self {
            bytes: [0; N],
            len: 0,
        }
    }

    pub(crate) fn of(bytes: &[u8]) -> Self {
        let mut text = Self::new();
        text.push(bytes);
        text
    }

    pub(crate) fn push(&mut self, bytes: &[u8]) {
        let count = bytes.len().min(N - 1 - self.len);
        self.bytes[self.len..][..count].copy_from_slice(&bytes[..count]);
        self.len += count;
    }

    pub(crate) fn append(&mut self, text: fmt::Arguments<'_>) {
        // `write_str` never fails.
        let _ = self.write_fmt(text);
    }

    pub(crate) fn as_bytes(&self) -> &[u8] {
        &self.bytes[..self.len]
    }

    pub(crate) fn as_c_str(&self) -> &CStr {
        CStr::from_bytes_until_nul(&self.bytes).unwrap_or_default()
    }
}

impl<const N: usize> Write for Text<N> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.push(text.as_bytes());
        Ok(())
    }
}

/// Bytes from outside, shown on one line.
pub(crate) struct Escaped<'a>(pub(crate) &'a [u8]);

impl fmt::Display for Escaped<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for chunk in self.0.utf8_chunks() {
            for character in chunk.valid().chars() {
                if character.is_control() {
                    write!(f, "{}", character.escape_default())?;
                } else {
                    f.write_char(character)?;
                }
            }
            write!(f, "{}", chunk.invalid().escape_ascii())?;
        }
        Ok(())
    }
}

/// A system error in words. `strerror` may allocate.
pub(crate) struct Cause(pub(crate) Errno);

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.0 {
            Errno::NOSPC => "no space left on the device",
            Errno::DQUOT => "the disk quota is used up",
            Errno::FBIG => "the file size limit is reached",
            Errno::NOENT | Errno::NOTDIR => "no such file or directory",
            Errno::ACCESS | Errno::PERM => "permission denied",
            Errno::ROFS => "the file system is read-only",
            Errno::ISDIR | Errno::NODEV => "it is not a regular file",
            Errno::STALE => "something else has changed the file",
            Errno::NAMETOOLONG => "the name is too long",
            Errno::MFILE | Errno::NFILE => "too many open files",
            Errno::NOMEM => "out of memory",
            other => return write!(f, "system error {}", other.raw_os_error()),
        })
    }
}

/// Writes one line to standard error, in one piece.
#[cold]
pub(crate) fn say(message: fmt::Arguments<'_>) {
    let mut line = Text::<1024>::new();
    line.append(format_args!("tagheap: {message}"));
    line.bytes[line.len] = b'\n';
    // SAFETY: a closed descriptor only makes the write fail.
    let stderr = unsafe { rustix::fd::BorrowedFd::borrow_raw(libc::STDERR_FILENO) };
    let _ = rustix::io::write(stderr, &line.bytes[..=line.len]);
}

/// Says why, and ends the program as a failed assertion would.
#[cold]
pub(crate) fn abort(message: fmt::Arguments<'_>) -> ! {
    say(message);
    // SAFETY: it may be called at any time.
    unsafe { libc::abort() }
}
