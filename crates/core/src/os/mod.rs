//! The system calls behind the hosted source and lock. None allocates.

mod mutex;
pub(crate) mod thread;
#[cfg(unix)]
mod unix;
#[cfg(windows)]
mod windows;

pub(crate) use mutex::Mutex;
#[cfg(unix)]
pub(crate) use unix::*;
#[cfg(windows)]
pub(crate) use windows::*;
