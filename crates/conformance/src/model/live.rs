//! A live block, and what it should hold.

use std::alloc::Layout;
use std::ptr::NonNull;

use crate::pattern::Pattern;

/// Of a longer block, only this much and the last few bytes are written, so that a vast one costs
/// no memory.
const HEAD: usize = 256 << 10;
const TAIL: usize = 64;

#[derive(Clone, Copy)]
pub(super) struct Live {
    pub(super) pointer: NonNull<u8>,
    pub(super) usable: usize,
    pub(super) layout: Layout,
    pub(super) contents: Pattern,
}

impl Live {
    /// # Safety
    ///
    /// The `usable` bytes at `pointer` stay valid for reads and writes while this is in use.
    pub(super) unsafe fn new(
        pointer: NonNull<u8>,
        usable: usize,
        layout: Layout,
        contents: Pattern,
    ) -> Self {
        Self {
            pointer,
            usable,
            layout,
            contents,
        }
    }

    pub(super) fn address(&self) -> usize {
        self.pointer.addr().get()
    }

    /// Where the part that is written beyond the head starts, if there is one.
    fn tail(&self) -> Option<usize> {
        (self.usable > HEAD).then(|| self.usable - TAIL)
    }

    pub(super) fn fill(&self) {
        // SAFETY: both ranges are within the usable bytes.
        unsafe {
            self.contents.write(self.pointer, self.usable.min(HEAD));
            if let Some(tail) = self.tail() {
                self.contents
                    .after(tail)
                    .write(self.pointer.add(tail), TAIL);
            }
        }
    }

    /// The first of `len` bytes, which the heap should have kept or zeroed, that is not `expected`.
    pub(super) fn mismatch(&self, expected: Pattern, len: usize) -> Option<usize> {
        // SAFETY: the range is within the usable bytes.
        unsafe { expected.mismatch(self.pointer, len.min(self.usable).min(HEAD)) }
    }

    /// The first byte that is not as [`fill`](Self::fill) left it.
    pub(super) fn damage(&self) -> Option<usize> {
        self.mismatch(self.contents, self.usable).or_else(|| {
            let tail = self.tail()?;
            // SAFETY: the range is within the usable bytes.
            let index = unsafe {
                self.contents
                    .after(tail)
                    .mismatch(self.pointer.add(tail), TAIL)
            };
            Some(tail + index?)
        })
    }
}
