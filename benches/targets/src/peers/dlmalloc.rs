use core::alloc::{GlobalAlloc, Layout};
use core::ptr;

use dlmalloc::Allocator;

use super::{Guarded, InArena, first_request};

#[path = "../../../src/contenders/adapters/segment.rs"]
mod segment;

use segment::Segment;

pub type Dlmalloc = Guarded<dlmalloc::Dlmalloc<Segment>>;

impl Dlmalloc {
    /// # Safety
    ///
    /// It alone uses the bytes from now on.
    pub const unsafe fn over(start: *mut u8, bytes: usize) -> Self {
        // SAFETY: the caller's promise is passed on.
        let source = unsafe { Segment::new(start, bytes) };
        Self::new(dlmalloc::Dlmalloc::new_with_allocator(source))
    }
}

impl InArena for Dlmalloc {
    // SAFETY: there are no bytes.
    const EMPTY: Self = unsafe { Self::over(ptr::null_mut(), 0) };

    #[inline]
    unsafe fn give(&self, start: *mut u8, bytes: usize) {
        // SAFETY: the caller's promise is passed on.
        self.with(|heap| *heap = unsafe { Self::over(start, bytes) }.0.into_inner());
        first_request(self);
    }
}

// SAFETY: every call is passed on, with its caller's promise.
unsafe impl<A: Allocator> GlobalAlloc for Guarded<dlmalloc::Dlmalloc<A>> {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.with(|heap| unsafe { heap.malloc(layout.size(), layout.align()) })
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        self.with(|heap| unsafe { heap.calloc(layout.size(), layout.align()) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        self.with(|heap| unsafe { heap.free(block, layout.size(), layout.align()) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        self.with(|heap| unsafe { heap.realloc(block, layout.size(), layout.align(), size) })
    }
}
