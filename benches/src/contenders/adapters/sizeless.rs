//! One of our heaps as C calls it: with no size for a block that is freed or resized.

use std::alloc::Layout;
use std::ptr::NonNull;

use tagheap_core::Piece;
use tagheap_core::design::NO_LAYOUT;

use crate::contenders::allocator::{Allocator, Granted};

/// The heap's design needs no layout. Like the lab's library, this makes an indirect call each time.
pub(crate) struct Sizeless<'m>(pub(crate) Box<dyn Allocator + 'm>);

impl Allocator for Sizeless<'_> {
    fn allocate(&mut self, layout: Layout) -> Granted {
        self.0.allocate(layout)
    }

    unsafe fn free(&mut self, block: NonNull<u8>, _: Layout) {
        // SAFETY: the block is live, and the design needs no layout.
        unsafe { self.0.free(block, NO_LAYOUT) }
    }

    unsafe fn resize(&mut self, block: NonNull<u8>, _: Layout, new: Layout) -> Granted {
        // SAFETY: as above.
        unsafe { self.0.resize(block, NO_LAYOUT, new) }
    }

    fn state_bytes(&self) -> usize {
        self.0.state_bytes()
    }

    fn heap_bytes(&self) -> Option<usize> {
        self.0.heap_bytes()
    }

    fn check(&mut self) -> Result<(), String> {
        self.0.check()
    }

    fn survey(&self, visit: &mut dyn FnMut(Piece)) -> bool {
        self.0.survey(visit)
    }
}
