//! Refilling a class of tagged blocks.

use tagheap_core::{Block, BlockLayout, Link, Region, Source};

use crate::Hybrid;
use crate::bins::Bin;
use crate::class::Class;

impl<L: BlockLayout> Hybrid<L> {
    /// Allocates a block of an empty class: from a hole of about its size, or else from the current
    /// hole, the smallest other one or the top.
    #[inline(never)]
    pub(crate) fn refill_blocks<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        class: Class,
    ) -> Link<L> {
        self.pause.note_allocation::<S>();
        self.pause.count_call();
        if self.bins.has_block_in(Bin::of_class(class)) {
            return self.refill_from_bin(region, class);
        }
        self.cut(region, class)
    }

    #[inline(never)]
    fn refill_from_bin<S: Source>(&mut self, region: &mut Region<L, S>, class: Class) -> Link<L> {
        let (bin, size) = (Bin::of_class(class), class.size::<L>());
        let Some(hole) = self.bins.best_in(region.blocks(), bin, size) else {
            return self.cut_out_of_line(region, class);
        };
        self.demand.add_blocks(class, 1);
        Link::to(region.take(self, hole, size).payload())
    }

    #[inline(never)]
    fn cut_out_of_line<S: Source>(&mut self, region: &mut Region<L, S>, class: Class) -> Link<L> {
        self.cut(region, class)
    }

    #[inline(always)]
    fn cut<S: Source>(&mut self, region: &mut Region<L, S>, class: Class) -> Link<L> {
        let size = class.size::<L>().max(L::MIN_BLOCK);
        let hole = self.bins.current(region.blocks(), size);
        if hole.is_none() && self.bins.has_block_above(Bin::of_class(class)) {
            return self.cut_next_hole(region, class);
        }
        if self.demand.merits_batch::<L>(class, region.heap_bytes()) && !self.pause.is_on() {
            return self.cut_batch(region, class);
        }
        let Some(block) = self.cut_from(region, hole, size) else {
            return self.allocate_slowly(region, size - L::OVERHEAD, 1);
        };
        self.demand.add_blocks(class, 1);
        Link::to(block.payload())
    }

    #[inline(never)]
    fn cut_next_hole<S: Source>(&mut self, region: &mut Region<L, S>, class: Class) -> Link<L> {
        if let Some(hole) = self.bins.first_above(Bin::of_class(class)) {
            self.bins.remove(region.blocks(), hole);
            self.bins.insert_as_current(region.blocks(), hole);
        }
        self.cut_out_of_line(region, class)
    }

    /// Cuts a few more blocks than the one, for the cache.
    #[inline(never)]
    fn cut_batch<S: Source>(&mut self, region: &mut Region<L, S>, class: Class) -> Link<L> {
        let size = class.size::<L>().max(L::MIN_BLOCK);
        let hole = self.bins.current(region.blocks(), size);
        let room = hole.map_or(usize::MAX, |hole| region.blocks().size(hole) - size);
        let extra = self.demand.batch::<L, S>(class, region.heap_bytes(), room);
        let Some(block) = self.cut_from(region, hole, size + extra * size) else {
            return self.allocate_slowly(region, size - L::OVERHEAD, 1);
        };
        self.demand.add_blocks(class, 1 + extra);
        if extra != 0 {
            self.demand.add_stock(class, extra);
            self.cache.fill_from(region.blocks(), class, block, extra);
        }
        Link::to(block.payload())
    }

    /// Makes a block from `hole`, or else from the top.
    #[inline(always)]
    fn cut_from<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        hole: Option<Block>,
        size: usize,
    ) -> Option<Block> {
        match hole {
            Some(hole) => Some(region.take(self, hole, size)),
            None => self.bump(region, size),
        }
    }
}
