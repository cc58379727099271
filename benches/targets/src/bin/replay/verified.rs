//! Checks an allocator's answers without trusting it.

use core::alloc::{GlobalAlloc, Layout};
use core::ops::Range;

/// Panics unless every block is aligned, within `bounds`, and keeps what was written to it.
pub(crate) struct Verified {
    pub(crate) name: &'static str,
    pub(crate) heap: &'static dyn GlobalAlloc,
    pub(crate) bounds: Range<usize>,
}

/// All of a small block's bytes, and enough of a large one's to show an overlap.
fn sample(size: usize) -> impl Iterator<Item = usize> {
    const DENSE: usize = 1024;
    (0..size.min(DENSE)).chain((DENSE..size).step_by(DENSE - 3))
}

fn mark(block: *mut u8, offset: usize) -> u8 {
    (block.addr().wrapping_mul(0x9E37_79B1) >> 24) as u8 ^ offset as u8
}

impl Verified {
    /// Checks that a new block holds `expected` in its first `kept` bytes, and marks it.
    unsafe fn admit(
        &self,
        block: *mut u8,
        layout: Layout,
        kept: usize,
        expected: impl Fn(usize) -> u8,
    ) -> *mut u8 {
        if block.is_null() {
            return block;
        }
        let (start, size) = (block.addr(), layout.size());
        let inside = self.bounds.contains(&start) && size <= self.bounds.end - start;
        self.require(inside, "gave a block outside its memory");
        self.require(start % layout.align() == 0, "gave a misaligned block");
        // SAFETY: the block lies in the heap's memory.
        unsafe {
            let right = sample(kept).all(|offset| *block.add(offset) == expected(offset));
            self.require(right, "gave a block with the wrong contents");
            for offset in sample(size).chain([size - 1]) {
                *block.add(offset) = mark(block, offset);
            }
        }
        block
    }

    unsafe fn inspect(&self, block: *mut u8, size: usize) {
        let mut offsets = sample(size).chain([size - 1]);
        // SAFETY: the block is live.
        let intact = offsets.all(|offset| unsafe { *block.add(offset) } == mark(block, offset));
        self.require(intact, "let a live block be overwritten");
    }

    fn require(&self, holds: bool, fault: &str) {
        assert!(holds, "{} {fault}", self.name);
    }
}

// SAFETY: every call is passed on, with its caller's promise.
unsafe impl GlobalAlloc for Verified {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        unsafe { self.admit(self.heap.alloc(layout), layout, 0, |_| 0) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        unsafe { self.admit(self.heap.alloc_zeroed(layout), layout, layout.size(), |_| 0) }
    }

    unsafe fn realloc(&self, old: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        unsafe {
            self.inspect(old, layout.size());
            let block = self.heap.realloc(old, layout, size);
            let new = Layout::from_size_align_unchecked(size, layout.align());
            let kept = size.min(layout.size());
            self.admit(block, new, kept, |offset| mark(old, offset))
        }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe {
            self.inspect(block, layout.size());
            self.heap.dealloc(block, layout);
        }
    }
}
