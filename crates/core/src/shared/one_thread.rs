//! A global allocator with no lock.

use core::alloc::{GlobalAlloc, Layout};
use core::ops::Deref;

/// Lets a heap behind [`Unshared`](crate::lock::Unshared) be a `static`, and so the global allocator
/// of a program that has one thread.
#[derive(Debug)]
pub struct AssumeOneThread<A>(A);

// SAFETY: whoever made it promised that only one thread uses it.
unsafe impl<A> Sync for AssumeOneThread<A> {}

impl<A> AssumeOneThread<A> {
    /// Wraps `allocator`.
    ///
    /// # Safety
    ///
    /// Only one thread ever uses the result, and no interrupt or signal handler does.
    pub const unsafe fn new(allocator: A) -> Self {
        Self(allocator)
    }
}

impl<A> Deref for AssumeOneThread<A> {
    type Target = A;

    fn deref(&self) -> &A {
        &self.0
    }
}

// SAFETY: every call is passed on unchanged.
unsafe impl<A: GlobalAlloc> GlobalAlloc for AssumeOneThread<A> {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.0.alloc(layout) }
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.0.alloc_zeroed(layout) }
    }

    #[inline]
    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.0.dealloc(pointer, layout) }
    }

    #[inline]
    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.0.realloc(pointer, layout, size) }
    }
}
