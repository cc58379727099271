//! Taking blocks and slots back.

use tagheap_core::{Block, BlockLayout, Offset, Region, Source};

use crate::Hybrid;
use crate::class::{Class, Reach};
use crate::policy::off_the_fast_path;

/// The most that the cache holds over a source that takes memory back, which cached blocks prevent.
const HOSTED_LIMIT: usize = 4 << 20;

/// In units of this many bytes, a streak of frees up to that limit fits in 16 bits.
const STREAK_UNIT: usize = 128;

impl<L: BlockLayout> Hybrid<L> {
    #[inline(always)]
    fn is_full<S: Source>(&self) -> bool {
        S::RETAINS.is_some() && self.cache.weight() > Class::weight_of::<L>(HOSTED_LIMIT)
    }

    /// Frees a payload that has room for `class`, or else is out of the cache's reach.
    #[inline(always)]
    pub(crate) fn take_back<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        class: Option<Class>,
        payload: Offset,
    ) {
        if let Some(class) = class.filter(|_| !self.is_full::<S>()) {
            return self.cache.push(region.blocks(), class, payload);
        }
        off_the_fast_path();
        self.free_uncached(region, payload);
    }

    /// Frees a payload that the cache has declined.
    #[inline(never)]
    fn free_uncached<S: Source>(&mut self, region: &mut Region<L, S>, payload: Offset) {
        if self.runs.map.is_slot(region.blocks(), payload) {
            return self.free_slot(region, payload);
        }
        let block = Block::at(payload);
        let size = region.blocks().size(block);
        if Self::may_shape_heap(region, size, 0) {
            return self.free_shaping(region, block);
        }
        if self.pause.count_call(size) {
            if !self.pause.is_short() {
                return self.free_reviewing(region, block);
            }
            self.uncount_if_small(size);
        }
        region.release(self, block);
        self.count_towards_draining(region, size);
    }

    #[inline(never)]
    fn free_shaping<S: Source>(&mut self, region: &mut Region<L, S>, block: Block) {
        let size = region.blocks().size(block);
        self.make_way(region, size, 0);
        self.release(region, block);
        self.count_towards_draining(region, size);
    }

    #[inline(never)]
    fn free_reviewing<S: Source>(&mut self, region: &mut Region<L, S>, block: Block) {
        let size = region.blocks().size(block);
        self.pause.review(region.heap_bytes(), true);
        self.uncount_if_small(size);
        self.release(region, block);
        self.count_towards_draining(region, size);
    }

    /// A short pause counts the small blocks that it makes, and so those that it merges.
    #[inline(always)]
    fn uncount_if_small(&mut self, size: usize) {
        if let Some(class) = const { Reach::small::<L>() }.class_of_block::<L>(size) {
            self.demand.remove_blocks(class, 1);
        }
    }

    #[inline(never)]
    fn free_slot<S: Source>(&mut self, region: &mut Region<L, S>, slot: Offset) {
        if self.pause.count_call(0) {
            self.pause.review(region.heap_bytes(), true);
        }
        self.return_slots(region, slot, slot, 1);
        self.count_towards_draining(region, 0);
    }

    /// Notes that `size` bytes were freed past the cache. In a long run of frees of mixed sizes the
    /// cache may never fill, yet pin most pages.
    #[inline(always)]
    pub(crate) fn count_towards_draining<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        size: usize,
    ) {
        if S::RETAINS.is_some() {
            // One huge block is no sign of a long run.
            let units = (size.min(HOSTED_LIMIT / 64) / STREAK_UNIT) as u16;
            if usize::from(self.pause.lengthen_streak(units)) > HOSTED_LIMIT / STREAK_UNIT
                || self.is_full::<S>()
            {
                self.drain(region);
            }
        }
    }

    /// Empties the cache, and keeps it so while frees go on. Were it filled again, its last members
    /// would be left scattered over the heap, and pin most of its pages.
    #[inline(always)]
    fn drain<S: Source>(&mut self, region: &mut Region<L, S>) {
        if self.cache.weight() != 0 {
            self.empty_cache(region);
        }
        self.pause.drain();
    }
}
