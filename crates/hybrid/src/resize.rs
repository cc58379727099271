//! Resizing. The core's rule does the work, once cached neighbours are out of its way.

use tagheap_core::{Block, BlockLayout, Link, Offset, Region, Source};

use crate::Hybrid;
use crate::class::Reach;

impl<L: BlockLayout> Hybrid<L> {
    #[inline(always)]
    pub(crate) fn resize_payload<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        payload: Offset,
        size: usize,
        align: usize,
    ) -> Link<L> {
        if let Some(class) = self.runs.map.slot_class(region.blocks(), payload) {
            let fits = size <= class.size::<L>();
            return if fits {
                Link::to(payload)
            } else {
                region
                    .relocate(self, payload, size, align)
                    .map_or(Link::NONE, Link::to)
            };
        }
        let Some(wanted) = L::block_size(size) else {
            return Link::NONE;
        };
        if region.resize_in_place(self, Block::at(payload), wanted) {
            return Link::to(payload);
        }
        self.outgrow(region, Block::at(payload), wanted, align)
    }

    #[inline(never)]
    fn outgrow<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        block: Block,
        wanted: usize,
        align: usize,
    ) -> Link<L> {
        if self.clear_the_way(region, block, wanted) && region.resize_in_place(self, block, wanted)
        {
            return Link::to(block.payload());
        }
        region
            .outgrow(self, block, wanted, align)
            .map_or(Link::NONE, Link::to)
    }

    /// Releases cached blocks that may be next to `block`, and says whether it did.
    #[inline(always)]
    fn clear_the_way<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        block: Block,
        wanted: usize,
    ) -> bool {
        let weight = self.cache.weight();
        if const { Reach::small::<L>() }
            .class_of_block::<L>(wanted)
            .is_none()
            && Self::may_shape_heap(region, wanted, wanted)
        {
            self.make_way(region, wanted, wanted);
        }
        if self.cache.weight() != weight {
            return true;
        }
        let blocks = region.blocks();
        let Some(next) = blocks.next(block) else {
            return false;
        };
        // The neighbour that was freed last is cheap to find.
        let cached = const { Reach::all::<L>() }
            .class_of_block::<L>(blocks.size(next))
            .filter(|&class| self.cache.top(class) == Some(next.payload()));
        let Some(class) = cached else { return false };
        self.cache.pop(blocks, class);
        self.demand.remove_blocks(class, 1);
        self.release(region, next);
        true
    }
}
