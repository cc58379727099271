//! The one trait between a [`Heap`](crate::Heap) and what manages its memory.
//!
//! Every [`Policy`](crate::Policy) is a [`Design`], and that is the usual way in. Implement `Design`
//! itself for an allocator with no boundary tags, such as a buddy system. Either gets the locks,
//! layers, adapters, conformance suite and bench.

use core::alloc::Layout;
use core::ptr::NonNull;

pub use crate::memory::{Bounds, Memory};
pub use crate::promise::Promise;
use crate::stats::Stats;
use crate::{Piece, PieceKind, Source, Violation};

/// What stands for a block's layout where the caller gives none. It is of use only with a design that
/// does not [need](Design::NEEDS_LAYOUT) one.
pub const NO_LAYOUT: Layout = Layout::new::<()>();

/// An allocator's state, and how it allocates, frees, resizes, checks and surveys.
///
/// A layout *fits* a block if it has the alignment that the block was last asked for with, and a size
/// from the one asked for up to the usable size. The methods that take a block get a layout that fits
/// it. Only a design that does not [need](Self::NEEDS_LAYOUT) it may get [`NO_LAYOUT`] in its place.
///
/// # Safety
///
/// - Each block lies in memory that the source granted, is aligned as asked and to
///   [`ALIGN`](Self::ALIGN), and holds its [usable size](Self::usable_size): what was asked for, or
///   more. It overlaps no other, and the design leaves its bytes alone until it is freed or resized.
///   A request for no bytes gets a block of its own too.
/// - A failed request leaves every block as it was.
/// - The design may be moved, so it keeps no pointer to itself or to the source.
/// - [`reach`](Self::reach) and [`survey`](Self::survey) tell the truth, as each describes. So does
///   each provided method that is replaced: a heap for threads frees a block where
///   [`contains`](Self::contains) finds it.
/// - Each method is sound on any state that its own methods can produce from [`EMPTY`](Self::EMPTY)
///   and one [`Memory`]. None unwinds.
pub unsafe trait Design: Sized {
    /// Write `type Bounds = ();`.
    type Bounds: Bounds;

    /// The state of a heap that has no memory yet.
    const EMPTY: Self;

    /// The alignment of every block: a power of two.
    const ALIGN: usize;

    /// The most bytes that a heap can use.
    const MAX_HEAP: usize;

    /// Whether a block's size must be given back with it. Such a design can do without headers, and
    /// cannot be C's `malloc`.
    const NEEDS_LAYOUT: bool = false;

    /// What the design does not guarantee.
    const WAIVES: &'static [Promise] = &[];

    /// False for a policy that may leave live slots out of its [`survey`](Self::survey).
    #[doc(hidden)]
    const SURVEYS_ALL: bool = true;

    /// The bytes that a block takes besides its usable ones.
    const OVERHEAD: usize = 0;

    /// The fewest bytes that a block takes.
    const MIN_BLOCK: usize = Self::ALIGN;

    /// The smallest arena that serves a one-byte request, however the arena is aligned.
    const MIN_ARENA: usize = Self::ALIGN - 1 + Self::MIN_BLOCK;

    /// No larger request can succeed.
    const MAX_REQUEST: usize = Self::MAX_HEAP - Self::OVERHEAD;

    /// The bytes of state outside the heap's memory.
    const STATE_BYTES: usize = size_of::<Self>();

    /// Finds room for `layout`.
    fn allocate<S: Source>(
        &mut self,
        memory: &mut Memory<S, Self::Bounds>,
        layout: Layout,
    ) -> Option<NonNull<u8>>;

    /// Takes a block back. The pointer may be valid for that block alone: to reach its neighbours,
    /// use its address with a pointer from the source.
    ///
    /// # Safety
    ///
    /// `block` is live in this heap, `layout` fits it, and it is not used afterwards.
    unsafe fn free<S: Source>(
        &mut self,
        memory: &mut Memory<S, Self::Bounds>,
        block: NonNull<u8>,
        layout: Layout,
    );

    /// How many bytes of a block may be used. It is the same for every layout that fits, and until
    /// the block is resized.
    ///
    /// # Safety
    ///
    /// `block` is live in this heap, and `layout` fits it.
    unsafe fn usable_size<S: Source>(
        &self,
        memory: &Memory<S, Self::Bounds>,
        block: NonNull<u8>,
        layout: Layout,
    ) -> usize;

    /// The bytes taken from the source so far, but for any that align the first.
    fn heap_bytes<S: Source>(&self, memory: &Memory<S, Self::Bounds>) -> usize;

    /// A pointer to `address`, if the `bytes` bytes there lie in the heap. It may be offset to reach
    /// all of any block that they lie in. `address` may be anything.
    fn reach<S: Source>(
        &self,
        memory: &Memory<S, Self::Bounds>,
        address: usize,
        bytes: usize,
    ) -> Option<NonNull<u8>>;

    /// Shows `visit` pieces that start at offset zero, follow each other and add up to
    /// [`heap_bytes`](Self::heap_bytes).
    ///
    /// After [`reclaim`](Self::reclaim), the used pieces are exactly the usable bytes of the live
    /// blocks: one block each, unless [`Promise::SeparateBlocks`] is waived. Then a used piece may
    /// also hold spaces below [`MIN_BLOCK`](Self::MIN_BLOCK), anywhere in it. They are whole words, to
    /// each of which the design has written an even number: so a checked heap tells them from blocks.
    fn survey<S: Source>(&self, memory: &Memory<S, Self::Bounds>, visit: impl FnMut(Piece));

    /// Checks the design's invariants. It ends, and stays inside the heap, whatever was overwritten.
    fn check<S: Source>(&mut self, memory: &mut Memory<S, Self::Bounds>) -> Result<(), Violation>;

