//! The layer that keeps statistics.

use core::alloc::Layout;
use core::ptr::NonNull;

use super::{Counting, HasStats, Hooks, Layer, Plain, Stats};
use crate::design::Design;
use crate::{AllocError, Heap, Source};

/// Counts a new block of `bytes` in `whole`, and in its bank if it has one.
#[inline(always)]
pub(super) fn count<D: Design, S: Source>(
    whole: &mut Stats,
    heap: &mut Heap<D, S>,
    block: NonNull<u8>,
    bytes: usize,
) {
    whole.add(bytes);
    if let Some(bank) = heap.design_mut().stats_beside(block) {
        bank.add(bytes);
    }
}

/// Undoes [`count`].
#[inline(always)]
pub(super) fn discount<D: Design, S: Source>(
    whole: &mut Stats,
    heap: &mut Heap<D, S>,
    block: NonNull<u8>,
    bytes: usize,
) {
    whole.remove(bytes);
    if let Some(bank) = heap.design_mut().stats_beside(block) {
        bank.remove(bytes);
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
        let bytes = unsafe { heap.capacity(pointer, layout) };
        count(&mut self.0, heap, pointer, bytes);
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
            let bytes = heap.capacity(pointer, layout);
            discount(&mut self.0, heap, pointer, bytes);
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
            let after = heap.capacity(resized, new);
            discount(&mut self.0, heap, pointer, before);
            count(&mut self.0, heap, resized, after);
            Ok(resized)
        }
    }
}
