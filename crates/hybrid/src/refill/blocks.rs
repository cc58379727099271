//! Refilling a class of tagged blocks.

use tagheap_core::{Block, BlockLayout, Blocks, Link, Region, Source};

use crate::Hybrid;
use crate::bins::Bin;
use crate::class::Class;

impl<L: BlockLayout> Hybrid<L> {
    /// Allocates a block of an empty class, and cuts a few more for the cache.
    #[inline(always)]
    pub(crate) fn refill_blocks<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        class: Class,
    ) -> Link<L> {
        self.stop_draining::<S>();
        if self.bins.may_fit(Bin::of_class(class)) {
            self.refill_from_hole(region, class)
        } else {
            self.refill_from_top(region, class)
        }
    }

    #[inline(never)]
    fn refill_from_hole<S: Source>(&mut self, region: &mut Region<L, S>, class: Class) -> Link<L> {
        let size = class.size::<L>();
        let Some(hole) = self.bins.find(region.blocks(), Bin::of_class(class), size) else {
            return self.refill_from_top(region, class);
        };
        let room = region.blocks().size(hole) - size;
        let extra = self.demand.batch::<L, S>(class, region.heap_bytes(), room);
        let block = region.take(self, hole, size + extra * size);
        self.stock_blocks(region.blocks(), class, block, extra)
    }

    #[inline(never)]
    fn refill_from_top<S: Source>(&mut self, region: &mut Region<L, S>, class: Class) -> Link<L> {
        let size = class.size::<L>();
        let extra = self
            .demand
            .batch::<L, S>(class, region.heap_bytes(), usize::MAX);
        match self.bump(region, size + extra * size) {
            Some(block) => self.stock_blocks(region.blocks(), class, block, extra),
            None => self.allocate_slowly(region, size - L::OVERHEAD, 1),
        }
    }

    /// Cuts `extra` blocks off `block` for the cache, and hands out what is left.
    #[inline(always)]
    fn stock_blocks(
        &mut self,
        blocks: Blocks<'_, L>,
        class: Class,
        block: Block,
        extra: usize,
    ) -> Link<L> {
        self.demand.add_blocks(class, 1 + extra);
        if extra == 0 {
            return Link::to(block.payload());
        }
        self.cut_batch(blocks, class, block, extra)
    }

    #[inline(never)]
    fn cut_batch(
        &mut self,
        blocks: Blocks<'_, L>,
        class: Class,
        block: Block,
        extra: usize,
    ) -> Link<L> {
        self.demand.add_stock(class, extra);
        self.cache.fill_from(blocks, class, block, extra);
        Link::to(block.payload())
    }
}
