//! A policy and a source, put together.

use core::alloc::Layout;
use core::fmt;
use core::ptr::NonNull;

use crate::layout::bumps;
use crate::{
    BlockLayout, Offset, Piece, PieceKind, Policy, Region, Source, Violation, check, survey,
};

/// A request could not be met. The heap, and the block being resized, are as they were.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, thiserror::Error)]
#[error("the heap has no room for the request")]
#[non_exhaustive]
pub struct AllocError;

/// A heap that places blocks by the policy `P` in memory from the source `S`.
///
/// It takes no memory until its first request, and no lock ever. Its blocks stay valid, and stay
/// where they are, for as long as it lives, even when it is moved.
pub struct Heap<P: Policy, S> {
    policy: P,
    region: Region<P::Layout, S>,
}

impl<P: Policy, S: Source> Heap<P, S> {
    /// The bytes of state outside the heap's memory: the policy, and the start of the top space.
    /// The source's own bookkeeping is not counted.
    pub const STATE_BYTES: usize = size_of::<P>()
        + if bumps::<P::Layout>() {
            size_of::<usize>()
        } else {
            0
        };

    /// The smallest arena that serves a one-byte request, however the arena is aligned.
    pub const MIN_ARENA: usize = P::Layout::ALIGN - 1 + P::Layout::PREFIX + P::Layout::MIN_BLOCK;

    /// The largest request that can succeed, given a large enough source.
    pub const MAX_REQUEST: usize = P::Layout::MAX_REQUEST;

    /// An empty heap over `source`.
    pub const fn new(source: S) -> Self {
        Self {
            policy: P::EMPTY,
            region: Region::new(source),
        }
    }

    /// Allocates a block for `layout`. A size of zero gets a block of its own too.
    #[inline(always)]
    pub fn allocate(&mut self, layout: Layout) -> Result<NonNull<u8>, AllocError> {
        let payload = self
            .policy
            .allocate(&mut self.region, layout.size(), layout.align())
            .ok_or(AllocError)?;
        Ok(self.region.blocks().pointer(payload))
    }

    /// Allocates a block whose first `layout.size()` bytes are zero. Memory that is fresh from a
    /// source of zeroed pages is left untouched, so it need not become resident.
    #[inline]
    pub fn allocate_zeroed(&mut self, layout: Layout) -> Result<NonNull<u8>, AllocError> {
        /// Below a page there is nothing to gain, and a small block may be cut from a larger one
        /// that the policy has written to.
        const PAGE: usize = 4096;
        let granted = self.region.heap_bytes();
        let pointer = self.allocate(layout)?;
        let blocks = self.region.blocks();
        let payload = blocks.offset_of(pointer);
        let mut bytes = layout.size();
        if S::ZEROED
            && bumps::<P::Layout>()
            && bytes > PAGE
            // Above a gap, new memory may already have been a free block.
            && (S::CONTIGUOUS || payload.get() <= granted.max(P::Layout::PREFIX))
            && self.policy.block_of(blocks, payload).is_some()
        {
            bytes = bytes.min(
                granted
                    .saturating_sub(payload.get())
                    .max(P::Layout::MIN_BLOCK),
            );
        }
        blocks.zero(payload, bytes);
        Ok(pointer)
    }

    /// Frees a block. No size is needed.
    ///
    /// # Safety
    ///
    /// `pointer` is a live block of this heap, and is not used afterwards.
    #[inline(always)]
    pub unsafe fn free(&mut self, pointer: NonNull<u8>) {
        let payload = self.region.blocks().offset_of(pointer);
        self.policy.free(&mut self.region, payload);
    }

