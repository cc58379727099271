//! A design and a source, put together.

use core::alloc::Layout;
use core::fmt;
use core::ptr::NonNull;

use crate::design::{Design, Memory, NO_LAYOUT};
#[cfg(hosted)]
use crate::source::Reserved;
use crate::{Piece, Source, Violation};

#[cfg(hosted)]
mod hosted;
#[cfg(hosted)]
mod member;
#[cfg(hosted)]
mod ranges;

/// A request could not be met. The heap, and the block being resized, are as they were.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, thiserror::Error)]
#[error("the heap has no room for the request")]
#[non_exhaustive]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct AllocError;

/// [`NO_LAYOUT`], but it stops the build of a call that the design cannot serve.
#[inline(always)]
pub(crate) const fn unstated<D: Design>() -> Layout {
    const {
        assert!(
            !D::NEEDS_LAYOUT,
            "this design needs a block's layout: use `deallocate`, `reallocate` or `capacity`"
        );
    }
    NO_LAYOUT
}

/// A heap that places blocks by `D`, a [`Policy`](crate::Policy) or any other [`Design`], in memory from the
/// source `S`.
///
/// It takes no memory until its first request, and no lock ever. Its blocks stay valid, and stay
/// where they are, for as long as it lives, even when it is moved.
///
/// A layout *fits* a block if it has the alignment that the block was last asked for with, and a size
/// from the one asked for up to the usable size. The methods that take a block without its layout do
/// not compile for a design that [needs it](Design::NEEDS_LAYOUT).
pub struct Heap<D: Design, S> {
    design: D,
    memory: Memory<S, D::Bounds>,
}

impl<D: Design, S: Source> Heap<D, S> {
    /// The bytes of state outside the heap's memory. The source's own bookkeeping is not counted.
    pub const STATE_BYTES: usize = D::STATE_BYTES;

    /// The smallest arena that serves a one-byte request, however the arena is aligned.
    pub const MIN_ARENA: usize = D::MIN_ARENA;

    /// The largest request that can succeed, given a large enough source.
    pub const MAX_REQUEST: usize = D::MAX_REQUEST;

    /// An empty heap over `source`.
    pub const fn new(source: S) -> Self {
        #[cfg(hosted)]
        let source = Reserved::enter_heap(source);
        Self {
            design: D::EMPTY,
            memory: Memory::new(source),
        }
    }

    /// Allocates a block for `layout`. A size of zero gets a block of its own too.
    #[inline(always)]
    pub fn allocate(&mut self, layout: Layout) -> Result<NonNull<u8>, AllocError> {
        #[cfg(hosted)]
        if Self::IS_HOSTED {
            return self.allocate_hosted(layout, false).ok_or(AllocError);
        }
        let block = self.design.allocate(&mut self.memory, layout);
        block.ok_or(AllocError)
    }

    /// Allocates a block whose first `layout.size()` bytes are zero. A policy leaves memory that is
    /// fresh from a source of zeroed pages untouched, so it need not become resident.
    #[inline]
    pub fn allocate_zeroed(&mut self, layout: Layout) -> Result<NonNull<u8>, AllocError> {
        #[cfg(hosted)]
        if Self::IS_HOSTED {
            return self.allocate_hosted(layout, true).ok_or(AllocError);
        }
        let block = self.design.allocate_zeroed(&mut self.memory, layout);
        block.ok_or(AllocError)
    }

    /// Frees a block.
    ///
    /// # Safety
    ///
    /// `pointer` is a live block of this heap, `layout` fits it, and it is not used afterwards.
    #[inline(always)]
    pub unsafe fn deallocate(&mut self, pointer: NonNull<u8>, layout: Layout) {
        #[cfg(hosted)]
        if self.is_elsewhere(pointer) {
            // SAFETY: the caller's promise is passed on.
            return unsafe { self.deallocate_anywhere(pointer, layout) };
        }
        // SAFETY: the caller's promise is passed on.
        unsafe { self.design.free(&mut self.memory, pointer, layout) }
    }

