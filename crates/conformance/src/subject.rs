//! A heap behind `dyn`, so that the suite is compiled once and only this shim for each policy.

use std::alloc::Layout;
use std::ptr::NonNull;

use tagheap_core::{Heap, Piece, Policy, Source, Violation};

/// The methods of [`Heap`], with the same contracts.
pub(crate) trait Subject {
    fn allocate(&mut self, layout: Layout, zeroed: bool) -> Option<NonNull<u8>>;
    unsafe fn free(&mut self, pointer: NonNull<u8>);
    unsafe fn resize(&mut self, pointer: NonNull<u8>, layout: Layout) -> Option<NonNull<u8>>;
    unsafe fn usable_size(&self, pointer: NonNull<u8>) -> usize;
    fn contains(&self, pointer: NonNull<u8>) -> bool;
    fn heap_bytes(&self) -> usize;
    fn trim(&mut self);
    fn largest_allocation(&mut self) -> usize;
    fn survey(&self, visit: &mut dyn FnMut(Piece));
    fn walk(&mut self, visit: &mut dyn FnMut(Piece));
    fn check(&mut self) -> Result<(), Violation>;
}

impl<P: Policy, S: Source> Subject for Heap<P, S> {
    fn allocate(&mut self, layout: Layout, zeroed: bool) -> Option<NonNull<u8>> {
        match zeroed {
            true => self.allocate_zeroed(layout).ok(),
            false => self.allocate(layout).ok(),
        }
    }

    unsafe fn free(&mut self, pointer: NonNull<u8>) {
        // SAFETY: the caller's contract is the same.
        unsafe { self.free(pointer) }
    }

    unsafe fn resize(&mut self, pointer: NonNull<u8>, layout: Layout) -> Option<NonNull<u8>> {
        // SAFETY: the caller's contract is the same.
        unsafe { self.resize(pointer, layout) }.ok()
    }

    unsafe fn usable_size(&self, pointer: NonNull<u8>) -> usize {
        // SAFETY: the caller's contract is the same.
        unsafe { self.usable_size(pointer) }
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
