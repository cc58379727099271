//! Emptying the cache, and deciding when to.

use tagheap_core::{Block, BlockLayout, Offset, Region, Source};

use crate::Hybrid;
use crate::class::Class;

/// The heap passes its high-water mark only while freed blocks in the cache are under this share of
/// it, so that it does not grow for space that it already has.
const CACHE_SHARE: usize = 512;

/// From this share of the heap, one pass over all blocks is quicker than merging each by itself.
const DENSE_SHARE: usize = 4;

/// A heap has room for few blocks above this share, so emptying the cache for each stays cheap.
const SHAPING_SHARE: usize = 16;

/// The most that the cache holds over a source that takes memory back, which cached blocks prevent.
const HOSTED_LIMIT: usize = 4 << 20;

/// In units of this many bytes, a streak of frees up to that limit fits in 16 bits.
const STREAK_UNIT: usize = 128;

impl<L: BlockLayout> Hybrid<L> {
    /// Whether to empty the cache rather than take the heap past its high-water mark.
    #[inline(always)]
    pub(crate) fn cache_is_large<S: Source>(&self, region: &Region<L, S>) -> bool {
        self.cache.weight()
            > Class::weight_of::<L>(region.heap_bytes() / CACHE_SHARE) + self.demand.stock()
    }

    /// Whether so much is cached that the bins say little about where the free space is.
    #[inline(always)]
    pub(crate) fn cache_is_dense<S: Source>(&self, region: &Region<L, S>) -> bool {
        self.cache.weight() > Class::weight_of::<L>(region.heap_bytes() / DENSE_SHARE)
    }

    /// Whether a block is so large a part of the heap that its place is worth emptying the cache for.
    #[inline(always)]
    pub(crate) fn shapes_heap<S: Source>(region: &Region<L, S>, size: usize) -> bool {
        size > region.heap_bytes() / SHAPING_SHARE
    }

    #[inline(always)]
    pub(crate) fn cache_is_full<S: Source>(&self) -> bool {
        S::RETAINS.is_some()
            && (self.draining || self.cache.weight() > Class::weight_of::<L>(HOSTED_LIMIT))
    }

    /// Frees past the cache. Were it filled again, its last members would be left scattered over the
    /// heap, and pin most of its pages.
    #[inline(never)]
    pub(crate) fn drain<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        class: Class,
        payload: Offset,
    ) {
        self.start_draining(region);
        if class.is_slot() {
            self.return_slot(region, class, payload);
        } else {
            self.demand.remove_block(class);
            region.release(self, Block::at(payload));
        }
    }

    /// Frees a block that is too large for the cache. In a long run of frees of mixed sizes the
    /// cache may never fill, yet pin most pages, so these count towards its limit too.
    #[inline(never)]
    pub(crate) fn release_counting<S: Source>(&mut self, region: &mut Region<L, S>, block: Block) {
        // One huge block is no sign of a long run.
        let size = region.blocks().size(block).min(HOSTED_LIMIT / 64);
        self.streak = self.streak.saturating_add((size / STREAK_UNIT) as u16);
        region.release(self, block);
        if usize::from(self.streak) > HOSTED_LIMIT / STREAK_UNIT {
            self.start_draining(region);
        }
    }

    #[inline(always)]
    fn start_draining<S: Source>(&mut self, region: &mut Region<L, S>) {
        if !self.draining {
            self.empty_cache(region);
            self.draining = true;
        }
    }

    #[inline(always)]
    pub(crate) fn stop_draining<S: Source>(&mut self) {
        if S::RETAINS.is_some() {
            self.draining = false;
            self.streak = 0;
        }
    }

    #[inline(never)]
    pub(crate) fn empty_cache<S: Source>(&mut self, region: &mut Region<L, S>) {
        self.demand.clear_stock();
        for class in Class::slots() {
            while let Some(slot) = self.cache.pop(region.blocks(), class) {
                self.return_slot(region, class, slot);
            }
        }
        if self.cache_is_dense(region) {
            return self.sweep_blocks(region);
        }
        for class in Class::blocks() {
            while let Some(payload) = self.cache.pop(region.blocks(), class) {
                self.demand.remove_block(class);
                region.release(self, Block::at(payload));
            }
        }
    }

    #[inline(never)]
    fn sweep_blocks<S: Source>(&mut self, region: &mut Region<L, S>) {
        let mut classes = Class::blocks();
        let mut current = classes.next();
        region.release_all(self, |hybrid, blocks| {
            loop {
                let class = current?;
                if let Some(payload) = hybrid.cache.pop(blocks, class) {
                    hybrid.demand.remove_block(class);
                    return Some(Block::at(payload));
                }
                current = classes.next();
            }
        });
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
