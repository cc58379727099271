//! Every policy as a design: boundary tags, and the mechanism of a [`Region`].

use core::alloc::Layout;
use core::ptr::NonNull;

use crate::design::{Design, Memory, Promise};
use crate::layout::bumps;
use crate::region::Span;
use crate::{
    BlockLayout, Blocks, Offset, Piece, PieceKind, Policy, Region, Source, Violation, check, survey,
};

#[inline(always)]
fn blocks<P: Policy, S: Source>(memory: &Memory<S, Span>) -> Blocks<'_, P::Layout> {
    Region::of(memory).blocks()
}

// SAFETY: the mechanism keeps these promises for any policy that keeps its own.
unsafe impl<P: Policy> Design for P {
    type Bounds = Span;

    const EMPTY: Self = P::EMPTY;
    const ALIGN: usize = P::Layout::ALIGN;
    const MAX_HEAP: usize = P::Layout::MAX_HEAP;
    const WAIVES: &'static [Promise] = P::WAIVES;
    const SURVEYS_ALL: bool = P::SURVEYS_ALL;
    const OVERHEAD: usize = P::Layout::OVERHEAD;
    const MIN_BLOCK: usize = P::Layout::MIN_BLOCK;
    const MIN_ARENA: usize = P::Layout::ALIGN - 1 + P::Layout::PREFIX + P::Layout::MIN_BLOCK;
    const MAX_REQUEST: usize = P::Layout::MAX_REQUEST;
    /// The policy, and the start of the top space.
    const STATE_BYTES: usize = size_of::<P>()
        + if bumps::<P::Layout>() {
            size_of::<usize>()
        } else {
            0
        };

    #[inline(always)]
    fn allocate<S: Source>(
        &mut self,
        memory: &mut Memory<S, Span>,
        layout: Layout,
    ) -> Option<NonNull<u8>> {
        let region = Region::of_mut(memory);
        let payload = Policy::allocate(self, region, layout.size(), layout.align())?;
        Some(region.blocks().pointer(payload))
    }

    /// Memory that is fresh from a source of zeroed pages is left untouched.
    #[inline]
    fn allocate_zeroed<S: Source>(
        &mut self,
        memory: &mut Memory<S, Span>,
        layout: Layout,
    ) -> Option<NonNull<u8>> {
        /// Below a page there is nothing to gain, and a small block may be cut from a larger one
        /// that the policy has written to.
        const PAGE: usize = 4096;
        let granted = self.heap_bytes(memory);
        let pointer = Design::allocate(self, memory, layout)?;
        let blocks = blocks::<P, S>(memory);
        let payload = blocks.offset_of(pointer);
        let mut bytes = layout.size();
        if S::ZEROED
            && bumps::<P::Layout>()
            && bytes > PAGE
            // Above a gap, new memory may already have been a free block.
            && (S::CONTIGUOUS || payload.get() <= granted.max(P::Layout::PREFIX))
            && self.block_of(blocks, payload).is_some()
        {
            bytes = bytes.min(
                granted
                    .saturating_sub(payload.get())
                    .max(P::Layout::MIN_BLOCK),
            );
        }
        Region::<P::Layout, S>::of(memory).zero(payload, bytes);
        Some(pointer)
    }

    #[inline(always)]
    unsafe fn free<S: Source>(
        &mut self,
        memory: &mut Memory<S, Span>,
        block: NonNull<u8>,
        layout: Layout,
    ) {
        let payload = blocks::<P, S>(memory).offset_of(block);
        // A policy may give an over-aligned block more room than its size suggests.
        let is_plain = layout.align() <= P::Layout::ALIGN;
        let size = if is_plain { layout.size() } else { 0 };
        self.free_sized(Region::of_mut(memory), payload, size);
    }

    #[inline(always)]
    unsafe fn resize<S: Source>(
        &mut self,
        memory: &mut Memory<S, Span>,
        block: NonNull<u8>,
        old: Layout,
        new: Layout,
    ) -> Option<NonNull<u8>> {
        let region = Region::of_mut(memory);
        let payload = region.blocks().offset_of(block);
        let (size, align) = (new.size(), new.align());
        let resized = if align <= old.align().max(P::Layout::ALIGN)
            || block.addr().get() & (align - 1) == 0
        {
            Policy::resize(self, region, payload, size, align)
        } else {
            region.relocate(self, payload, size, align)
        };
        Some(region.blocks().pointer(resized?))
    }

    #[inline(always)]
    unsafe fn usable_size<S: Source>(
        &self,
        memory: &Memory<S, Span>,
        block: NonNull<u8>,
        _: Layout,
    ) -> usize {
        let blocks = blocks::<P, S>(memory);
        Policy::usable_size(self, blocks, blocks.offset_of(block))
    }

