use core::alloc::{GlobalAlloc, Layout};
use core::ptr::{self, NonNull};

use rlsf::{GRANULARITY, Tlsf};

use super::{Guarded, InArena};

/// For each power of two. Of 4, 8, 16 and 32, this is the tightest on `traces/rust32`.
const LISTS: usize = 16;

/// For blocks below `GRANULARITY << LEVELS` bytes.
pub type Rlsf<const LEVELS: usize> = Guarded<Tlsf<'static, u32, u16, LEVELS, LISTS>>;

impl<const LEVELS: usize> InArena for Rlsf<LEVELS> {
    const EMPTY: Self = Self::new(Tlsf::new());

    #[inline]
    unsafe fn give(&self, start: *mut u8, bytes: usize) {
        // SAFETY: the caller's promise is passed on.
        self.with(|tlsf| unsafe {
            let arena = NonNull::slice_from_raw_parts(NonNull::new_unchecked(start), bytes);
            tlsf.insert_free_block_ptr(arena)
        });
    }

    /// Levels above the arena's size stay empty, and its user would leave them out.
    fn state(arena: usize) -> usize {
        let levels = (arena / GRANULARITY).next_power_of_two().ilog2() as usize;
        let bitmaps = levels * LISTS / 8 + levels.div_ceil(8).next_power_of_two();
        levels * LISTS * size_of::<usize>() + bitmaps.next_multiple_of(size_of::<usize>())
    }
}

// SAFETY: every call is passed on, with its caller's promise.
unsafe impl<const LEVELS: usize> GlobalAlloc for Rlsf<LEVELS> {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let block = self.with(|tlsf| tlsf.allocate(layout));
        block.map_or(ptr::null_mut(), NonNull::as_ptr)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        self.with(|tlsf| unsafe { tlsf.deallocate(NonNull::new_unchecked(block), layout.align()) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        let resized = self.with(|tlsf| unsafe {
            let layout = Layout::from_size_align_unchecked(size, layout.align());
            tlsf.reallocate(NonNull::new_unchecked(block), layout)
        });
        resized.map_or(ptr::null_mut(), NonNull::as_ptr)
    }
}
