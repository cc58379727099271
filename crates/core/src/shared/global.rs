//! `GlobalAlloc`.

use core::alloc::{GlobalAlloc, Layout};
use core::ptr::{self, NonNull};

use super::{Serve, Shared};
use crate::design::Design;
use crate::layer::Layer;
use crate::lock::Lock;
use crate::{AllocError, Source};

#[inline(always)]
fn or_null(outcome: Result<NonNull<u8>, AllocError>) -> *mut u8 {
    outcome.map_or(ptr::null_mut(), NonNull::as_ptr)
}

// SAFETY: the heap hands out disjoint blocks that fit their layouts, and `with` never unwinds.
unsafe impl<D: Design, S: Source, Y: Layer, R: Lock> GlobalAlloc for Shared<D, S, Y, R> {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        or_null(self.obtain(layout))
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        or_null(self.obtain_zeroed(layout))
    }

    #[inline]
    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller vouches that this is a live block, which is never null.
        unsafe { self.release(NonNull::new_unchecked(pointer), layout) }
    }

    #[inline]
    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller vouches for the block, and that the size makes a layout.
        or_null(unsafe {
            let new = Layout::from_size_align_unchecked(size, layout.align());
            self.resize(NonNull::new_unchecked(pointer), layout, new)
        })
    }
}
