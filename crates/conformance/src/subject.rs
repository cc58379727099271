//! A heap behind `dyn`, so that the suite is compiled once and only this shim for each design.

use std::alloc::Layout;
use std::ptr::NonNull;

use tagheap_core::design::Design;
use tagheap_core::{Heap, Piece, Source, Violation};

/// The methods of [`Heap`], with the same contracts.
pub(crate) trait Subject {
    fn allocate(&mut self, layout: Layout, zeroed: bool) -> Option<NonNull<u8>>;
    unsafe fn deallocate(&mut self, pointer: NonNull<u8>, layout: Layout);
    unsafe fn reallocate(
        &mut self,
        pointer: NonNull<u8>,
        old: Layout,
        new: Layout,
    ) -> Option<NonNull<u8>>;
    unsafe fn capacity(&self, pointer: NonNull<u8>, layout: Layout) -> usize;
    fn contains(&self, pointer: NonNull<u8>) -> bool;
    fn heap_bytes(&self) -> usize;
    fn trim(&mut self);
    fn largest_allocation(&mut self) -> usize;
    fn survey(&self, visit: &mut dyn FnMut(Piece));
    fn walk(&mut self, visit: &mut dyn FnMut(Piece));
    fn check(&mut self) -> Result<(), Violation>;
}

impl<D: Design, S: Source> Subject for Heap<D, S> {
    fn allocate(&mut self, layout: Layout, zeroed: bool) -> Option<NonNull<u8>> {
        match zeroed {
            true => self.allocate_zeroed(layout).ok(),
            false => self.allocate(layout).ok(),
        }
    }

    unsafe fn deallocate(&mut self, pointer: NonNull<u8>, layout: Layout) {
        // SAFETY: the caller's contract is the same.
        unsafe { self.deallocate(pointer, layout) }
    }

    unsafe fn reallocate(
        &mut self,
        pointer: NonNull<u8>,
        old: Layout,
        new: Layout,
    ) -> Option<NonNull<u8>> {
        // SAFETY: the caller's contract is the same.
        unsafe { self.reallocate(pointer, old, new) }.ok()
    }

    unsafe fn capacity(&self, pointer: NonNull<u8>, layout: Layout) -> usize {
        // SAFETY: the caller's contract is the same.
        unsafe { self.capacity(pointer, layout) }
    }

    fn contains(&self, pointer: NonNull<u8>) -> bool {
        self.contains(pointer)
    }

    fn heap_bytes(&self) -> usize {
        self.heap_bytes()
    }

    fn trim(&mut self) {
        self.trim();
    }

    fn largest_allocation(&mut self) -> usize {
        self.largest_allocation()
    }

    fn survey(&self, visit: &mut dyn FnMut(Piece)) {
        self.survey(visit);
    }

    fn walk(&mut self, visit: &mut dyn FnMut(Piece)) {
        self.walk(visit);
    }

    fn check(&mut self) -> Result<(), Violation> {
        self.check()
    }
}
