//! Eight small programs on real crates, with an allocator that tells the host of every call.
//! `record.mjs` runs one and writes its trace. All their inputs come from a fixed seed.
#![no_main]

use std::alloc::{GlobalAlloc, Layout, System};

use fastrand::Rng;

mod async_tasks;
mod coap_server;
mod key_exchange;
mod log_archive;
mod log_lines;
mod regex_search;
mod route_planner;
mod tcp_server;
mod vector_drawing;

#[link(wasm_import_module = "host")]
unsafe extern "C" {
    safe fn allocated(block: *mut u8, size: usize, align: usize, zeroed: bool);
    safe fn resized(old: *mut u8, new: *mut u8, size: usize);
    safe fn freed(block: *mut u8);
}

struct Reporting;

#[global_allocator]
static HEAP: Reporting = Reporting;

// SAFETY: every call is passed on, with its caller's promise.
unsafe impl GlobalAlloc for Reporting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let block = unsafe { System.alloc(layout) };
        allocated(block, layout.size(), layout.align(), false);
        block
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        let block = unsafe { System.alloc_zeroed(layout) };
        allocated(block, layout.size(), layout.align(), true);
        block
    }

    unsafe fn realloc(&self, old: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let new = unsafe { System.realloc(old, layout, size) };
        resized(old, new, size);
        new
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        freed(block);
        unsafe { System.dealloc(block, layout) }
    }
}

macro_rules! export {
    ($($program:ident),*) => {$(
        #[unsafe(no_mangle)]
        extern "C" fn $program() {
            $program::run(&mut Rng::with_seed(1));
        }
    )*};
}

export!(
    async_tasks,
    coap_server,
    key_exchange,
    log_archive,
    regex_search,
    route_planner,
    tcp_server,
    vector_drawing
);
