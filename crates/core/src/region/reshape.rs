//! The steps that resize rules are made of.

use super::Region;
use crate::layout::{bumps, has_footers};
use crate::{Block, BlockLayout, Offset, Policy, Source, Tag};

impl<L: BlockLayout, S: Source> Region<L, S> {
    /// Gives the used `block` a block size within its [`reach`](Self::reach), in place. What is left
    /// over is freed, if it makes a block.
    #[cfg_attr(not(small_code), inline(always))]
    pub fn reshape<P: Policy<Layout = L>>(&mut self, policy: &mut P, block: Block, size: usize) {
        if size > self.blocks().size(block) {
            self.grow_forward(policy, block, size);
        } else {
            self.shrink(policy, block, size);
        }
    }

    #[inline(always)]
    fn shrink<P: Policy<Layout = L>>(&mut self, policy: &mut P, block: Block, size: usize) {
        let blocks = self.blocks();
        let tag = blocks.tag(block);
        let rest = tag.size() - size;
        if rest >= L::MIN_BLOCK {
            blocks.write_used(block, tag.resized(size));
            self.release_tail(policy, block.plus(size), rest);
        }
    }

    /// The size that the used `block` can reach where it is, with the free block or the top space
    /// above it.
    #[cfg_attr(not(small_code), inline(always))]
    pub fn reach(&self, block: Block) -> usize {
        let blocks = self.blocks();
        let size = blocks.size(block);
        if self.borders_top(block) {
            size + (self.top_space() & !(L::ALIGN - 1))
        } else {
            size + blocks
                .free_above(block)
                .map_or(0, |above| blocks.size(above))
        }
    }

    #[inline(always)]
    fn grow_forward<P: Policy<Layout = L>>(&mut self, policy: &mut P, block: Block, size: usize) {
        let tag = self.blocks().tag(block);
        let next = block.plus(tag.size());
        if self.borders_top(block) {
            policy.absorbed(next, block.plus(size));
            self.move_end(block.plus(size));
            self.blocks().write_used(block, tag.resized(size));
        } else {
            let above = self.blocks().size(next);
            self.note_taken(next, above, next, size - tag.size());
            let place = policy.vacate(self.blocks(), next);
            policy.absorbed(next, block);
            self.carve(policy, block, tag.resized(size), tag.size() + above, place);
        }
    }

    /// Adds the whole of the free block above the used `block` to it, if there is one.
    #[inline]
    pub fn absorb_above<P: Policy<Layout = L>>(&mut self, policy: &mut P, block: Block) {
        let Some(next) = self.blocks().free_above(block) else {
            return;
        };
        let above = self.blocks().size(next);
        self.note_taken(next, above, next, above);
        let tag = self.blocks().tag(block);
        policy.remove(self.blocks(), next);
        policy.absorbed(next, block);
        self.carve(
            policy,
            block,
            tag.resized(tag.size() + above),
            tag.size() + above,
            None,
        );
    }

    /// Moves the used `block` and its contents `distance` bytes down into the free block below it,
    /// and keeps its top where it is. `distance` is aligned, and is zero, all of that block,
    /// or leaves a block.
    #[inline]
    pub fn grow_backward<P: Policy<Layout = L>>(
        &mut self,
        policy: &mut P,
        block: Block,
        distance: usize,
    ) -> Block {
        let Some(below) = self.blocks().free_below(block).filter(|_| distance != 0) else {
            return block;
        };
        let moved = block.minus(distance);
        self.note_taken(below, block.above(below), moved, distance);
        let blocks = self.blocks();
        let size = blocks.size(block);
        let place = policy.vacate(blocks, below);
        policy.absorbed(block, moved);
        blocks.slide_down(block, moved, size);
        let follows_free = moved != below && !has_footers::<L>();
        blocks.write_used(
            moved,
            Tag::used(size + distance).following_free(follows_free),
        );
        if moved != below {
            blocks.write_free(below, moved.above(below));
            policy.refill(blocks, below, place);
        }
        moved
    }

    /// Allocates `size` bytes through the policy, copies what fits of `payload`, and frees it.
    #[inline(never)]
    pub fn relocate<P: Policy<Layout = L>>(
        &mut self,
        policy: &mut P,
        payload: Offset,
        size: usize,
        align: usize,
    ) -> Option<Offset> {
        let kept = policy.usable_size(self.blocks(), payload).min(size);
        let moved = policy.allocate(self, size, align)?;
        self.blocks().copy_payload(payload, moved, kept);
        policy.free(self, payload);
        Some(moved)
    }

    /// The size of the free block below `block`, if there is one and its address is a multiple of
    /// `align`. Else zero.
    #[cfg_attr(not(small_code), inline(always))]
    pub fn hole_below(&self, block: Block, align: usize) -> usize {
        let blocks = self.blocks();
        let below = blocks
            .free_below(block)
            .filter(|below| blocks.address(below.payload()) & (align - 1) == 0);
        below.map_or(0, |below| block.above(below))
    }

    /// Whether `block` is the last, with the top space above it.
    #[inline(always)]
    pub(super) fn borders_top(&self, block: Block) -> bool {
        bumps::<L>() && block.plus(self.blocks().size(block)) == self.span.end
    }
}