    /// Makes a block fit `new`, whose alignment may differ from the old one. It keeps the contents,
    /// up to the lesser of the old usable size and the new size.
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
        #[cfg(hosted)]
        if Self::IS_HOSTED {
            // SAFETY: the caller's promise is passed on.
            return unsafe { self.reallocate_hosted(pointer, old, new) }.ok_or(AllocError);
        }
        // SAFETY: the caller's promise is passed on.
        unsafe { self.design.resize(&mut self.memory, pointer, old, new) }.ok_or(AllocError)
    }

    /// How many bytes of a block may be used: what was asked for, or more.
    ///
    /// # Safety
    ///
    /// `pointer` is a live block of this heap, and `layout` fits it.
    #[inline(always)]
    pub unsafe fn capacity(&self, pointer: NonNull<u8>, layout: Layout) -> usize {
        #[cfg(hosted)]
        if self.is_elsewhere(pointer) {
            // SAFETY: the caller's promise is passed on.
            return unsafe { self.capacity_anywhere(pointer, layout) };
        }
        // SAFETY: the caller's promise is passed on.
        unsafe { self.design.usable_size(&self.memory, pointer, layout) }
    }

    /// [`deallocate`](Self::deallocate), with no layout.
    ///
    /// # Safety
    ///
    /// `pointer` is a live block of this heap, and is not used afterwards.
    #[inline(always)]
    pub unsafe fn free(&mut self, pointer: NonNull<u8>) {
        // SAFETY: the caller's promise is passed on, to a design that needs no layout.
        unsafe { self.deallocate(pointer, unstated::<D>()) }
    }

    /// [`reallocate`](Self::reallocate), with no old layout.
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
        // SAFETY: the caller's promise is passed on, to a design that needs no layout.
        unsafe { self.reallocate(pointer, unstated::<D>(), layout) }
    }

    /// [`capacity`](Self::capacity), with no layout.
    ///
    /// # Safety
    ///
    /// `pointer` is a live block of this heap.
    #[inline(always)]
    pub unsafe fn usable_size(&self, pointer: NonNull<u8>) -> usize {
        // SAFETY: the caller's promise is passed on, to a design that needs no layout.
        unsafe { self.capacity(pointer, unstated::<D>()) }
    }

    /// The bytes taken from the source so far: the heap's high-water mark. It includes any gaps
    /// between the source's grants, but not the padding that aligns the first.
    #[inline]
    pub fn heap_bytes(&self) -> usize {
        let bytes = self.design.heap_bytes(&self.memory);
        #[cfg(hosted)]
        if let Some(source) = Reserved::of(self.source()) {
            return source.peak_with(bytes);
        }
        bytes
    }

    /// Whether `pointer` lies among the heap's blocks. It does not say that a live block starts
    /// there. It takes constant time, or logarithmic among a hosted heap's huge blocks.
    #[inline]
    pub fn contains(&self, pointer: NonNull<u8>) -> bool {
        let is_in = |range: &Self| range.design.contains(&range.memory, pointer);
        #[cfg(hosted)]
        if Self::IS_HOSTED {
            return is_in(self) || self.test_elsewhere(pointer, is_in, |_| true);
        }
        is_in(self)
    }

    /// The source that the heap grows from.
    pub fn source(&self) -> &S {
        self.memory.source()
    }

    pub(crate) fn source_mut(&mut self) -> &mut S {
        self.memory.source_mut()
    }

    #[inline(always)]
    pub(crate) fn design_mut(&mut self) -> &mut D {
        &mut self.design
    }

    /// See [`Design::reach`].
    pub(crate) fn reach(&self, address: usize, bytes: usize) -> Option<NonNull<u8>> {
        #[cfg(hosted)]
        if Self::IS_HOSTED {
            return self.reach_anywhere(address, bytes);
        }
        self.design.reach(&self.memory, address, bytes)
    }

    /// See [`Design::room_to_grow`].
    pub(crate) fn room_to_grow(&self) -> usize {
        self.design.room_to_grow(&self.memory)
    }

    /// Empties the design's cache.
    pub(crate) fn reclaim(&mut self) {
        self.design.reclaim(&mut self.memory);
        #[cfg(hosted)]
        self.in_each_annex(|annex| annex.design.reclaim(&mut annex.memory));
    }

    /// Empties the design's cache, and lets the source take back the pages of large free spaces.
    pub fn trim(&mut self) {
        self.design.trim(&mut self.memory);
        #[cfg(hosted)]
        self.trim_annexes();
    }

    /// The size of the largest request, at the design's alignment, that would succeed now: zero if
    /// none would. It empties the design's cache, and may visit every block.
    pub fn largest_allocation(&mut self) -> usize {
        self.design.largest_allocation(&mut self.memory)
    }

    /// The bytes that could still be allocated, were each free space taken by one request. That
    /// includes what the source has left. It empties the design's cache, and visits every block.
    pub fn free_bytes(&mut self) -> usize {
        let free = self.design.free_bytes(&mut self.memory);
        #[cfg(hosted)]
        let free = free.saturating_add(self.free_in_annexes());
        free
    }

    /// Empties the design's cache, and then shows `visit` every byte of the heap in address order.
    /// The [`Used`](crate::PieceKind::Used) pieces are exactly the live blocks. A design with no
    /// headers may show neighbours as one.
    pub fn walk(&mut self, visit: impl FnMut(Piece)) {
        self.reclaim();
        self.survey(visit);
    }

    /// Like [`walk`](Self::walk), but changes nothing, so blocks in a cache may show as used.
    /// The sizes add up to [`heap_bytes`](Self::heap_bytes).
    pub fn survey(&self, visit: impl FnMut(Piece)) {
        #[cfg(hosted)]
        if let Some(source) = Reserved::of(self.source()) {
            return self.survey_all(source, &mut { visit });
        }
        self.design.survey(&self.memory, visit);
    }

    /// Checks the heap and its index against every [`Rule`](crate::Rule), in linear time.
    /// It ends, and stays inside the heap, however damaged those are.
    pub fn check(&mut self) -> Result<(), Violation> {
        #[cfg(hosted)]
        self.check_annexes()?;
        self.design.check(&mut self.memory)
    }

    /// Whether a live block could start at `pointer`, as far as its address and the tag below it
    /// show. It takes constant time. It is true of every live block, and may be of a freed one.
    ///
    /// # Safety
    ///
    /// If `pointer` is in the heap but is no live block, a tag's worth of bytes below it are
    /// initialised, and no other thread is writing them.
    #[inline(always)]
    pub unsafe fn seems_live(&self, pointer: NonNull<u8>) -> bool {
        // SAFETY: the caller's promise is passed on.
        let is_in = |range: &Self| unsafe { range.design.seems_live(&range.memory, pointer) };
        #[cfg(hosted)]
        if Self::IS_HOSTED {
            return is_in(self) || self.test_elsewhere(pointer, is_in, |own| own.start == pointer);
        }
        is_in(self)
    }
}

impl<D: Design, S: Source> fmt::Debug for Heap<D, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Heap")
            .field("heap_bytes", &self.heap_bytes())
            .finish_non_exhaustive()
    }
}