    /// Makes a block fit `layout`, whose alignment may differ from the old one. It keeps the
    /// contents, up to the lesser of the old usable size and the new size.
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
        let payload = self.region.blocks().offset_of(pointer);
        let (size, align) = (layout.size(), layout.align());
        let resized = if align <= P::Layout::ALIGN || pointer.addr().get() & (align - 1) == 0 {
            self.policy.resize(&mut self.region, payload, size, align)
        } else {
            self.region.relocate(&mut self.policy, payload, size, align)
        };
        Ok(self.region.blocks().pointer(resized.ok_or(AllocError)?))
    }

    /// How many bytes of a block may be used: what was asked for, or more.
    ///
    /// # Safety
    ///
    /// `pointer` is a live block of this heap.
    #[inline(always)]
    pub unsafe fn usable_size(&self, pointer: NonNull<u8>) -> usize {
        let blocks = self.region.blocks();
        self.policy.usable_size(blocks, blocks.offset_of(pointer))
    }

    /// The bytes taken from the source so far: the heap's high-water mark. It includes any gaps
    /// between the source's grants, but not the padding that aligns the first.
    #[inline]
    pub fn heap_bytes(&self) -> usize {
        self.region.heap_bytes()
    }

    /// Whether `pointer` lies among the heap's blocks. It takes constant time, and does not say
    /// that a live block starts there.
    #[inline]
    pub fn contains(&self, pointer: NonNull<u8>) -> bool {
        let blocks = self.region.blocks();
        let offset = blocks.offset_of(pointer);
        offset.get() >= P::Layout::PREFIX && blocks.contains(offset, 1)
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
        if !self.contains(pointer) || !pointer.addr().get().is_multiple_of(P::Layout::ALIGN) {
            return false;
        }
        let blocks = self.region.blocks();
        let block = self.policy.block_of(blocks, blocks.offset_of(pointer));
        block.is_none_or(|block| {
            let tag = blocks.tag(block);
            !tag.is_free()
                && !tag.is_marked()
                && (P::Layout::MIN_BLOCK..=blocks.end().above(block)).contains(&tag.size())
        })
    }

    /// The source that the heap grows from.
    pub fn source(&self) -> &S {
        self.region.source()
    }

    pub(crate) fn source_mut(&mut self) -> &mut S {
        self.region.source_mut()
    }

    /// A pointer to `address`, which is in the heap, that may reach all of the heap.
    pub(crate) fn pointer_to(&self, address: usize) -> NonNull<u8> {
        let offset = Offset::new(address - self.base_address());
        self.region.blocks().pointer(offset)
    }

    /// Empties the policy's cache.
    pub(crate) fn reclaim(&mut self) {
        self.policy.reclaim(&mut self.region);
    }

    pub(crate) fn base_address(&self) -> usize {
        self.region.blocks().address(Offset::new(0))
    }

    /// Empties the policy's cache, and lets the source take back the pages of large free spaces.
    pub fn trim(&mut self) {
        self.policy.reclaim(&mut self.region);
        self.region.discard(&self.policy, true);
    }

    /// The size of the largest request, at the layout's alignment, that would succeed now: zero if
    /// none would. It empties the policy's cache, and may visit every block.
    pub fn largest_allocation(&mut self) -> usize {
        self.policy.reclaim(&mut self.region);
        let top = self.region.top_capacity(&mut self.policy);
        let mut largest = top
            .max(self.region.largest_fit(&self.policy))
            .saturating_sub(P::Layout::OVERHEAD);
        // A spare slot is no larger than the block that it is in, so it seldom matters.
        if largest < self.heap_bytes() {
            self.survey(|piece| {
                if piece.kind() == PieceKind::Spare {
                    largest = largest.max(piece.size());
                }
            });
        }
        largest
    }

    /// The bytes that could still be allocated, were each free space taken by one request. That
    /// includes what the source has left. It empties the policy's cache, and visits every block.
    pub fn free_bytes(&mut self) -> usize {
        self.policy.reclaim(&mut self.region);
        let payload = |block: usize| block.saturating_sub(P::Layout::OVERHEAD);
        let mut free = payload(self.region.top_capacity(&mut self.policy));
        // What reaches the last block's end is part of the top's capacity.
        let end = self.region.blocks().end().payload().get();
        let below_top = |piece: Piece| piece.offset() + piece.size() + P::Layout::OVERHEAD < end;
        self.survey(|piece| match piece.kind() {
            PieceKind::Free if below_top(piece) => free += payload(piece.size()),
            PieceKind::Spare => free += piece.size(),
            _ => {}
        });
        free
    }

    /// Empties the policy's cache, and then shows `visit` every byte of the heap in address order.
    /// The [`Used`](PieceKind::Used) pieces are exactly the live blocks.
    pub fn walk(&mut self, visit: impl FnMut(Piece)) {
        self.policy.reclaim(&mut self.region);
        self.survey(visit);
    }

    /// Like [`walk`](Self::walk), but changes nothing, so blocks in a policy's cache show as used.
    /// The sizes add up to [`heap_bytes`](Self::heap_bytes).
    pub fn survey(&self, visit: impl FnMut(Piece)) {
        survey::survey(
            &self.policy,
            self.region.blocks(),
            self.region.heap_bytes(),
            visit,
        );
    }

    /// Checks the tags and the policy's index against every [`Rule`](crate::Rule), in linear time.
    /// It ends, and stays inside the heap, however damaged those are.
    pub fn check(&mut self) -> Result<(), Violation> {
        check::check(&self.policy, self.region.blocks())
    }
}

impl<P: Policy, S: Source> fmt::Debug for Heap<P, S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Heap")
            .field("heap_bytes", &self.heap_bytes())
            .finish_non_exhaustive()
    }
}
