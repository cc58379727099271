//! A hook for a request that cannot be met.

use core::alloc::{GlobalAlloc, Layout};
use core::ops::Deref;

use crate::stop::without_unwinding;

/// Wraps a global allocator, and calls a function when one of its requests fails.
///
/// The hook gets the layout that was asked for, and returns whether to try again: true once it has
/// freed memory or added a bank. It runs with no lock held, so it may look at the heap, and may
/// allocate as long as it copes with being called again. If it panics, the program aborts.
///
/// Put it outside a [`Recorder`](crate::record::Recorder), which holds a lock around `realloc`.
#[derive(Debug)]
pub struct OnFailure<A> {
    allocator: A,
    hook: fn(Layout) -> bool,
}

impl<A> OnFailure<A> {
    /// Wraps `allocator`.
    pub const fn new(allocator: A, hook: fn(Layout) -> bool) -> Self {
        Self { allocator, hook }
    }

    #[inline(always)]
    fn persist(&self, layout: Layout, request: impl Fn() -> *mut u8) -> *mut u8 {
        loop {
            let block = request();
            if !block.is_null() || !without_unwinding(|| (self.hook)(layout)) {
                return block;
            }
        }
    }
}

impl<A> Deref for OnFailure<A> {
    type Target = A;

    fn deref(&self) -> &A {
        &self.allocator
    }
}

// SAFETY: every call is passed on unchanged. One that failed changed nothing, so it can be repeated.
unsafe impl<A: GlobalAlloc> GlobalAlloc for OnFailure<A> {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise is passed on.
        self.persist(layout, || unsafe { self.allocator.alloc(layout) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise is passed on.
        self.persist(layout, || unsafe { self.allocator.alloc_zeroed(layout) })
    }

    #[inline]
    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.allocator.dealloc(pointer, layout) }
    }

    #[inline]
    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller vouches for the block, and that the size makes a layout.
        unsafe {
            let new = Layout::from_size_align_unchecked(size, layout.align());
            self.persist(new, || self.allocator.realloc(pointer, layout, size))
        }
    }
}
