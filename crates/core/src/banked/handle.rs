//! One bank of a heap.

use core::alloc::Layout;
use core::ops::Range;
use core::ptr::NonNull;
use core::{fmt, mem};

use super::banks::{Banks, NoSource, Part};
use crate::design::Design;
use crate::layer::{Counting, Fault, Layer, Layered, Stats};
use crate::lock::Lock;
use crate::shared::{Serve, walk_in_batches};
use crate::{AllocError, Piece, Shared};

/// One bank of a `Banked` heap. With a feature for it, it is an `Allocator` whose blocks stay in that
/// bank, as a buffer for DMA may have to. Its other methods are those of [`Shared`], for this bank.
pub struct Bank<'heap, D: Design, const N: usize, Y, R> {
    heap: &'heap Shared<Banks<D, N>, NoSource, Y, R>,
    index: usize,
}

impl<'heap, D: Design, const N: usize, Y: Layer, R: Lock> Bank<'heap, D, N, Y, R> {
    pub(super) fn new(heap: &'heap Shared<Banks<D, N>, NoSource, Y, R>, index: usize) -> Self {
        Self { heap, index }
    }

    /// Runs `run` on the whole heap, with the other banks hidden from it.
    fn with<T>(&self, run: impl FnOnce(&mut Layered<Banks<D, N>, NoSource, Y>) -> T) -> T {
        self.heap.with(|heap| {
            let all = mem::replace(&mut heap.design_mut().visible, self.index..self.index + 1);
            let result = run(heap);
            heap.design_mut().visible = all;
            result
        })
    }

    fn with_part<T: Default>(&self, run: impl FnOnce(&mut Part<D>) -> T) -> T {
        self.with(|heap| {
            heap.design_mut()
                .parts_mut()
                .first_mut()
                .map(run)
                .unwrap_or_default()
        })
    }

    /// The addresses of the bank.
    pub fn addresses(&self) -> Range<usize> {
        self.with_part(|part| part.addresses.clone())
    }

    /// See [`Shared::heap_bytes`].
    pub fn heap_bytes(&self) -> usize {
        self.with(|heap| heap.heap().heap_bytes())
    }

    /// See [`Shared::free_bytes`].
    pub fn free_bytes(&self) -> usize {
        self.with(Layered::free_bytes)
    }

    /// See [`Shared::largest_allocation`].
    pub fn largest_allocation(&self) -> usize {
        self.with(Layered::largest_allocation)
    }

    /// See [`Shared::check`].
    pub fn check(&self) -> Result<(), Fault> {
        self.with(Layered::check)
    }

    /// See [`Shared::walk_with`]. It has a small buffer on the stack.
    pub fn walk(&self, visit: impl FnMut(Piece)) {
        let pass = |keep: &mut dyn FnMut(Piece)| self.with(|heap| heap.walk(keep));
        walk_in_batches(&mut [mem::MaybeUninit::uninit(); 32], pass, visit);
    }
}

impl<D: Design, const N: usize, Y: Counting, R: Lock> Bank<'_, D, N, Y, R> {
    /// See [`Shared::stats`].
    pub fn stats(&self) -> Stats {
        self.with_part(|part| part.stats)
    }

    /// Lowers this bank's peak to what is in use now.
    pub fn reset_peak(&self) {
        self.with_part(|part| part.stats.reset_peak());
    }
}

// SAFETY: the blocks are the shared heap's, which outlives every copy of the handle.
unsafe impl<D: Design, const N: usize, Y: Layer, R: Lock> Serve for Bank<'_, D, N, Y, R> {
    fn obtain(&self, layout: Layout) -> Result<NonNull<u8>, AllocError> {
        self.with(|heap| heap.allocate(layout))
    }

    unsafe fn release(&self, pointer: NonNull<u8>, layout: Layout) {
        // SAFETY: the caller vouches for the block.
        self.heap
            .with(|heap| unsafe { heap.deallocate(pointer, layout) });
    }

    unsafe fn resize(
        &self,
        pointer: NonNull<u8>,
        old: Layout,
        new: Layout,
    ) -> Result<NonNull<u8>, AllocError> {
        // SAFETY: the caller vouches for the block.
        self.with(|heap| unsafe { heap.reallocate(pointer, old, new) })
    }
}

crate::shared::allocator_for!([D: Design, const N: usize, Y: Layer, R: Lock] Bank<'_, D, N, Y, R>);

impl<D: Design, const N: usize, Y, R> Clone for Bank<'_, D, N, Y, R> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<D: Design, const N: usize, Y, R> Copy for Bank<'_, D, N, Y, R> {}

impl<D: Design, const N: usize, Y, R> fmt::Debug for Bank<'_, D, N, Y, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Bank").field(&self.index).finish()
    }
}
