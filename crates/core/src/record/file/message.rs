//! Messages on standard error, without allocation.

use core::fmt::{self, Write};

use super::system::{self, Errno};
use crate::record::text::Text;

/// Bytes from outside, shown on one line.
#[derive(Debug)]
pub struct Escaped<'a>(pub &'a [u8]);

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

/// `strerror` may allocate.
impl fmt::Display for Errno {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self.0 {
            libc::ENOSPC => "no space left on the device",
            libc::EDQUOT => "the disk quota is used up",
            libc::EFBIG => "the file size limit is reached",
            libc::ENOENT | libc::ENOTDIR => "no such file or directory",
            libc::EACCES | libc::EPERM => "permission denied",
            libc::EROFS => "the file system is read-only",
            libc::EISDIR | libc::ENODEV => "it is not a regular file",
            libc::ESTALE => "something else has changed the file",
            libc::ENAMETOOLONG => "the name is too long",
            libc::EMFILE | libc::ENFILE => "too many open files",
            libc::ENOMEM => "out of memory",
            other => return write!(f, "system error {other}"),
        })
    }
}

/// Writes one line to standard error, in one piece.
#[cold]
pub fn say(message: fmt::Arguments<'_>) {
    let mut text = Text::<1000>::new();
    text.append(format_args!("tagheap: {message}"));
    let mut line = Text::<1024>::of(text.as_bytes());
    line.push(b"\n");
    let _ = system::write(libc::STDERR_FILENO, line.as_bytes());
}
