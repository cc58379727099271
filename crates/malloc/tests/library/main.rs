//! Builds the libraries, and runs the C programs in `tests/c` on them.
#![cfg(all(target_os = "linux", target_env = "gnu", target_pointer_width = "64"))]

mod contract;
mod hosted;
mod misuse;
mod recorder;
mod support;
mod threads;
