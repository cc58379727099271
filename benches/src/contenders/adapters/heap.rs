//! Any tagheap design.

use std::alloc::Layout;
use std::ptr::NonNull;

use tagheap_core::design::Design;
use tagheap_core::{Heap, Piece, Source};

use crate::contenders::allocator::{Allocator, Granted};

impl<D: Design, S: Source> Allocator for Heap<D, S> {
    #[inline(always)]
    fn allocate(&mut self, layout: Layout) -> Granted {
        Heap::allocate(self, layout).ok()
    }

    #[inline(always)]
    fn allocate_zeroed(&mut self, layout: Layout) -> Granted {
        Heap::allocate_zeroed(self, layout).ok()
    }

    #[inline(always)]
    unsafe fn free(&mut self, block: NonNull<u8>, layout: Layout) {
        // SAFETY: the block is live, and has this layout.
        unsafe { Heap::deallocate(self, block, layout) }
    }

    #[inline(always)]
    unsafe fn resize(&mut self, block: NonNull<u8>, old: Layout, new: Layout) -> Granted {
        // SAFETY: the block is live, and has this layout.
        unsafe { Heap::reallocate(self, block, old, new) }.ok()
    }

    fn state_bytes(&self) -> usize {
        Self::STATE_BYTES
    }

    fn heap_bytes(&self) -> Option<usize> {
        Some(Heap::heap_bytes(self))
    }

    fn check(&mut self) -> Result<(), String> {
        Heap::check(self).map_err(|violation| violation.to_string())
    }

    fn survey(&self, visit: &mut dyn FnMut(Piece)) -> bool {
        Heap::survey(self, visit);
        true
    }
}
