//! Refilling a class of tagged blocks.

use tagheap_core::{Block, BlockLayout, Link, Region, Source};

use crate::Hybrid;
use crate::bins::Bin;
use crate::class::Class;
use crate::demand::Demand;

impl<L: BlockLayout> Hybrid<L> {
    #[inline(always)]
    pub(crate) fn allocate_block<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        class: Class,
    ) -> Link<L> {
        match self.cache.pop(region.blocks(), class) {
            Some(cached) => Link::to(cached),
            None => self.refill_blocks(region, class),
        }
    }

    /// Allocates a block of an empty class: from a hole of about its size, or else from the current
    /// hole, the smallest other one or the top.
    #[inline(never)]
    pub(crate) fn refill_blocks<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        class: Class,
    ) -> Link<L> {
        let count = self.demand.add_blocks(class, 1);
        if self.bins.has_block_in(Bin::of_class(class)) {
            return self.refill_from_bin(region, class);
        }
        if Demand::merits_batch::<L>(class, count, region.heap_bytes()) && !self.pause.is_on() {
            return self.cut_batch(region, class, count);
        }
        match self.cut_quickly(region, class, class.size::<L>()) {
            Some(block) => Link::to(block.payload()),
            None => self.cut_slowly(region, class),
        }
    }

    #[inline(never)]
    fn refill_from_bin<S: Source>(&mut self, region: &mut Region<L, S>, class: Class) -> Link<L> {
        let (bin, size) = (Bin::of_class(class), class.size::<L>());
        match self.bins.best_in(region.blocks(), bin, size) {
            Some(hole) => Link::to(region.take(self, hole, size).payload()),
            None => self.cut_slowly(region, class),
        }
    }

    /// Cuts `size` bytes for blocks of a class, if that changes no list.
    #[inline(always)]
    fn cut_quickly<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        class: Class,
        size: usize,
    ) -> Option<Block> {
        if let Some(hole) = self.bins.current(region.blocks(), class.size::<L>()) {
            self.bins.move_current(region.split(hole, size)?);
            return Some(hole);
        }
        if self.bins.has_block_above(Bin::of_class(class)) {
            return None;
        }
        self.bump(region, size)
    }

    /// Cuts one block where that uses up the current hole, or takes another or an empty cache.
    #[inline(never)]
    fn cut_slowly<S: Source>(&mut self, region: &mut Region<L, S>, class: Class) -> Link<L> {
        let (blocks, size) = (region.blocks(), class.size::<L>());
        let hole = self.bins.current(blocks, size).or_else(|| {
            let hole = self.bins.first_above(Bin::of_class(class))?;
            self.bins.remove(blocks, hole);
            self.bins.insert_as_current(blocks, hole);
            Some(hole)
        });
        match hole {
            Some(hole) => Link::to(region.take(self, hole, size).payload()),
            None => self.allocate_slowly(region, size - L::OVERHEAD, 1),
        }
    }

    /// Cuts a few more blocks than the one, for the cache. The class has `count` already.
    #[inline(never)]
    fn cut_batch<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        class: Class,
        count: usize,
    ) -> Link<L> {
        let size = class.size::<L>();
        let hole = self.bins.current(region.blocks(), size);
        let room = hole.map_or(usize::MAX, |hole| {
            region
                .blocks()
                .size(hole)
                .saturating_sub(size + L::MIN_BLOCK)
        });
        let extra = Demand::batch::<L, S>(class, count, region.heap_bytes(), room);
        let Some(block) = self.cut_quickly(region, class, size + extra * size) else {
            return self.cut_slowly(region, class);
        };
        self.demand.add_blocks(class, extra);
        self.demand.add_stock(class, extra);
        self.cache.fill_from(region.blocks(), class, block, extra);
        Link::to(block.payload())
    }
}
