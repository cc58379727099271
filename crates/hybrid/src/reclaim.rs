//! Emptying the cache, and deciding when to.

use tagheap_core::{Block, BlockLayout, Offset, Region, Source};

use crate::Hybrid;
use crate::class::Class;
use crate::run::PAGE;

/// The heap passes its high-water mark only while freed blocks in the cache are under this share of
/// it, so that it does not grow for space that it already has.
const CACHE_SHARE: usize = 512;

impl<L: BlockLayout> Hybrid<L> {
    /// Whether to empty the cache rather than take the heap past its high-water mark.
    #[inline(always)]
    pub(crate) fn cache_is_large<S: Source>(&self, region: &Region<L, S>) -> bool {
        self.cache.weight()
            > Class::weight_of::<L>(region.heap_bytes() / CACHE_SHARE) + self.demand.stock()
    }

    #[inline(never)]
    pub(crate) fn empty_cache<S: Source>(&mut self, region: &mut Region<L, S>) {
        self.demand.clear_stock();
        for class in self.cache.occupied() {
            self.empty_stack(region, class);
        }
    }

    /// Members that were cut or freed in a row lie in a row, and go back as one.
    #[inline(always)]
    fn empty_stack<S: Source>(&mut self, region: &mut Region<L, S>, class: Class) {
        let (mut next, mut slots, mut tagged) = (self.cache.take(class), 0, 0);
        while let Some(first) = next.get() {
            let blocks = region.blocks();
            next = blocks.link(first);
            if self.runs.map.is_slot(blocks, first) {
                let (mut last, mut count) = (first, 1);
                while let Some(slot) = next.get().filter(|slot| slot.get() ^ first.get() < PAGE) {
                    (last, next, count) = (slot, blocks.link(slot), count + 1);
                }
                slots += count;
                self.return_slots(region, first, last, count);
                continue;
            }
            let beyond = |block: Block| Block::at(block.payload().plus(blocks.size(block)));
            let mut low = Block::at(first);
            let mut high = beyond(low);
            tagged += 1;
            while let Some(block) = next
                .block()
                .filter(|it| !self.runs.map.is_slot(blocks, it.payload()))
            {
                let end = beyond(block);
                if end == low {
                    low = block;
                } else if block == high {
                    high = end;
                } else {
                    break;
                }
                (next, tagged) = (blocks.link(block.payload()), tagged + 1);
            }
            blocks.join(low, high);
            region.release(self, low);
        }
        self.cache.forget(class, slots + tagged);
        self.demand.remove_blocks(class.of_blocks::<L>(), tagged);
        self.pause.charge(slots + tagged);
    }

    /// Returns a chain of `count` slots to the run that they are all of.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub(crate) fn return_slots<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        first: Offset,
        last: Offset,
        count: usize,
    ) {
        let Some(class) = self.runs.map.slot_class(region.blocks(), first) else {
            return;
        };
        if let Some(run) = self
            .runs
            .give_back(region.blocks(), class, first, last, count)
        {
            self.demand.remove_run(class);
            self.release(region, run);
            if let Some(map) = self.runs.retire_map() {
                self.release(region, map);
            }
        }
    }

    #[inline(never)]
    pub(crate) fn release<S: Source>(&mut self, region: &mut Region<L, S>, block: Block) {
        region.release(self, block);
    }
}
