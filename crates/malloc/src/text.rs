//! Text without allocation, and messages on standard error.

use core::fmt;

pub(crate) use tagheap_core::record::file::{Errno, Escaped, Path, Text, say};

/// Says why, and ends the program as a failed assertion would.
#[cold]
pub(crate) fn abort(message: fmt::Arguments<'_>) -> ! {
    say(message);
    // SAFETY: it may be called at any time.
    unsafe { libc::abort() }
}
