//! A student's `mm.c` as a contender.
//!
//! It may need 32-bit pointers, and may write anywhere, so it never enters this process. It is
//! linked with the driver in `support/`, which replays [`calls`] and leaves a [`journal`].

pub(crate) mod calls;
pub(crate) mod compiler;
pub(crate) mod journal;
mod outline;
pub(crate) mod playback;
pub(crate) mod program;
mod support;
pub(crate) mod timer;
