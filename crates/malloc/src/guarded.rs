//! A heap with the checks that cost next to nothing.

use core::alloc::Layout;

use tagheap_core::source::Reserved;
use tagheap_core::{Heap, PieceKind, Policy};

use crate::allocator::{Allocator, Block};
use crate::lock::abort_inside;

/// Every block has room for two words.
const LEAST_SIZE: usize = 2 * size_of::<usize>();

/// Catches pointers from outside the heap, and those with no used block's tag below them.
///
/// The tags miss a block that is cached, or merged into a neighbour. So `free` leaves a mark in the
/// second word, which no cache uses, and finding it there again prompts a search of the heap.
pub(crate) struct Guarded<P: Policy>(Heap<P, Reserved>);

/// It depends on the address, so that a copy of freed memory does not look freed.
#[inline(always)]
fn freed_mark(block: Block) -> usize {
    !block.addr().get()
}

#[inline(always)]
fn second_word(block: Block) -> *mut usize {
    block.as_ptr().cast::<usize>().wrapping_add(1)
}

impl<P: Policy> Guarded<P> {
    pub(crate) const fn new() -> Self {
        Self(Heap::new(Reserved::new()))
    }

    #[inline(always)]
    fn require_live(&mut self, function: &str, block: Block) {
        // SAFETY: the heap's pages come zeroed, and the word is read only if it is in the heap.
        let plausible =
            unsafe { self.0.seems_live(block) && second_word(block).read() != freed_mark(block) };
        if !plausible {
            self.search_for(function, block);
        }
    }

    /// Returns only if the block is live after all, and its contents happen to look like the mark.
    #[cold]
    #[inline(never)]
    fn search_for(&mut self, function: &str, block: Block) {
        let mut live = false;
        // SAFETY: the heap's pages come zeroed, so all its bytes are initialised.
        if unsafe { self.0.seems_live(block) } {
            self.0.walk(|piece| {
                live |= piece.kind() == PieceKind::Used && piece.address() == block.addr().get()
            });
        }
        if !live {
            abort_inside(format_args!(
                "{function}({block:p}): double free or invalid pointer: no live block starts there"
            ));
        }
    }
}

#[inline(always)]
fn unmarked(block: Block) -> Block {
    // SAFETY: the block is new, and holds two words.
    unsafe { second_word(block).write(0) };
    block
}

impl<P: Policy> Allocator for Guarded<P> {
    #[inline(always)]
    fn allocate(&mut self, layout: Layout) -> Option<Block> {
        self.0.allocate(layout).ok().map(unmarked)
    }

    #[inline(always)]
    fn allocate_zeroed(&mut self, layout: Layout) -> Option<Block> {
        self.0.allocate_zeroed(layout).ok().map(unmarked)
    }

    #[inline(always)]
    unsafe fn resize(&mut self, block: Block, layout: Layout) -> Option<Block> {
        self.require_live("realloc", block);
        // A move then copies the second word over any mark at the new place.
        let layout = Layout::from_size_align(layout.size().max(LEAST_SIZE), layout.align()).ok()?;
        // SAFETY: the caller's promise.
        unsafe { self.0.resize(block, layout) }.ok()
    }

    #[inline(always)]
    unsafe fn free(&mut self, block: Block) {
        self.require_live("free", block);
        // SAFETY: the caller gives up a live block, which holds two words.
        unsafe {
            second_word(block).write(freed_mark(block));
            self.0.free(block);
        }
    }

    #[inline(always)]
    unsafe fn usable_size(&mut self, block: Block) -> usize {
        self.require_live("malloc_usable_size", block);
        // SAFETY: the caller's promise.
        unsafe { self.0.usable_size(block) }
    }

    fn trim(&mut self) {
        self.0.trim();
    }
}
