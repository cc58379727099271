//! The default resize rule.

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

    #[cfg_attr(hosted, inline(never))]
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
            if current - wanted <= current / STEP_DIVISOR {
                return true;
            }
        } else if wanted > self.reach(block) {
            // Once in each step, the last block looks for a hole before the heap grows for it.
            let same_step = current ^ wanted <= current / STEP_DIVISOR;
            let grown = same_step
                && self.borders_top(block)
                // Here the two do the same, and only the first is shared.
                && if cfg!(small_code) && S::CONTIGUOUS {
                    self.make_room(policy, wanted - current).is_some()
                } else {
                    self.make_room_quickly(wanted - current)
                };
            if !grown {
                return false;
            }
        }
        self.reshape(policy, block, wanted);
        true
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
        let (hole, reach) = (self.hole_below(block, align), self.reach(block));
        let slide = if self.borders_top(block) {
            // The heap grows for the last block, which slides down too if that is worth the copy.
            // If it is not, a free block that can take it comes first.
            let distance = Self::slide_at_top(hole, wanted - reach, align);
            if distance > current / STEP_DIVISOR {
                Some((distance, wanted))
            } else {
                let stays = policy.find(self.blocks(), roomy).is_none();
                stays.then_some((0, wanted))
            }
        } else {
            (hole != 0 && hole + reach >= roomy).then_some((hole, roomy))
        };
        slide
            .and_then(|(distance, size)| self.regrow(policy, block, distance, size))
            .or_else(|| self.relocate(policy, block.payload(), roomy - L::OVERHEAD, align))
            .or_else(|| self.squeeze(policy, block, wanted, align))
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
