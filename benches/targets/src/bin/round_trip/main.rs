//! One program, which `round-trip.sh` records, and then runs in the arenas that `tagheap fit` gives.
//!
//! Its orders are one of `banks`, `talc` and `STRATEGY BYTES`.
#![no_std]
#![no_main]

extern crate alloc;

use core::alloc::{GlobalAlloc, Layout};
use core::cell::Cell;

use tagheap_catalogue::{Family, Strategy, Visitor, list};
use tagheap_core::Shared;
use tagheap_core::banked::{Banks, NoSource};
use tagheap_core::layer::Recorded;
use tagheap_core::record::{Recorder, Ring};
use tagheap_targets::peers::InArena;
use tagheap_targets::peers::talc::Talc;
use tagheap_targets::{Embedded, Nothing, entry, exit, say};

use crate::board::{MEMORY_BYTES, memory};

mod board;
mod gateway;

entry!(main);

/// Too small for the program, which must spill into the second bank.
const FIRST_BANK_BYTES: usize = 4 << 10;

/// Stands for whichever allocator the orders name, so that one build serves for every run.
struct Chosen(Cell<*const dyn GlobalAlloc>);

#[global_allocator]
static CHOSEN: Chosen = Chosen(Cell::new(&Nothing));

// SAFETY: there are no threads or interrupts.
unsafe impl Sync for Chosen {}

// SAFETY: every call is passed on, to a heap that `run_on` keeps alive.
unsafe impl GlobalAlloc for Chosen {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        unsafe { (*self.0.get()).alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        unsafe { (*self.0.get()).alloc_zeroed(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { (*self.0.get()).dealloc(block, layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        unsafe { (*self.0.get()).realloc(block, layout, size) }
    }
}

/// `idle` is called whenever the program has nothing to do.
fn run_on(heap: &(impl GlobalAlloc + 'static), idle: impl FnMut()) {
    CHOSEN.0.set(heap);
    let checksum = gateway::run(idle);
    CHOSEN.0.set(&Nothing);
    say!("completed with checksum {checksum:08x}");
}

fn log(line: &str) {
    say!("\x1b[32m0.0012 INFO {line}\x1b[0m\r");
}

/// Our layer, in two banks, through a ring.
fn record_banks() {
    type Design = <list::Tlsf as Strategy>::Arena;
    static HEAP: Shared<Banks<Design, 2>, NoSource, Recorded> = Shared::new();
    static RING: Ring<256> = Ring::new();

    let first = MEMORY_BYTES - FIRST_BANK_BYTES;
    // SAFETY: the two ranges are apart, and nothing else uses the memory.
    unsafe {
        HEAP.add_range(memory(first), memory(MEMORY_BYTES)).unwrap();
        HEAP.add_range(memory(0), memory(first - 64)).unwrap();
    }
    HEAP.record_into(&RING);
    run_on(&HEAP, || RING.drain(log));
    RING.drain(log);
    assert!(
        HEAP.banks()
            .all(|bank| bank.heap_bytes() > FIRST_BANK_BYTES / 2)
    );
}

/// The wrapper, around another allocator, through a function.
fn record_talc() {
    static HEAP: Recorder<Talc> = Recorder::new(Talc::EMPTY);

    // SAFETY: nothing else uses the memory.
    unsafe { HEAP.give(memory(0), MEMORY_BYTES) };
    HEAP.record_to(log);
    run_on(&HEAP, || {});
}

struct InOneArena<'orders> {
    strategy: &'orders str,
    bytes: usize,
}

impl Visitor for InOneArena<'_> {
    type Output = ();

    fn visit<S: Strategy>(&mut self) {
        if const { matches!(S::FAMILY, Family::Ours) } && S::NAME == self.strategy {
            let heap = Embedded::<S>::new();
            // SAFETY: nothing else uses the memory.
            unsafe { heap.init_range(memory(0), memory(self.bytes)) }.unwrap();
            run_on(&heap, || {});
        }
    }
}

fn main() {
    say!("booting");
    let mut buffer = [0; 256];
    match board::orders(&mut buffer) {
        "banks" => record_banks(),
        "talc" => record_talc(),
        orders => {
            let (strategy, bytes) = orders.split_once(' ').unwrap();
            let bytes = bytes.parse().unwrap();
            tagheap_catalogue::each(InOneArena { strategy, bytes }).for_each(drop);
        }
    }
}

#[panic_handler]
fn panic(info: &core::panic::PanicInfo<'_>) -> ! {
    say!("{}", info.message());
    exit(false)
}
