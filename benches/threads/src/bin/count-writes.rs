//! The workloads on `Global`, followed by a line with the calls, and the writes to shared memory.

use std::alloc::{GlobalAlloc, Layout};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use tagheap_hybrid::Global;

#[repr(align(64))]
struct Tally(AtomicUsize);

/// There are many, so that counting does not make the threads wait for each other.
static TALLIES: [Tally; 251] = [const { Tally(AtomicUsize::new(0)) }; 251];

struct Tallied(Global);

impl Tallied {
    fn counted(&self) -> &Global {
        thread_local!(static PLACE: u8 = const { 0 });
        let thread = PLACE.with(|place| std::ptr::from_ref(place).addr());
        TALLIES[thread % TALLIES.len()].0.fetch_add(1, Relaxed);
        &self.0
    }
}

// SAFETY: every call is passed on unchanged.
unsafe impl GlobalAlloc for Tallied {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.counted().alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.counted().dealloc(block, layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.counted().realloc(block, layout, size) }
    }
}

#[global_allocator]
static HEAP: Tallied = Tallied(Global::new());

fn main() -> std::process::ExitCode {
    let status = tagheap_bench_threads::main();
    let calls: usize = TALLIES.iter().map(|tally| tally.0.load(Relaxed)).sum();
    let traffic = HEAP.0.traffic();
    println!(
        "{calls} {} {} {} {} {}",
        traffic.heaps, traffic.locks, traffic.batches, traffic.barriers, traffic.posted
    );
    status
}
