#![doc = include_str!("../README.md")]
#![cfg(all(target_os = "linux", target_env = "gnu"))]
#![no_std]

// Nothing here may allocate, so nothing uses `std`. Only unwinding needs it linked.
#[cfg(any(test, panic = "unwind"))]
extern crate std as _;

mod allocator;
mod checked;
mod constructor;
mod controls;
mod environment;
mod exports;
mod fork;
mod guarded;
mod last_words;
mod lock;
mod pages;
mod process;
mod record;
mod strategy;
mod text;
mod threads;
mod usage;

pub use controls::*;
pub use exports::*;

#[cfg(not(any(test, panic = "unwind")))]
#[panic_handler]
fn panic(panic: &core::panic::PanicInfo<'_>) -> ! {
    text::abort(format_args!("the heap is damaged: {}", panic.message()))
}
