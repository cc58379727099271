//! Records a program's calls as a trace, for `tagheap fit` and `tagheap run`.
//!
//! The layer [`Recorded`](crate::layer::Recorded) records a heap of ours, and [`Recorder`] any other
//! `GlobalAlloc`. Neither needs `std`, and neither allocates.
//!
//! | The calls go to | If |
//! |---|---|
//! | a function, as lines, while the heap is locked | it is given to `record_to` |
//! | a [`Ring`], which the program drains when it suits | it is given to `record_into` |
//! | the file that `TAGHEAP_RECORD` names | neither is, and there is an operating system |
//!
//! A line looks like `tagheap: a 0x20000410 24 4`, and has no line end. Print it among anything else:
//! `tagheap` reads the console's log as it is saved.

#[cfg_attr(
    not(all(hosted, unix)),
    allow(dead_code, unreachable_pub, reason = "`file` uses and exports more")
)]
mod call;
#[cfg(all(hosted, unix))]
#[doc(hidden)]
pub mod file;
mod line;
#[cfg(hosted)]
#[cfg_attr(windows, path = "windows.rs")]
mod process;
mod ring;
mod tape;
#[cfg_attr(
    not(all(hosted, unix)),
    allow(dead_code, unreachable_pub, reason = "`file` uses and exports more")
)]
mod text;
mod wrapper;

pub(crate) use call::Call;
pub use ring::Ring;
pub(crate) use tape::{Sink, Tape};
pub use wrapper::Recorder;
