//! Blocks that are aligned beyond the layout's own alignment.

use super::Region;
use crate::layout::bumps;
use crate::{Block, BlockLayout, Blocks, Offset, Policy, Source, Tag};

/// A power of two, and what it is counted from.
#[derive(Clone, Copy)]
struct Boundary {
    align: usize,
    /// From address zero, or else from the heap's base.
    absolute: bool,
}

impl Boundary {
    /// The bytes to skip from `block`: none, or enough to make a free block of.
    #[cfg_attr(not(small_code), inline)]
    #[cfg_attr(small_code, inline(never))]
    fn padding<L: BlockLayout>(self, blocks: Blocks<'_, L>, block: Block) -> usize {
        let start = if self.absolute {
            blocks.address(block.payload())
        } else {
            block.payload().get()
        };
        let mask = self.align - 1;
        if start & mask == 0 {
            return 0;
        }
        L::MIN_BLOCK + (start.wrapping_add(L::MIN_BLOCK).wrapping_neg() & mask)
    }

    #[inline]
    fn fits<L: BlockLayout>(self, blocks: Blocks<'_, L>, block: Block, size: usize) -> bool {
        self.padding(blocks, block) <= blocks.size(block) - size
    }
}

impl<L: BlockLayout, S: Source> Region<L, S> {
    /// Whether the address of `payload` is a multiple of `align`, a power of two.
    #[doc(hidden)]
    #[inline(always)]
    pub fn is_aligned(&self, payload: Offset, align: usize) -> bool {
        self.blocks().address(payload) & (align - 1) == 0
    }

    /// Makes a used block of the given block size whose *offset* is a multiple of `align`, a power
    /// of two. A policy can then find the block from any offset inside it.
    #[inline]
    pub fn allocate_page<P: Policy<Layout = L>>(
        &mut self,
        policy: &mut P,
        size: usize,
        align: usize,
    ) -> Option<Block> {
        self.allocate_on(
            policy,
            size,
            Boundary {
                align,
                absolute: false,
            },
        )
    }

    #[inline]
    pub(super) fn allocate_aligned<P: Policy<Layout = L>>(
        &mut self,
        policy: &mut P,
        size: usize,
        align: usize,
    ) -> Option<Block> {
        self.allocate_on(
            policy,
            size,
            Boundary {
                align,
                absolute: true,
            },
        )
    }

    #[inline(never)]
    fn allocate_on<P: Policy<Layout = L>>(
        &mut self,
        policy: &mut P,
        size: usize,
        boundary: Boundary,
    ) -> Option<Block> {
        let blocks = self.blocks();
        // A block of this size fits wherever it lies. Neither term is above half the address space.
        let (least, slack) = (size + boundary.align, L::MIN_BLOCK - L::ALIGN);
        let ample = (least <= L::MAX_HEAP - slack).then(|| least + slack);
        let mut found = policy
            .find_where(blocks, size, |block| boundary.fits(blocks, block, size))
            .or_else(|| policy.find(blocks, ample?));
        if found.is_none() {
            if bumps::<L>() {
                if let Some(block) = self.extend_on(policy, size, boundary) {
                    return Some(block);
                }
            } else if let Some(ample) = ample {
                found = self.add_chunk(policy, ample);
            }
        }
        if found.is_none() && !P::FAILS_FAST {
            let blocks = self.blocks();
            found = policy.search(blocks, size, |block| boundary.fits(blocks, block, size));
        }
        let hole = found?;
        let padding = boundary.padding(self.blocks(), hole);
        let total = self.blocks().size(hole);
        self.note_taken(hole, total, hole.plus(padding), size);
        let blocks = self.blocks();
        let place = policy.vacate(blocks, hole);
        let block = hole.plus(padding);
        self.carve(policy, block, Tag::used(size), total - padding, place);
        if padding != 0 {
            blocks.set_follows_free(block, true);
            blocks.write_free(hole, padding);
            policy.refill(blocks, hole, place);
        }
        Some(block)
    }

    fn extend_on<P: Policy<Layout = L>>(
        &mut self,
        policy: &mut P,
        size: usize,
        boundary: Boundary,
    ) -> Option<Block> {
        if self.span.limit == 0 {
            self.start(policy)?;
        }
        let padding = loop {
            let end = self.span.end;
            let padding = boundary.padding(self.blocks(), end);
            self.make_room(policy, padding.checked_add(size)?)?;
            if S::CONTIGUOUS || self.span.end == end {
                break padding;
            }
        };
        let front = self.push_used(padding + size);
        let block = front.plus(padding);
        if padding != 0 {
            // The last block is never free where the heap bumps.
            self.blocks().write_used(block, Tag::used(size));
            self.release_tail(policy, front, padding);
        }
        Some(block)
    }
}
