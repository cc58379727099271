//! Refilling a class of slots.

use tagheap_core::{BlockLayout, Blocks, Link, Offset, Region, Source};

use crate::Hybrid;
use crate::class::Class;
use crate::run::{PAGE, Run};

/// A hole puts off a new run only if it has this much to spare. Tighter ones suit tagged blocks, and
/// would each cost a search for one stand-in.
const STAND_IN_SLACK: usize = 64;

/// A smaller arena has no runs. It would feel each page that a few slots pin.
const SMALLEST_ARENA: usize = 32 * PAGE;

impl<L: BlockLayout> Hybrid<L> {
    /// Allocates for an empty slot class: from a run, whose other spare slots go to the cache, or
    /// else with a tagged block as a stand-in.
    #[inline(never)]
    pub(crate) fn refill_slots<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        class: Class,
    ) -> Link<L> {
        let heap = region.heap_bytes();
        if self.demand.has_runs(class)
            || self.demand.count_miss::<L>(class, heap)
                && region.ungranted() >= SMALLEST_ARENA.saturating_sub(heap)
        {
            return self.refill_from_runs(region, class);
        }
        self.allocate_stand_in(region, class)
    }

    #[inline(never)]
    fn refill_from_runs<S: Source>(&mut self, region: &mut Region<L, S>, class: Class) -> Link<L> {
        if let Some(slot) = self.take_spare(region.blocks(), class) {
            return Link::to(slot);
        }
        let size = self
            .demand
            .run_pages(class)
            .min(Run::<L>::longest(class.size::<L>()))
            * PAGE;
        if self.would_grow(region, size + PAGE) {
            if self.cache_is_large(region) {
                return self.refill_from_runs_afresh(region, class);
            }
            // The heap does not grow for a run while a hole could take a stand-in.
            let roomy = class.size::<L>() + STAND_IN_SLACK.max(L::ALIGN);
            if self.bins.has_fit(region.blocks(), roomy) {
                return self.allocate_stand_in(region, class);
            }
        }
        self.refill_from_new_run(region, class, size)
    }

    #[inline(never)]
    fn refill_from_runs_afresh<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        class: Class,
    ) -> Link<L> {
        self.empty_cache(region);
        self.refill_from_runs(region, class)
    }

    #[inline(never)]
    fn refill_from_new_run<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        class: Class,
        size: usize,
    ) -> Link<L> {
        self.start_run(region, class, size)
            .map_or_else(|| self.allocate_stand_in(region, class), Link::to)
    }

    #[inline(always)]
    fn allocate_stand_in<S: Source>(&mut self, region: &mut Region<L, S>, class: Class) -> Link<L> {
        self.allocate_block(region, class.stand_in::<L>())
    }

    /// Moves one run's spare slots to their empty stack, and takes the first.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    fn take_spare(&mut self, blocks: Blocks<'_, L>, class: Class) -> Option<Offset> {
        let (first, count) = self.runs.take_spares(blocks, class)?;
        self.stock_slots(blocks, class, first, count)
    }

    #[cfg_attr(target_pointer_width = "64", inline(always))]
    fn stock_slots(
        &mut self,
        blocks: Blocks<'_, L>,
        class: Class,
        first: Offset,
        count: usize,
    ) -> Option<Offset> {
        self.demand.add_stock(class, count);
        self.cache.fill(class, first, count);
        self.cache.pop(blocks, class)
    }

    /// Makes a run of `size` bytes, and takes its first slot.
    #[inline(always)]
    fn start_run<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        class: Class,
        size: usize,
    ) -> Option<Offset> {
        let block = region.allocate_page(self, size, PAGE)?;
        if let Some(bytes) = self.runs.map.needs(block.payload().plus(size)) {
            let Some(larger) = region.allocate(self, bytes, 1) else {
                self.release(region, block);
                return None;
            };
            if let Some(old) = self.runs.map.move_to(region.blocks(), larger) {
                self.release(region, old);
            }
        }
        self.demand.add_run(class);
        let (first, count) = self.runs.add(region.blocks(), block, class);
        self.stock_slots(region.blocks(), class, first, count)
    }

    /// The last resort of a full heap, whose cache is empty: a spare slot of any size that is enough.
    #[cold]
    #[inline(never)]
    pub(crate) fn any_slot(&mut self, blocks: Blocks<'_, L>, size: usize, align: usize) -> Link<L> {
        Class::slots()
            .filter(|class| align <= L::ALIGN && class.size::<L>() >= size)
            .find_map(|class| self.take_spare(blocks, class))
            .map_or(Link::NONE, Link::to)
    }
}