    /// The size of the largest request, aligned to [`ALIGN`](Self::ALIGN), that would succeed now
    /// with all that the source has left: zero if none would.
    fn largest_allocation<S: Source>(&mut self, memory: &mut Memory<S, Self::Bounds>) -> usize;

    /// Finds room for `layout`, and makes its first `layout.size()` bytes zero.
    #[inline]
    fn allocate_zeroed<S: Source>(
        &mut self,
        memory: &mut Memory<S, Self::Bounds>,
        layout: Layout,
    ) -> Option<NonNull<u8>> {
        let block = self.allocate(memory, layout)?;
        // SAFETY: the block was just allocated with this size.
        unsafe { block.write_bytes(0, layout.size()) };
        Some(block)
    }

    /// Makes a block fit `new`, whose alignment may differ. It keeps the contents, up to the lesser
    /// of the old usable size and the new size. The default is [`relocate`].
    ///
    /// # Safety
    ///
    /// `block` is live in this heap, and `old` fits it. On success only the result is used.
    #[inline]
    unsafe fn resize<S: Source>(
        &mut self,
        memory: &mut Memory<S, Self::Bounds>,
        block: NonNull<u8>,
        old: Layout,
        new: Layout,
    ) -> Option<NonNull<u8>> {
        // SAFETY: the caller's promise is passed on.
        unsafe { relocate(self, memory, block, old, new) }
    }

    /// Whether `pointer` lies among the heap's blocks, live or not.
    #[inline]
    fn contains<S: Source>(&self, memory: &Memory<S, Self::Bounds>, pointer: NonNull<u8>) -> bool {
        self.reach(memory, pointer.addr().get(), 1).is_some()
    }

    /// Whether a live block could start at `pointer`, as far as a look in constant time shows. It is
    /// true of every live block.
    ///
    /// # Safety
    ///
    /// As for [`Heap::seems_live`](crate::Heap::seems_live).
    #[inline]
    unsafe fn seems_live<S: Source>(
        &self,
        memory: &Memory<S, Self::Bounds>,
        pointer: NonNull<u8>,
    ) -> bool {
        self.contains(memory, pointer) && pointer.addr().get().is_multiple_of(Self::ALIGN)
    }

    /// A pointer that reaches all of the block at `pointer`, and its usable size, unless a glance shows
    /// that it is no live block of this heap. It may let more mistakes pass than
    /// [`seems_live`](Self::seems_live), and the size is then of no use.
    ///
    /// # Safety
    ///
    /// As for `seems_live`. If the block is live in this heap, `layout` fits it.
    #[doc(hidden)]
    #[inline(always)]
    unsafe fn recognise<S: Source>(
        &self,
        memory: &Memory<S, Self::Bounds>,
        pointer: NonNull<u8>,
        layout: Layout,
    ) -> Option<(NonNull<u8>, usize)> {
        // SAFETY: the caller's promise is passed on.
        unsafe {
            let block = self.reach(memory, pointer.addr().get(), 1)?;
            (self.seems_live(memory, block))
                .then(|| (block, self.usable_size(memory, block, layout)))
        }
    }

    /// Releases whatever the design holds back for speed, such as a cache of freed blocks.
    #[inline]
    fn reclaim<S: Source>(&mut self, memory: &mut Memory<S, Self::Bounds>) {
        let _ = memory;
    }

    /// Reclaims, and lets the source [take back](Source::discard) the pages of large free spaces.
    /// The default only reclaims, which waives [`Promise::Discards`].
    fn trim<S: Source>(&mut self, memory: &mut Memory<S, Self::Bounds>) {
        self.reclaim(memory);
    }

    /// How many more bytes the heap could take from its source.
    #[inline]
    fn room_to_grow<S: Source>(&self, memory: &Memory<S, Self::Bounds>) -> usize {
        let allowed = Self::MAX_HEAP.saturating_sub(self.heap_bytes(memory));
        memory.source().remaining().min(allowed)
    }

    /// The statistics of the bank that `block` is in, for a counting layer to keep.
    #[doc(hidden)]
    #[inline(always)]
    fn stats_beside(&mut self, block: NonNull<u8>) -> Option<&mut Stats> {
        let _ = block;
        None
    }

    /// The type of a policy's layout, for reports.
    #[doc(hidden)]
    fn layout_name() -> Option<&'static str> {
        None
    }

    /// The bytes that could still be allocated, with all that the source has left.
    fn free_bytes<S: Source>(&mut self, memory: &mut Memory<S, Self::Bounds>) -> usize {
        self.reclaim(memory);
        let mut free = self.room_to_grow(memory);
        self.survey(memory, |piece| match piece.kind() {
            PieceKind::Free => free += piece.size().saturating_sub(Self::OVERHEAD),
            PieceKind::Spare => free += piece.size(),
            _ => {}
        });
        free
    }
}

/// Resizes a block by allocating, copying and freeing.
///
/// # Safety
///
/// As for [`Design::resize`].
#[inline]
pub unsafe fn relocate<D: Design, S: Source>(
    design: &mut D,
    memory: &mut Memory<S, D::Bounds>,
    block: NonNull<u8>,
    old: Layout,
    new: Layout,
) -> Option<NonNull<u8>> {
    // SAFETY: both blocks are live, so they are distinct, and each holds the bytes that are kept.
    unsafe {
        let kept = design.usable_size(memory, block, old).min(new.size());
        let moved = design.allocate(memory, new)?;
        // The caller's pointer may cover less than the usable size.
        let whole = design.reach(memory, block.addr().get(), kept);
        whole.unwrap_or(block).copy_to_nonoverlapping(moved, kept);
        design.free(memory, block, old);
        Some(moved)
    }
}
