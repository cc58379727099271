//! A guarded heap as one of a pool. A block in a thread's cache bears the mark of a freed one.

use core::alloc::Layout;

use tagheap_core::design::{Design, NO_LAYOUT};
use tagheap_core::threads::Member;

use super::{DefaultHeap, Guarded, freed_mark, second_word};
use crate::allocator::{Allocator, Block, MALLOC_ALIGN, Part};
use crate::pages::leak;

impl<P: Design + 'static> Part for Guarded<P> {
    fn sibling(&self) -> Option<&'static mut dyn Part> {
        Some(leak(Self::new()).ok()?)
    }

    #[inline(always)]
    unsafe fn recognise(&mut self, block: Block) -> Option<(Block, usize)> {
        self.glance(block)
    }

    unsafe fn vetted_size(&mut self, function: &str, block: Block) -> usize {
        self.vet(function, block);
        // SAFETY: the caller's promise.
        unsafe { self.heap.usable_size(block) }
    }

    #[inline(always)]
    unsafe fn free_vetted(&mut self, block: Block) {
        // SAFETY: the caller's promise.
        unsafe { self.mark_and_free(block, NO_LAYOUT) }
    }

    fn suspects(&self, block: Block) -> bool {
        !self.seems_live(block)
    }

    fn contains(&self, pointer: Block) -> bool {
        self.heap.contains(pointer)
    }

    fn reclaim(&mut self) {
        Member::reclaim(&mut self.heap);
    }

    #[inline(always)]
    fn held_bytes(&self) -> usize {
        self.heap.held_bytes()
    }

    fn heap_bytes(&self) -> usize {
        self.heap.heap_bytes()
    }

    fn census(&mut self, used: &mut dyn FnMut(usize, usize)) -> usize {
        self.heap.census(used)
    }
}

/// How a station keeps its heap. The default strategy lies in it, with its calls compiled in. All
/// others share one copy of the pool's code, which keeps the library small.
pub(crate) trait Keeper: Sized {
    type Part: Part + ?Sized;

    fn part(&self) -> &Self::Part;

    fn part_mut(&mut self) -> &mut Self::Part;

    fn another(&self) -> Option<Self>;
}

impl Keeper for DefaultHeap {
    type Part = Self;

    #[inline(always)]
    fn part(&self) -> &Self {
        self
    }

    #[inline(always)]
    fn part_mut(&mut self) -> &mut Self {
        self
    }

    fn another(&self) -> Option<Self> {
        Some(Self::new())
    }
}

impl Keeper for &'static mut dyn Part {
    type Part = dyn Part;

    fn part(&self) -> &Self::Part {
        *self
    }

    fn part_mut(&mut self) -> &mut Self::Part {
        *self
    }

    fn another(&self) -> Option<Self> {
        self.sibling()
    }
}

#[repr(transparent)]
pub(crate) struct Pooled<K>(pub(crate) K);

// SAFETY: each call is passed on to a guarded heap, whose own heap is a member too.
unsafe impl<K: Keeper> Member for Pooled<K> {
    type Note = ();
    const ALIGN: usize = MALLOC_ALIGN;
    const BLANK_NOTE: Option<()> = Some(());

    #[inline(always)]
    fn note_of(_: Layout) {}

    #[inline(always)]
    fn noted_size((): ()) -> Option<usize> {
        None
    }

    fn sibling(&self) -> Option<Self> {
        self.0.another().map(Self)
    }

    #[inline(always)]
    fn allocate(&mut self, layout: Layout, zeroed: bool) -> Option<Block> {
        match zeroed {
            true => self.0.part_mut().allocate_zeroed(layout),
            false => self.0.part_mut().allocate(layout),
        }
    }

    #[inline(always)]
    unsafe fn free(&mut self, block: Block, (): ()) {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.0.part_mut().free_vetted(block) }
    }

    #[inline(always)]
    unsafe fn resize(&mut self, block: Block, (): (), new: Layout) -> Option<Block> {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.0.part_mut().resize(block, new) }
    }

    #[inline(always)]
    unsafe fn capacity(&mut self, block: Block, (): ()) -> usize {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.0.part_mut().vetted_size("free or realloc", block) }
    }

    #[inline(always)]
    unsafe fn recognise(&mut self, block: Block, (): ()) -> Option<(Block, usize)> {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.0.part_mut().recognise(block) }
    }

    #[inline(always)]
    unsafe fn set_cached(block: Block, cached: bool) {
        // SAFETY: every block holds two words.
        unsafe { second_word(block).write(if cached { freed_mark(block) } else { 0 }) };
    }

    fn suspects(&self, block: Block) -> bool {
        self.0.part().suspects(block)
    }

    fn contains(&self, pointer: Block) -> bool {
        self.0.part().contains(pointer)
    }

    #[inline(always)]
    fn held_bytes(&self) -> usize {
        self.0.part().held_bytes()
    }

    fn heap_bytes(&self) -> usize {
        self.0.part().heap_bytes()
    }

    fn reclaim(&mut self) {
        self.0.part_mut().reclaim();
    }

    fn trim(&mut self) {
        self.0.part_mut().trim();
    }

    fn census(&mut self, mut used: impl FnMut(usize, usize)) -> usize {
        self.0.part_mut().census(&mut used)
    }
}
