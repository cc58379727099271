//! A guarded heap as one of a pool. A block in a thread's cache bears the mark of a freed one.

use core::alloc::Layout;

use tagheap_core::design::Design;
use tagheap_core::threads::Member;

use super::{Guarded, freed_mark, second_word};
use crate::allocator::{Allocator, Block, MALLOC_ALIGN};

// SAFETY: each call is passed on to the heap, which is a member too.
unsafe impl<P: Design> Member for Guarded<P> {
    type Note = ();
    const ALIGN: usize = MALLOC_ALIGN;
    const BLANK_NOTE: Option<()> = Some(());

    #[inline(always)]
    fn noted_size((): ()) -> Option<usize> {
        None
    }

    fn sibling(&self) -> Option<Self> {
        Some(Self::new())
    }

    #[inline(always)]
    fn allocate(&mut self, layout: Layout, zeroed: bool) -> Option<Block> {
        match zeroed {
            true => self.allocate_zeroed(layout),
            false => Allocator::allocate(self, layout),
        }
    }

    /// The pool has asked for its capacity, so it has been vetted.
    #[inline(always)]
    unsafe fn free(&mut self, block: Block, (): ()) {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.mark_and_free(block) }
    }

    #[inline(always)]
    unsafe fn resize(&mut self, block: Block, (): (), new: Layout) -> Option<Block> {
        // SAFETY: the caller's promise is passed on.
        unsafe { Allocator::resize(self, block, new) }
    }

    #[inline(always)]
    unsafe fn capacity(&mut self, block: Block, (): ()) -> usize {
        self.vet("free or realloc", block);
        // SAFETY: the caller's promise is passed on.
        unsafe { self.heap.usable_size(block) }
    }

    #[inline(always)]
    unsafe fn recognise(&mut self, block: Block, (): ()) -> Option<(Block, usize)> {
        // SAFETY: no layout is needed, and the word is read only if it is in the heap.
        unsafe {
            let (block, capacity) = self.heap.recognise(block, Layout::new::<()>())?;
            (second_word(block).read() != freed_mark(block)).then_some((block, capacity))
        }
    }

    #[inline(always)]
    unsafe fn set_cached(block: Block, cached: bool) {
        // SAFETY: every block holds two words.
        unsafe { second_word(block).write(if cached { freed_mark(block) } else { 0 }) };
    }

    fn suspects(&self, block: Block) -> bool {
        !self.seems_live(block)
    }

    fn contains(&self, pointer: Block) -> bool {
        self.heap.contains(pointer)
    }

    #[inline(always)]
    fn held_bytes(&self) -> usize {
        self.heap.held_bytes()
    }

    fn heap_bytes(&self) -> usize {
        self.heap.heap_bytes()
    }

    fn trim(&mut self) {
        self.heap.trim();
    }

    fn census(&mut self, used: impl FnMut(usize, usize)) -> usize {
        self.heap.census(used)
    }
}
