//! A block of the global allocator, with nothing around it.

use std::alloc::{self, Layout};
use std::ptr::NonNull;

/// Its first byte holds a mark, which is checked when it is freed.
pub(crate) struct Block {
    start: NonNull<u8>,
    size: usize,
}

// SAFETY: it owns its bytes.
unsafe impl Send for Block {}

impl Block {
    /// `size` is not zero.
    #[inline(always)]
    pub(crate) fn new(size: usize) -> Self {
        let layout = Layout::array::<u8>(size.max(1)).expect("the sizes are small");
        // SAFETY: the size is not zero.
        let start = NonNull::new(unsafe { alloc::alloc(layout) })
            .unwrap_or_else(|| alloc::handle_alloc_error(layout));
        let size = layout.size();
        // SAFETY: the block has a first byte.
        unsafe { start.write_volatile(size as u8) };
        Self { start, size }
    }

    /// A block whose every byte is written.
    #[inline(always)]
    pub(crate) fn filled(size: usize) -> Self {
        let block = Self::new(size);
        // SAFETY: these are the bytes after the mark.
        unsafe { std::hint::black_box(block.start.add(1)).write_bytes(0, block.size - 1) };
        block
    }
}

impl Drop for Block {
    #[inline(always)]
    fn drop(&mut self) {
        // SAFETY: the block is live, and was allocated with this layout.
        unsafe {
            assert!(
                self.start.read_volatile() == self.size as u8,
                "a block was overwritten"
            );
            let layout = Layout::from_size_align_unchecked(self.size, 1);
            alloc::dealloc(self.start.as_ptr(), layout);
        }
    }
}
