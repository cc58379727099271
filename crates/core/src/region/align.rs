//! Blocks that are aligned beyond the layout's own alignment.

use super::Region;
use crate::layout::{bumps, has_footers};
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
    #[inline]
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
        // A block of this size fits wherever it lies.
        let ample = size
            .saturating_add(boundary.align)
            .saturating_add(L::MIN_BLOCK - L::ALIGN);
        let mut found = policy
            .find_where(blocks, size, |block| boundary.fits(blocks, block, size))
            .or_else(|| (ample <= L::MAX_HEAP).then(|| policy.find(blocks, ample))?);
        if found.is_none() {
            if bumps::<L>() {
                if let Some(block) = self.extend_on(policy, size, boundary) {
                    return Some(block);
                }
            } else if ample <= L::MAX_HEAP {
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
        let tag = Tag::used(size).following_free(padding != 0 && !has_footers::<L>());
        if padding != 0 {
            blocks.write_free(hole, padding);
        }
        self.carve(policy, hole.plus(padding), tag, total - padding, place);
        if padding != 0 {
            policy.refill(blocks, hole, place);
        }
        Some(hole.plus(padding))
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
        let front = (padding != 0).then(|| self.push_used(padding));
        let block = self.push_used(size);
        if let Some(front) = front {
            // The last block is never free where the heap bumps.
            self.release_tail(policy, front, padding);
        }
        Some(block)
    }
}
