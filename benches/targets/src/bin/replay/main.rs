//! Replays one trace on the allocators that `--cfg allocator="NAME"` names, any number of times
//! over. The driver supplies the job, and reads lines of `ALLOCATOR FIGURE VALUE`.
#![no_std]
#![no_main]

use tagheap_targets::{Nothing, entry, exit, say};

mod contenders;
mod job;
#[cfg(target_arch = "wasm32")]
mod smallest;
#[cfg_attr(target_arch = "arm", path = "firmware.rs")]
#[cfg_attr(target_arch = "wasm32", path = "wasm.rs")]
mod target;
mod verified;

/// talc links the `alloc` crate, which wants one.
#[global_allocator]
static UNUSED: Nothing = Nothing;

entry!(target::main);

#[panic_handler]
fn panic(info: &core::panic::PanicInfo<'_>) -> ! {
    say!("{info}");
    exit(false)
}
