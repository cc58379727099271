//! Heaps over memory from the operating system.
#![cfg(any(unix, windows))]

#[cfg(target_os = "linux")]
mod kernel;
mod model;
mod portable;

use std::alloc::Layout;

const KIB: usize = 1 << 10;
const MIB: usize = 1 << 20;

fn bytes(size: usize) -> Layout {
    Layout::array::<u8>(size).unwrap()
}
