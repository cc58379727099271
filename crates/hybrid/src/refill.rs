//! Serving a request that the cache cannot.

use tagheap_core::{Block, BlockLayout, Blocks, Link, Offset, Region, Source};

use crate::Hybrid;
use crate::class::Class;
use crate::run::{PAGE, Run};

/// A hole puts off a new run only if it has this much to spare. Tighter ones suit tagged blocks, and
/// would each cost a search for one stand-in.
const STAND_IN_SLACK: usize = 64;

impl<L: BlockLayout> Hybrid<L> {
    /// Allocates a block, of a block size, that is too large to be cached.
    #[inline(always)]
    pub(crate) fn allocate_large<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        size: usize,
    ) -> Link<L> {
        self.stop_draining::<S>();
        if self.bins.may_fit(size) {
            self.take_fit(region, size)
        } else {
            self.take_top(region, size)
        }
    }

    #[inline(never)]
    fn take_fit<S: Source>(&mut self, region: &mut Region<L, S>, size: usize) -> Link<L> {
        if self.cache_is_dense(region) && Self::shapes_heap(region, size) {
            return self.take_fit_afresh(region, size);
        }
        match self.bins.find(region.blocks(), size) {
            Some(block) => Link::to(region.take(self, block, size).payload()),
            None => self.take_top(region, size),
        }
    }

    #[inline(never)]
    fn take_fit_afresh<S: Source>(&mut self, region: &mut Region<L, S>, size: usize) -> Link<L> {
        self.empty_cache(region);
        self.allocate_large(region, size)
    }

    #[inline(never)]
    fn take_top<S: Source>(&mut self, region: &mut Region<L, S>, size: usize) -> Link<L> {
        match self.bump(region, size) {
            Some(block) => Link::to(block.payload()),
            None => self.allocate_slowly(region, size - L::OVERHEAD, 1),
        }
    }

    /// Declines to pass the high-water mark while the cache is worth emptying.
    #[inline(always)]
    fn bump<S: Source>(&mut self, region: &mut Region<L, S>, size: usize) -> Option<Block> {
        if size > region.top_space() && self.cache_is_large(region) {
            None
        } else {
            region.bump(self, size)
        }
    }

    /// Allocates a block of an empty class, and cuts a few more for the cache.
    #[inline(never)]
    pub(crate) fn refill_blocks<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        class: Class,
    ) -> Link<L> {
        self.stop_draining::<S>();
        let size = class.size::<L>();
        let hole = self.bins.find(region.blocks(), size);
        let room = hole.map_or(usize::MAX, |hole| region.blocks().size(hole) - size);
        let batch = self
            .demand
            .batch_bytes::<S>(class, size, region.heap_bytes())
            .min(room);
        let extra = if batch < size {
            0
        } else {
            (batch as u32).checked_div(size as u32).unwrap_or(0) as usize
        };
        let block = match hole {
            Some(hole) => region.take(self, hole, size + extra * size),
            None => match self.bump(region, size + extra * size) {
                Some(block) => block,
                None => return self.allocate_slowly(region, size - L::OVERHEAD, 1),
            },
        };
        self.demand.add_blocks(class, 1 + extra);
        if extra != 0 {
            self.demand.add_stock(class, extra);
            self.cache.fill_from(region.blocks(), class, block, extra);
        }
        Link::to(block.payload())
    }

    /// Allocates for an empty slot class: from a run, whose other spare slots go to the cache, or
    /// else with a tagged block as a stand-in.
    #[inline(never)]
    pub(crate) fn refill_slots<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        class: Class,
    ) -> Link<L> {
        self.stop_draining::<S>();
        let stand_in = class.stand_in::<L>();
        if self.demand.count_miss(class, stand_in) {
            return self.refill_from_runs(region, class);
        }
        self.allocate_stand_in(region, class)
    }

    #[inline(never)]
    fn refill_from_runs<S: Source>(&mut self, region: &mut Region<L, S>, class: Class) -> Link<L> {
        let slot = self
            .take_spare(region.blocks(), class)
            .or_else(|| self.start_run(region, class));
        slot.map_or_else(|| self.allocate_stand_in(region, class), Link::to)
    }

    #[inline(always)]
    fn allocate_stand_in<S: Source>(&mut self, region: &mut Region<L, S>, class: Class) -> Link<L> {
        let stand_in = class.stand_in::<L>();
        match self.cache.pop(region.blocks(), stand_in) {
            Some(cached) => Link::to(cached),
            None => self.refill_blocks(region, stand_in),
        }
    }

    /// Moves one run's spare slots to their empty stack, and takes the first.
    #[inline(always)]
    fn take_spare(&mut self, blocks: Blocks<'_, L>, class: Class) -> Option<Offset> {
        let (first, count) = self.runs.take_spares(blocks, class)?;
        self.stock_slots(blocks, class, first, count)
    }

    #[inline(always)]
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

    /// Declines where the heap would grow for the run while a hole could take a stand-in.
    #[inline(never)]
    fn start_run<S: Source>(&mut self, region: &mut Region<L, S>, class: Class) -> Option<Offset> {
        let size = self
            .demand
            .run_pages(class)
            .min(Run::<L>::longest(class.size::<L>()))
            * PAGE;
        if self.would_grow(region, size + PAGE) {
            if self.cache_is_large(region) {
                self.empty_cache(region);
                return self
                    .take_spare(region.blocks(), class)
                    .or_else(|| self.start_run(region, class));
            }
            if self
                .bins
                .find(
                    region.blocks(),
                    class.size::<L>() + STAND_IN_SLACK.max(L::ALIGN),
                )
                .is_some()
            {
                return None;
            }
        }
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

    /// Whether a block of this block size would take the heap past its high-water mark.
    #[inline(always)]
    fn would_grow<S: Source>(&self, region: &Region<L, S>, size: usize) -> bool {
        region.top_space() < size && self.bins.find(region.blocks(), size).is_none()
    }

    /// Serves any request with a block. If it fails, it has emptied the cache.
    #[inline(never)]
    pub(crate) fn allocate_slowly<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        size: usize,
        align: usize,
    ) -> Link<L> {
        self.stop_draining::<S>();
        let padding = if align > L::ALIGN { align } else { 0 };
        let ample = L::block_size(size.saturating_add(padding)).unwrap_or(L::MAX_HEAP);
        if self.cache_is_large(region) && self.would_grow(region, ample) {
            self.empty_cache(region);
        }
        loop {
            if let Some(block) = region.allocate(self, size, align) {
                return Link::to(block.payload());
            }
            if self.cache.weight() == 0 {
                return Link::NONE;
            }
            self.empty_cache(region);
        }
    }

    /// The last resort of a full heap, whose cache is empty: a spare slot of any size that is enough.
    #[cold]
    pub(crate) fn any_slot(
        &mut self,
        blocks: Blocks<'_, L>,
        size: usize,
        align: usize,
    ) -> Option<Offset> {
        Class::slots()
            .filter(|class| align <= L::ALIGN && class.size::<L>() >= size)
            .find_map(|class| self.take_spare(blocks, class))
    }
}
