//! Any tagheap policy.

use std::alloc::Layout;
use std::ptr::NonNull;

use tagheap_core::{Heap, Piece, Policy, Source};

use crate::contenders::allocator::{Allocator, Granted};

impl<P: Policy, S: Source> Allocator for Heap<P, S> {
    #[inline(always)]
    fn allocate(&mut self, layout: Layout) -> Granted {
        Heap::allocate(self, layout).ok()
    }

    #[inline(always)]
    fn allocate_zeroed(&mut self, layout: Layout) -> Granted {
        Heap::allocate_zeroed(self, layout).ok()
    }

    #[inline(always)]
    unsafe fn free(&mut self, block: NonNull<u8>, _: Layout) {
        // SAFETY: the block is live.
        unsafe { Heap::free(self, block) }
    }

    #[inline(always)]
    unsafe fn resize(&mut self, block: NonNull<u8>, _: Layout, new: Layout) -> Granted {
        // SAFETY: the block is live.
        unsafe { Heap::resize(self, block, new) }.ok()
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