    #[inline(always)]
    fn heap_bytes<S: Source>(&self, memory: &Memory<S, Span>) -> usize {
        Region::<P::Layout, S>::of(memory).heap_bytes()
    }

    #[inline]
    fn reach<S: Source>(
        &self,
        memory: &Memory<S, Span>,
        address: usize,
        bytes: usize,
    ) -> Option<NonNull<u8>> {
        let blocks = blocks::<P, S>(memory);
        let offset = address.wrapping_sub(blocks.address(Offset::new(0)));
        let last = self.heap_bytes(memory).checked_sub(bytes)?;
        (P::Layout::PREFIX..=last)
            .contains(&offset)
            .then(|| blocks.pointer(Offset::new(offset)))
    }

    #[inline(always)]
    fn contains<S: Source>(&self, memory: &Memory<S, Span>, pointer: NonNull<u8>) -> bool {
        let blocks = blocks::<P, S>(memory);
        let offset = blocks.offset_of(pointer);
        offset.get() >= P::Layout::PREFIX && blocks.contains(offset, 1)
    }

    #[inline(always)]
    unsafe fn seems_live<S: Source>(&self, memory: &Memory<S, Span>, pointer: NonNull<u8>) -> bool {
        let aligned = pointer.addr().get().is_multiple_of(P::Layout::ALIGN);
        if !self.contains(memory, pointer) || !aligned {
            return false;
        }
        let blocks = blocks::<P, S>(memory);
        let block = self.block_of(blocks, blocks.offset_of(pointer));
        block.is_none_or(|block| {
            let tag = blocks.tag(block);
            !tag.is_free()
                && !tag.is_marked()
                && (P::Layout::MIN_BLOCK..=blocks.end().above(block)).contains(&tag.size())
        })
    }

    #[inline(always)]
    unsafe fn recognise<S: Source>(
        &self,
        memory: &Memory<S, Span>,
        pointer: NonNull<u8>,
        _: Layout,
    ) -> Option<(NonNull<u8>, usize)> {
        let blocks = blocks::<P, S>(memory);
        let payload = blocks.offset_of(pointer);
        let is_aligned = pointer.addr().get().is_multiple_of(P::Layout::ALIGN);
        (is_aligned && (1..blocks.end().payload().get()).contains(&payload.get()))
            .then(|| self.live_size(blocks, payload))?
            .map(|size| (blocks.pointer(payload), size))
    }

    fn survey<S: Source>(&self, memory: &Memory<S, Span>, visit: impl FnMut(Piece)) {
        let blocks = blocks::<P, S>(memory);
        survey::survey(self, blocks, self.heap_bytes(memory), visit);
    }

    fn layout_name() -> Option<&'static str> {
        Some(core::any::type_name::<P::Layout>())
    }

    fn check<S: Source>(&mut self, memory: &mut Memory<S, Span>) -> Result<(), Violation> {
        check::check(self, blocks::<P, S>(memory))?;
        #[cfg(hosted)]
        Region::<P::Layout, S>::of(memory).check_pages()?;
        Ok(())
    }

    fn reclaim<S: Source>(&mut self, memory: &mut Memory<S, Span>) {
        Policy::reclaim(self, Region::of_mut(memory));
    }

    fn trim<S: Source>(&mut self, memory: &mut Memory<S, Span>) {
        Design::reclaim(self, memory);
        Region::of_mut(memory).trim(self);
    }

    fn largest_allocation<S: Source>(&mut self, memory: &mut Memory<S, Span>) -> usize {
        Design::reclaim(self, memory);
        let region = Region::of_mut(memory);
        let mut largest = region
            .top_capacity(self)
            .max(region.largest_fit(self))
            .saturating_sub(P::Layout::OVERHEAD);
        // A spare slot is no larger than the block that it is in, so it seldom matters.
        if largest < region.heap_bytes() {
            self.survey(memory, |piece| {
                if piece.kind() == PieceKind::Spare {
                    largest = largest.max(piece.size());
                }
            });
        }
        largest
    }

    fn free_bytes<S: Source>(&mut self, memory: &mut Memory<S, Span>) -> usize {
        Design::reclaim(self, memory);
        let payload = |block: usize| block.saturating_sub(P::Layout::OVERHEAD);
        let mut free = payload(Region::of_mut(memory).top_capacity(self));
        // What reaches the last block's end is part of the top's capacity.
        let end = blocks::<P, S>(memory).end().payload().get();
        let below_top = |piece: Piece| piece.offset() + piece.size() + P::Layout::OVERHEAD < end;
        self.survey(memory, |piece| match piece.kind() {
            PieceKind::Free if below_top(piece) => free += payload(piece.size()),
            PieceKind::Spare => free += piece.size(),
            _ => {}
        });
        free
    }
}
