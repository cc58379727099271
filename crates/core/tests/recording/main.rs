//! What `Recorded` and `Recorder` write, as the reader sees it.

#[cfg(all(unix, not(miri)))]
mod file;
mod lines;

use std::alloc::{GlobalAlloc, Layout};

fn layout(size: usize, align: usize) -> Layout {
    Layout::from_size_align(size, align).unwrap()
}

/// Seven calls that succeed, with a peak of 5,124 bytes, and one that fails.
fn every_call(heap: &impl GlobalAlloc) {
    // SAFETY: each block is used with its own layout, and the failed resize leaves it live.
    unsafe {
        let grown = heap.alloc(layout(100, 1));
        let zeroed = heap.alloc_zeroed(layout(24, 4));
        let aligned = heap.alloc(layout(100, 64));
        let grown = heap.realloc(grown, layout(100, 1), 5000);
        assert!(
            heap.realloc(grown, layout(5000, 1), isize::MAX as usize)
                .is_null()
        );
        heap.dealloc(zeroed, layout(24, 4));
        heap.dealloc(grown, layout(5000, 1));
        heap.dealloc(aligned, layout(100, 64));
    }
}

/// Three calls a round, which leave nothing live.
fn churn(heap: &impl GlobalAlloc, rounds: usize) {
    for _ in 0..rounds {
        // SAFETY: the block is used with its own layout.
        unsafe {
            let block = heap.realloc(heap.alloc(layout(200, 8)), layout(200, 8), 3000);
            heap.dealloc(block, layout(3000, 8));
        }
    }
}

fn on_four_threads(work: impl Fn() + Sync) {
    std::thread::scope(|scope| (0..4).for_each(|_| _ = scope.spawn(&work)));
}
