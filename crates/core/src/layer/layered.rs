//! A heap and its layer, put together.

use core::alloc::Layout;
use core::fmt;
use core::ptr::NonNull;

use super::{Checked, Counting, Fault, Layer, Misuse, Stats};
use crate::design::Design;
use crate::heap::unstated;
use crate::{AllocError, Heap, Piece, Source};

/// A [`Heap`] behind the layer `Y`, for callers that bring their own locking.
///
/// It calls no handler: with [`Checked`], ask [`take_misuse`](Self::take_misuse) after each call.
///
/// ```
/// # use core::{alloc::Layout, mem::MaybeUninit};
/// # use tagheap_core::{Policy, source::Slice};
/// use tagheap_core::layer::{Checked, Layered, MisuseKind};
///
/// fn free_twice<P: Policy>(memory: &mut [MaybeUninit<u8>]) {
///     let mut heap = Layered::<P, _, Checked>::new(Slice::new(memory));
///     let block = heap.allocate(Layout::new::<u64>()).unwrap();
///     unsafe { heap.free(block) };
///     unsafe { heap.free(block) };
///     assert_eq!(heap.take_misuse().unwrap().kind(), MisuseKind::DoubleFree);
/// }
/// ```
pub struct Layered<D: Design, S, Y> {
    heap: Heap<D, S>,
    layer: Y,
}

impl<D: Design, S: Source, Y: Layer> Layered<D, S, Y> {
    /// The smallest arena that serves a one-byte request, however the arena is aligned.
    pub const MIN_ARENA: usize = Heap::<D, S>::MIN_ARENA + Y::EXTRA.next_multiple_of(D::ALIGN);

    /// The largest request that can succeed, given a large enough source.
    pub const MAX_REQUEST: usize = Heap::<D, S>::MAX_REQUEST - Y::EXTRA;

    /// An empty heap over `source`.
    pub const fn new(source: S) -> Self {
        Self {
            heap: Heap::new(source),
            layer: Y::NEW,
        }
    }

    /// See [`Heap::allocate`].
    #[inline(always)]
    pub fn allocate(&mut self, layout: Layout) -> Result<NonNull<u8>, AllocError> {
        self.layer.allocate(&mut self.heap, layout, false)
    }

    /// See [`Heap::allocate_zeroed`].
    #[inline(always)]
    pub fn allocate_zeroed(&mut self, layout: Layout) -> Result<NonNull<u8>, AllocError> {
        self.layer.allocate(&mut self.heap, layout, true)
    }

    /// See [`Heap::deallocate`].
    ///
    /// # Safety
    ///
    /// `pointer` is a live block of this heap, `layout` fits it, and it is not used afterwards.
    #[inline(always)]
    pub unsafe fn deallocate(&mut self, pointer: NonNull<u8>, layout: Layout) {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.layer.deallocate(&mut self.heap, pointer, layout) }
    }

    /// See [`Heap::reallocate`].
    ///
    /// # Safety
    ///
    /// `pointer` is a live block of this heap, and `old` fits it. On success only the returned
    /// pointer may be used.
    #[inline(always)]
    pub unsafe fn reallocate(
        &mut self,
        pointer: NonNull<u8>,
        old: Layout,
        new: Layout,
    ) -> Result<NonNull<u8>, AllocError> {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.layer.reallocate(&mut self.heap, pointer, old, new) }
    }

    /// See [`Heap::capacity`].
    ///
    /// # Safety
    ///
    /// `pointer` is a live block of this heap, and `layout` fits it.
    #[inline(always)]
    pub unsafe fn capacity(&mut self, pointer: NonNull<u8>, layout: Layout) -> usize {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.layer.capacity(&self.heap, pointer, layout) }
    }

    /// See [`Heap::free`].
    ///
    /// # Safety
    ///
    /// `pointer` is a live block of this heap, and is not used afterwards.
    #[inline(always)]
    pub unsafe fn free(&mut self, pointer: NonNull<u8>) {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.deallocate(pointer, unstated::<D>()) }
    }

    /// See [`Heap::resize`].
    ///
    /// # Safety
    ///
    /// `pointer` is a live block of this heap. On success only the returned pointer may be used.
    #[inline(always)]
    pub unsafe fn resize(
        &mut self,
        pointer: NonNull<u8>,
        layout: Layout,
    ) -> Result<NonNull<u8>, AllocError> {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.reallocate(pointer, unstated::<D>(), layout) }
    }

    /// See [`Heap::usable_size`].
    ///
    /// # Safety
    ///
    /// `pointer` is a live block of this heap.
    #[inline(always)]
    pub unsafe fn usable_size(&mut self, pointer: NonNull<u8>) -> usize {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.capacity(pointer, unstated::<D>()) }
    }

    /// The heap beneath the layer.
    #[inline(always)]
    pub fn heap(&self) -> &Heap<D, S> {
        &self.heap
    }

    /// See [`Heap::trim`].
    pub fn trim(&mut self) {
        self.flushed().trim();
    }

    /// See [`Heap::largest_allocation`].
    pub fn largest_allocation(&mut self) -> usize {
        self.flushed().largest_allocation().saturating_sub(Y::EXTRA)
    }

    /// See [`Heap::free_bytes`].
    pub fn free_bytes(&mut self) -> usize {
        self.flushed().free_bytes()
    }

    /// See [`Heap::walk`]. What the layer adds to a block shows as overhead.
    pub fn walk(&mut self, visit: impl FnMut(Piece)) {
        self.layer.walk(&mut self.heap, visit);
    }

    /// Runs [`Heap::check`]. A [`Checked`] heap then checks every guard and quarantined block.
    pub fn check(&mut self) -> Result<(), Fault> {
        self.layer.check(&mut self.heap)
    }

    /// The first misuse since this was last called. Only a [`Checked`] heap ever has one.
    #[inline(always)]
    pub fn take_misuse(&mut self) -> Option<Misuse> {
        self.take_report().map(|(misuse, _)| misuse)
    }

    #[inline(always)]
    pub(crate) fn take_report(&mut self) -> Option<(Misuse, fn(Misuse))> {
        self.layer.take_report()
    }

    /// The heap in the value at `this`, which is not read.
    #[cfg(hosted)]
    #[inline(always)]
    pub(crate) fn heap_at(this: *mut Self) -> *mut Heap<D, S> {
        this.wrapping_byte_add(core::mem::offset_of!(Self, heap))
            .cast()
    }

    pub(crate) fn source_mut(&mut self) -> &mut S {
        self.heap.source_mut()
    }

    pub(crate) fn layer_mut(&mut self) -> &mut Y {
        &mut self.layer
    }

    pub(crate) fn design_mut(&mut self) -> &mut D {
        self.heap.design_mut()
    }

    fn flushed(&mut self) -> &mut Heap<D, S> {
        self.layer.flush(&mut self.heap);
        &mut self.heap
    }
}

impl<D: Design, S: Source, Y: Counting> Layered<D, S, Y> {
    /// The counts as they are now.
    pub fn stats(&mut self) -> Stats {
        *self.layer.stats()
    }

    /// Lowers the peak to what is in use now.
    pub fn reset_peak(&mut self) {
        self.layer.stats().reset_peak();
    }
}

impl<D: Design, S: Source> Layered<D, S, Checked> {
    pub(crate) fn set_handler(&mut self, handler: fn(Misuse)) {
        self.layer.handler = handler;
    }
}

impl<D: Design, S: Source, Y> fmt::Debug for Layered<D, S, Y> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Layered")
            .field("heap", &self.heap)
            .finish_non_exhaustive()
    }
}
