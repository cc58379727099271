use core::alloc::{GlobalAlloc, Layout};

use talc::TalcCell;
use talc::source::Claim;

use super::{Guarded, InArena, first_request};

/// Its default lists are tighter on `traces/rust32` than those that it offers for WebAssembly.
pub type Talc = Guarded<TalcCell<Claim>>;

impl InArena for Talc {
    const EMPTY: Self = Self::new(TalcCell::new(Claim::standby()));

    #[inline]
    unsafe fn give(&self, start: *mut u8, bytes: usize) {
        // SAFETY: the caller's promise is passed on.
        self.with(|talc| talc.replace_source(unsafe { Claim::new(start, bytes) }));
        first_request(self);
    }
}

// SAFETY: every call is passed on, with its caller's promise.
unsafe impl GlobalAlloc for Talc {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.with(|talc| unsafe { talc.alloc(layout) })
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        self.with(|talc| unsafe { talc.dealloc(block, layout) })
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        self.with(|talc| unsafe { talc.realloc(block, layout, size) })
    }
}
