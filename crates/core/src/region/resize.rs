//! The default resize rule.

use core::ops::RangeInclusive;

use super::Region;
use crate::{Block, BlockLayout, Offset, Policy, Source};

/// Each time a block's contents move, it gains room of at least its size over this. So the bytes
/// copied stay proportional to the final size, however small the steps.
const STEP_DIVISOR: usize = 16;

impl<L: BlockLayout, S: Source> Region<L, S> {
    /// Makes the used `block`, which is aligned to `align`, hold `size` bytes: in place if it can,
    /// else by sliding down into a free neighbour, else by moving. Shrinking never fails.
    #[inline(always)]
    pub fn resize<P: Policy<Layout = L>>(
        &mut self,
        policy: &mut P,
        block: Block,
        size: usize,
        align: usize,
    ) -> Option<Offset> {
        let wanted = L::block_size(size)?;
        if self.resize_in_place(policy, block, wanted) {
            return Some(block.payload());
        }
        self.outgrow_out_of_line(policy, block, wanted, align)
    }

    #[inline(never)]
    fn outgrow_out_of_line<P: Policy<Layout = L>>(
        &mut self,
        policy: &mut P,
        block: Block,
        wanted: usize,
        align: usize,
    ) -> Option<Offset> {
        self.outgrow(policy, block, wanted, align)
    }

    /// The first part of [`resize`](Self::resize), to a block size. If it declines, nothing has changed.
    #[inline(always)]
    pub fn resize_in_place<P: Policy<Layout = L>>(
        &mut self,
        policy: &mut P,
        block: Block,
        wanted: usize,
    ) -> bool {
        let current = self.blocks().size(block);
        if wanted <= current {
            // A small excess may be the room that the last move added.
            if current - wanted > current / STEP_DIVISOR {
                self.shrink(policy, block, wanted);
            }
            return true;
        }
        let fits = if self.borders_top(block) {
            // Once in each step, the last block looks for a hole before the heap grows for it.
            let same_step = current ^ wanted <= current / STEP_DIVISOR;
            wanted - current <= self.top_space()
                || (same_step && self.make_room_quickly(wanted - current))
        } else {
            wanted <= self.reach(block)
        };
        if fits {
            self.grow_forward(policy, block, wanted);
        }
        fits
    }

    /// The rest of [`resize`](Self::resize), for a block size that
    /// [`resize_in_place`](Self::resize_in_place) has just declined.
    #[inline(always)]
    pub fn outgrow<P: Policy<Layout = L>>(
        &mut self,
        policy: &mut P,
        block: Block,
        wanted: usize,
        align: usize,
    ) -> Option<Offset> {
        let current = self.blocks().size(block);
        let step = (current / STEP_DIVISOR) & !(L::ALIGN - 1);
        let roomy = wanted.max(current + step).min(L::MAX_HEAP - L::PREFIX);
        let hole = self.hole_below(block, align);
        let slid = if self.borders_top(block) {
            self.outgrow_at_top(policy, block, hole, wanted..=roomy, align)
        } else if hole != 0 && hole + self.reach(block) >= roomy {
            self.regrow(policy, block, hole, roomy)
        } else {
            None
        };
        slid.or_else(|| self.relocate(policy, block.payload(), roomy - L::OVERHEAD, align))
            .or_else(|| self.squeeze(policy, block, wanted, align))
    }

    /// Slides the last block down if that is worth the copy, and grows the heap for the rest. It
    /// declines if a free block could take the larger of `sizes` instead.
    #[inline(never)]
    fn outgrow_at_top<P: Policy<Layout = L>>(
        &mut self,
        policy: &mut P,
        block: Block,
        hole: usize,
        sizes: RangeInclusive<usize>,
        align: usize,
    ) -> Option<Offset> {
        let (wanted, roomy) = sizes.into_inner();
        let mut distance = Self::slide_at_top(hole, wanted - self.reach(block), align);
        if distance <= self.blocks().size(block) / STEP_DIVISOR {
            if policy.find(self.blocks(), roomy).is_some() {
                return None;
            }
            distance = 0;
        }
        self.regrow(policy, block, distance, wanted)
    }

    /// How far the last block slides down before the heap grows for it: by the shortfall, or half
    /// the hole if that is more. The other half takes new blocks, which would else land on top of
    /// the growing one and force it to move.
    fn slide_at_top(hole: usize, shortfall: usize, align: usize) -> usize {
        let distance = shortfall.max((hole / 2) & !(L::ALIGN - 1));
        if align > L::ALIGN || hole < distance + L::MIN_BLOCK {
            hole
        } else {
            distance
        }
    }

    /// Slides `block` down by `distance` and makes it `size` bytes, growing the heap if it is the last.
    #[inline(never)]
    fn regrow<P: Policy<Layout = L>>(
        &mut self,
        policy: &mut P,
        mut block: Block,
        distance: usize,
        size: usize,
    ) -> Option<Offset> {
        let slid = self.blocks().size(block) + distance;
        if size > slid && self.borders_top(block) {
            self.make_room(policy, size - slid)?;
        }
        if size > distance + self.reach(block) {
            return None;
        }
        if distance != 0 {
            block = self.grow_backward(policy, block, distance);
        }
        self.reshape(policy, block, size);
        Some(block.payload())
    }

    /// The last try in a full heap: no extra room, and a slide of any cost.
    #[cold]
    fn squeeze<P: Policy<Layout = L>>(
        &mut self,
        policy: &mut P,
        block: Block,
        wanted: usize,
        align: usize,
    ) -> Option<Offset> {
        let hole = self.hole_below(block, align);
        self.regrow(policy, block, hole, wanted)
            .or_else(|| self.relocate(policy, block.payload(), wanted - L::OVERHEAD, align))
    }
}
