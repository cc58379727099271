//! Serves a handler of `SIGABRT`, on a thread that found a misuse while it held a heap of the pool.
//! Entering the pool again would deadlock.

use core::alloc::Layout;

use crate::allocator::{Allocator, Block, Part};
use crate::guarded::DefaultHeap;
use crate::usage::Usage;

/// An empty heap, which leaves the blocks of the pool alone.
pub(crate) struct LastWords<'heap>(pub(crate) &'heap mut DefaultHeap);

impl Allocator for LastWords<'_> {
    fn allocate(&mut self, layout: Layout) -> Option<Block> {
        self.0.allocate(layout)
    }

    fn allocate_zeroed(&mut self, layout: Layout) -> Option<Block> {
        self.0.allocate_zeroed(layout)
    }

    unsafe fn resize(&mut self, block: Block, layout: Layout) -> Option<Block> {
        // SAFETY: the caller's promise, and the block is this heap's.
        (self.0.contains(block)).then(|| unsafe { self.0.resize(block, layout) })?
    }

    unsafe fn free(&mut self, _: Block) {}

    unsafe fn usable_size(&mut self, block: Block) -> usize {
        if !self.0.contains(block) {
            return 0;
        }
        // SAFETY: as above.
        unsafe { self.0.usable_size(block) }
    }

    fn trim(&mut self) {}

    fn usage(&mut self) -> Usage {
        Usage::default()
    }
}
