use core::alloc::{GlobalAlloc, Layout};
use core::ptr::{self, NonNull};

use linked_list_allocator::Heap;

use super::{Guarded, InArena};

/// As embedded-alloc wraps it. It cannot resize, so `realloc` always copies.
pub type LinkedList = Guarded<Heap>;

impl InArena for LinkedList {
    const EMPTY: Self = Self::new(Heap::empty());

    #[inline]
    unsafe fn give(&self, start: *mut u8, bytes: usize) {
        // SAFETY: the caller's promise is passed on.
        self.with(|heap| unsafe { heap.init(start, bytes) });
    }
}

// SAFETY: every call is passed on, with its caller's promise.
unsafe impl GlobalAlloc for LinkedList {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let block = self.with(|heap| heap.allocate_first_fit(layout));
        block.map_or(ptr::null_mut(), NonNull::as_ptr)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        self.with(|heap| unsafe { heap.deallocate(NonNull::new_unchecked(block), layout) })
    }
}
