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
        let current = self.blocks().size(block);
        // A small excess may be the room that the last move added.
        if current.wrapping_sub(wanted) > current / STEP_DIVISOR {
            if wanted > current && wanted > self.reach(block) {
                return self.outgrow(policy, block, wanted, align);
            }
            self.reshape(policy, block, wanted);
        }
        Some(block.payload())
    }

    #[inline(never)]
    fn outgrow<P: Policy<Layout = L>>(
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

        if self.borders_top(block) {
            let distance = Self::slide_at_top(hole, wanted - self.reach(block), align);
            if distance > step || policy.find(self.blocks(), roomy).is_none() {
                let distance = if distance > step { distance } else { 0 };
                if let Some(grown) = self.regrow(policy, block, distance, wanted) {
                    return Some(grown);
                }
            }
        } else if hole + self.reach(block) >= roomy {
            return self.regrow(policy, block, hole, roomy);
        }

        self.relocate(policy, block.payload(), roomy - L::OVERHEAD, align)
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
    #[inline(always)]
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
