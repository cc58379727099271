//! Statistics.

use core::alloc::Layout;
use core::ptr::NonNull;

use super::{Counting, HasStats, Hooks, Layer, Plain};
use crate::design::Design;
use crate::{AllocError, Heap, Source};

/// How much of a heap is in use. Blocks count at their usable size.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Stats {
    used_bytes: usize,
    peak_bytes: usize,
    live_blocks: usize,
}

impl Stats {
    pub(super) const ZERO: Self = Self {
        used_bytes: 0,
        peak_bytes: 0,
        live_blocks: 0,
    };

    /// The bytes in live blocks.
    pub const fn used_bytes(&self) -> usize {
        self.used_bytes
    }

    /// The most that [`used_bytes`](Self::used_bytes) has been since the peak was last reset.
    pub const fn peak_bytes(&self) -> usize {
        self.peak_bytes
    }

    /// The blocks allocated and not yet freed.
    pub const fn live_blocks(&self) -> usize {
        self.live_blocks
    }

    #[inline]
    pub(super) fn add(&mut self, bytes: usize) {
        self.used_bytes += bytes;
        self.peak_bytes = self.peak_bytes.max(self.used_bytes);
        self.live_blocks += 1;
    }

    #[inline]
    pub(super) fn remove(&mut self, bytes: usize) {
        self.used_bytes -= bytes;
        self.live_blocks -= 1;
    }

    pub(super) fn reset_peak(&mut self) {
        self.peak_bytes = self.used_bytes;
    }
}

/// The layer that keeps [`Stats`].
#[derive(Debug)]
pub struct Counted(Stats);

impl Layer for Counted {}
impl Counting for Counted {}

impl HasStats for Counted {
    fn stats(&mut self) -> &mut Stats {
        &mut self.0
    }
}

impl Hooks for Counted {
    const NEW: Self = Self(Stats::ZERO);

    #[inline(always)]
    fn allocate<D: Design, S: Source>(
        &mut self,
        heap: &mut Heap<D, S>,
        layout: Layout,
        zeroed: bool,
    ) -> Result<NonNull<u8>, AllocError> {
        let pointer = Plain.allocate(heap, layout, zeroed)?;
        // SAFETY: the block was just allocated.
        self.0.add(unsafe { heap.capacity(pointer, layout) });
        Ok(pointer)
    }

    #[inline(always)]
    unsafe fn deallocate<D: Design, S: Source>(
        &mut self,
        heap: &mut Heap<D, S>,
        pointer: NonNull<u8>,
        layout: Layout,
    ) {
        // SAFETY: the caller vouches that the block is live.
        unsafe {
            self.0.remove(heap.capacity(pointer, layout));
            heap.deallocate(pointer, layout);
        }
    }

    #[inline(always)]
    unsafe fn reallocate<D: Design, S: Source>(
        &mut self,
        heap: &mut Heap<D, S>,
        pointer: NonNull<u8>,
        old: Layout,
        new: Layout,
    ) -> Result<NonNull<u8>, AllocError> {
        // SAFETY: the caller vouches that the block is live, and the resized one is too.
        unsafe {
            let before = heap.capacity(pointer, old);
            let resized = heap.reallocate(pointer, old, new)?;
            self.0.remove(before);
            self.0.add(heap.capacity(resized, new));
            Ok(resized)
        }
    }
}
