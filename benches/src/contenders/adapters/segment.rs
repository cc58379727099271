//! An arena as dlmalloc's memory. It needs no `std`, as the firmware and WebAssembly use it too.

use core::cell::Cell;
use core::ptr;

/// Hands dlmalloc the whole arena at its first call, however much it asks for.
#[allow(unreachable_pub, reason = "the firmware's library exports it")]
pub struct Segment(Cell<(*mut u8, usize)>);

impl Segment {
    /// # Safety
    ///
    /// Nothing else uses the bytes while the allocator lives. There are none, or 32 words at least.
    pub(super) const unsafe fn new(start: *mut u8, bytes: usize) -> Self {
        Self(Cell::new((start, bytes)))
    }
}

// SAFETY: the segment is memory that nothing else uses.
unsafe impl Send for Segment {}

// SAFETY: the arena is handed out once, with its true size, and is never moved or taken back.
unsafe impl dlmalloc::Allocator for Segment {
    fn alloc(&self, _: usize) -> (*mut u8, usize, u32) {
        let (start, bytes) = self.0.replace((ptr::null_mut(), 0));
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
