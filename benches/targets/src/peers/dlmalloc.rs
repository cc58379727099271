use core::alloc::{GlobalAlloc, Layout};
use core::cell::Cell;
use core::ptr;

use dlmalloc::Allocator;

use super::{Guarded, InArena, first_request};

pub type Dlmalloc = Guarded<dlmalloc::Dlmalloc<Once>>;

/// Gives the whole arena at the first call.
pub struct Once(Cell<(*mut u8, usize)>);

const NO_MEMORY: (*mut u8, usize) = (ptr::null_mut(), 0);

impl Dlmalloc {
    /// # Safety
    ///
    /// It alone uses the bytes from now on.
    pub const unsafe fn over(start: *mut u8, bytes: usize) -> Self {
        let source = Once(Cell::new((start, bytes)));
        Self::new(dlmalloc::Dlmalloc::new_with_allocator(source))
    }
}

impl InArena for Dlmalloc {
    // SAFETY: there are no bytes.
    const EMPTY: Self = unsafe { Self::over(NO_MEMORY.0, NO_MEMORY.1) };

    #[inline]
    unsafe fn give(&self, start: *mut u8, bytes: usize) {
        // SAFETY: the caller's promise is passed on.
        self.with(|heap| *heap = unsafe { Self::over(start, bytes) }.0.into_inner());
        first_request(self);
    }
}

// SAFETY: there are no threads.
unsafe impl Send for Once {}

// SAFETY: it hands out the arena once, with its true size.
unsafe impl Allocator for Once {
    fn alloc(&self, _: usize) -> (*mut u8, usize, u32) {
        let (start, bytes) = self.0.replace(NO_MEMORY);
        (start, bytes, 0)
    }
    fn remap(&self, _: *mut u8, _: usize, _: usize, _: bool) -> *mut u8 {
        ptr::null_mut()
    }
    fn free_part(&self, _: *mut u8, _: usize, _: usize) -> bool {
        false
    }
    fn free(&self, _: *mut u8, _: usize) -> bool {
        false
    }
    fn can_release_part(&self, _: u32) -> bool {
        false
    }
    fn allocates_zeros(&self) -> bool {
        false
    }
    fn page_size(&self) -> usize {
        4096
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
