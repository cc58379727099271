//! Emptying the cache, and deciding when to.

use tagheap_core::{Block, BlockLayout, Offset, Region, Source};

use crate::Hybrid;
use crate::class::Class;

/// The heap passes its high-water mark only while freed blocks in the cache are under this share of
/// it, so that it does not grow for space that it already has.
const CACHE_SHARE: usize = 512;

/// From this share of the heap, one pass over all blocks is quicker than merging each by itself.
const DENSE_SHARE: usize = 4;

impl<L: BlockLayout> Hybrid<L> {
    /// Whether to empty the cache rather than take the heap past its high-water mark.
    #[inline(always)]
    pub(crate) fn cache_is_large<S: Source>(&self, region: &Region<L, S>) -> bool {
        self.cache.weight()
            > Class::weight_of::<L>(region.heap_bytes() / CACHE_SHARE) + self.demand.stock()
    }

    /// Empties the cache of all that may divide a hole.
    #[inline(never)]
    pub(crate) fn merge_cached<S: Source>(&mut self, region: &mut Region<L, S>) {
        if self.cache_is_large(region) {
            return self.empty_cache(region);
        }
        for class in Class::slots() {
            // So few slots would free few runs, and be fetched again at once.
            if !self.demand.has_runs(class) {
                self.empty_stack(region, class);
            }
        }
        self.empty_block_stacks(region);
    }

    #[inline(never)]
    pub(crate) fn empty_cache<S: Source>(&mut self, region: &mut Region<L, S>) {
        self.demand.clear_stock();
        for class in Class::slots() {
            self.empty_stack(region, class);
        }
        if self.cache.weight() > Class::weight_of::<L>(region.heap_bytes() / DENSE_SHARE) {
            self.sweep_blocks(region);
            Class::slots().for_each(|class| self.empty_stack(region, class));
        } else {
            self.empty_block_stacks(region);
        }
    }

    #[inline(always)]
    fn empty_block_stacks<S: Source>(&mut self, region: &mut Region<L, S>) {
        for class in Class::blocks() {
            self.empty_stack(region, class);
        }
    }

    #[inline(always)]
    fn empty_stack<S: Source>(&mut self, region: &mut Region<L, S>, class: Class) {
        if self.cache.top(class).is_some() {
            self.put_back_stack(region, class);
        }
    }

    #[inline(never)]
    fn put_back_stack<S: Source>(&mut self, region: &mut Region<L, S>, class: Class) {
        let mut count = 0;
        while let Some(member) = self.cache.pop(region.blocks(), class) {
            self.put_back(region, member);
            count += 1;
        }
        self.pause.charge(count);
    }

    /// Empties the stacks of blocks. The rare slot among them moves to a stack of slots.
    #[inline(never)]
    fn sweep_blocks<S: Source>(&mut self, region: &mut Region<L, S>) {
        // About the number of blocks, were they of the usual small sizes.
        self.pause.charge(self.cache.weight() / 8);
        let mut classes = Class::blocks();
        let mut current = classes.next();
        region.release_all(self, |hybrid, blocks| {
            loop {
                let Some(member) = hybrid.cache.pop(blocks, current?) else {
                    current = classes.next();
                    continue;
                };
                let Some(class) = hybrid.runs.map.slot_class(blocks, member) else {
                    hybrid.demand.remove_block(blocks, Block::at(member));
                    return Some(Block::at(member));
                };
                hybrid.cache.push(blocks, class, member);
            }
        });
    }

    /// Returns a small payload to its run, or merges it.
    #[inline(always)]
    pub(crate) fn put_back<S: Source>(&mut self, region: &mut Region<L, S>, payload: Offset) {
        if let Some(class) = self.runs.map.slot_class(region.blocks(), payload) {
            return self.return_slot(region, class, payload);
        }
        let block = Block::at(payload);
        self.demand.remove_block(region.blocks(), block);
        region.release(self, block);
    }

    #[inline(always)]
    fn return_slot<S: Source>(&mut self, region: &mut Region<L, S>, class: Class, slot: Offset) {
        if let Some(run) = self.runs.give_back(region.blocks(), slot, class) {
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
