//! A hosted heap as one of a pool of heaps for threads.

use core::alloc::Layout;
use core::ptr::NonNull;

use super::Heap;
use crate::design::{Design, NO_LAYOUT, Promise};
use crate::source::Reserved;
use crate::threads::{Member, PAGE};
use crate::{PieceKind, Source};

// SAFETY: each call is passed on, and only `Reserved`, which deals in whole pages, has siblings.
unsafe impl<D: Design, S: Source> Member for Heap<D, S> {
    type Note = Layout;
    const ALIGN: usize = D::ALIGN;
    const BLANK_NOTE: Option<Layout> = match D::NEEDS_LAYOUT {
        true => None,
        false => Some(NO_LAYOUT),
    };

    #[inline(always)]
    fn note_of(layout: Layout) -> Layout {
        layout
    }

    #[inline(always)]
    fn noted_size(note: Layout) -> Option<usize> {
        Some(note.size())
    }

    fn sibling(&self) -> Option<Self> {
        self.unbounded()?;
        Reserved::new().into_source().map(Self::new)
    }

    #[inline(always)]
    fn allocate(&mut self, layout: Layout, zeroed: bool) -> Option<NonNull<u8>> {
        match zeroed {
            true => self.allocate_zeroed(layout).ok(),
            false => Heap::allocate(self, layout).ok(),
        }
    }

    #[inline(always)]
    unsafe fn free(&mut self, block: NonNull<u8>, note: Layout) {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.deallocate(block, note) }
    }

    #[inline(always)]
    unsafe fn resize(
        &mut self,
        block: NonNull<u8>,
        note: Layout,
        new: Layout,
    ) -> Option<NonNull<u8>> {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.reallocate(block, note, new) }.ok()
    }

    #[inline(always)]
    unsafe fn capacity(&mut self, block: NonNull<u8>, note: Layout) -> usize {
        // SAFETY: the caller's promise is passed on.
        unsafe { Heap::capacity(self, block, note) }
    }

    #[inline(always)]
    unsafe fn recognise(
        &mut self,
        block: NonNull<u8>,
        note: Layout,
    ) -> Option<(NonNull<u8>, usize)> {
        // SAFETY: a hosted heap's pages come zeroed, and the caller's promise is passed on.
        unsafe { self.design.recognise(&self.memory, block, note) }
    }

    #[inline(always)]
    fn trusts_sizes() -> bool {
        D::SURVEYS_ALL && !D::WAIVES.contains(&Promise::SeparateBlocks)
    }

    #[inline(always)]
    unsafe fn claim(&self, block: NonNull<u8>) -> Option<NonNull<u8>> {
        (!self.is_elsewhere(block)).then(|| {
            let whole = self.design.reach(&self.memory, block.addr().get(), 1);
            // SAFETY: a live block in this range is this design's.
            unsafe { whole.unwrap_unchecked() }
        })
    }

    fn contains(&self, pointer: NonNull<u8>) -> bool {
        Heap::contains(self, pointer)
    }

    #[inline(always)]
    fn held_bytes(&self) -> usize {
        Reserved::of(self.source()).map_or(0, Reserved::held_bytes)
    }

    fn heap_bytes(&self) -> usize {
        Heap::heap_bytes(self)
    }

    fn reclaim(&mut self) {
        Heap::reclaim(self);
    }

    fn trim(&mut self) {
        Heap::trim(self);
    }

    fn census(&mut self, mut used: impl FnMut(usize, usize)) -> usize {
        let mut free = 0;
        self.walk(|piece| match piece.kind() {
            PieceKind::Used if D::WAIVES.contains(&Promise::SeparateBlocks) => {
                let pages = piece.address() / PAGE..(piece.address() + piece.size()).div_ceil(PAGE);
                pages.for_each(|page| used(page * PAGE, 0));
            }
            PieceKind::Used => used(piece.address(), piece.size()),
            PieceKind::Free | PieceKind::Spare => free += piece.size(),
            PieceKind::Overhead => {}
        });
        free
    }
}
