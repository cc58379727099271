//! Taking blocks and slots back.

use tagheap_core::{Block, BlockLayout, Offset, Policy, Region, Source};

use crate::Hybrid;
use crate::class::Class;
use crate::policy::off_the_fast_path;

/// The most that the cache holds over a source that takes memory back, which cached blocks prevent.
const HOSTED_LIMIT: usize = 4 << 20;

/// In units of this many bytes, a streak of frees up to that limit fits in 16 bits.
const STREAK_UNIT: usize = 128;

impl<L: BlockLayout> Hybrid<L> {
    /// Frees a payload that has room for `class`, or else is a block too large for any.
    #[inline(always)]
    pub(crate) fn take_back<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        class: Option<Class>,
        payload: Offset,
    ) {
        let is_full =
            S::RETAINS.is_some() && self.cache.weight() > Class::weight_of::<L>(HOSTED_LIMIT);
        if let Some(class) = class.filter(|_| !self.pause.is_on() && !is_full) {
            return self.cache.push(region.blocks(), class, payload);
        }
        off_the_fast_path();
        match class {
            Some(class) => self.free_past_cache(region, class, payload),
            None => self.free_large(region, Block::at(payload)),
        }
    }

    #[inline(never)]
    fn free_past_cache<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        class: Class,
        payload: Offset,
    ) {
        if S::RETAINS.is_some() && (!self.pause.is_on() || self.pause.is_until_allocation()) {
            self.drain(region);
        } else {
            self.pause.count_call();
            // A slot divides no hole, as its run stays either way.
            if self.block_of(region.blocks(), payload).is_none() {
                return self.cache.push(region.blocks(), class, payload);
            }
        }
        self.put_back(region, payload);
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
            if usize::from(self.pause.lengthen_streak(units)) > HOSTED_LIMIT / STREAK_UNIT {
                self.drain(region);
            }
        }
    }

    /// Empties the cache, and keeps it so while frees go on. Were it filled again, its last members
    /// would be left scattered over the heap, and pin most of its pages.
    #[inline(always)]
    fn drain<S: Source>(&mut self, region: &mut Region<L, S>) {
        if !self.pause.is_until_allocation() {
            self.empty_cache(region);
            self.pause.hold_until_allocation();
        }
    }
}
