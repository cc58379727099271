use tagheap_core::layout::{Compact16, Wide16};
use tagheap_core::{
    Audit, Block, BlockLayout, Blocks, Offset, PieceKind, Policy, Region, Source, Violation,
};

use crate::bins::{Bin, Bins};
use crate::cache::Cache;
use crate::demand::Demand;
use crate::pause::Pause;
use crate::runs::Runs;

/// Size bins behind a cache, with header-free slots for small sizes.
///
/// ```text
///  small request ---> cache: a stack for each class <--- small free
///                       ^  |  emptied before the heap passes its high-water mark
///             refilled  |  v
///                  runs of slots, batches of blocks
///                       ^  |
///                       |  v
///  large request ---> bins: free blocks, merged     <--- large free
///                       ^  |
///                       |  v
///                  the top space, grown by the shortfall
/// ```
///
/// Allocating and freeing take constant time on average, and freeing needs no size.
///
/// # Drawbacks
///
/// - One call can take time in proportion to the blocks freed before it, when it empties the cache.
///   Where each call has a deadline, use `tagheap-tlsf`.
/// - In a heap of a few kilobytes, its state and headers are felt. There, use `tagheap-small`.
#[derive(Debug)]
pub struct Hybrid<L: BlockLayout = Compact16> {
    pub(crate) cache: Cache<L>,
    pub(crate) runs: Runs<L>,
    pub(crate) bins: Bins<L>,
    pub(crate) demand: Demand,
    pub(crate) pause: Pause<L>,
}

const _: () = assert!(size_of::<Hybrid<Wide16>>() <= 1024);

/// Has the compiler lay the cache's hits out in a straight line. A jump is a large part of their cost.
#[cold]
#[inline(always)]
pub(crate) fn off_the_fast_path() {}

// SAFETY: the bins hold exactly the inserted blocks. The cache holds only payloads that were freed
// to it, each under a class that it has room for, as a request's class is the least that holds it.
// The page map marks exactly the runs, so each payload is taken back as what it is.
unsafe impl<L: BlockLayout> Policy for Hybrid<L> {
    type Layout = L;
    const EMPTY: Self = Self {
        cache: Cache::EMPTY,
        runs: Runs::EMPTY,
        bins: Bins::EMPTY,
        demand: Demand::NONE,
        pause: Pause::NONE,
    };
    const SURVEYS_ALL: bool = true;

    #[inline(always)]
    fn insert(&mut self, blocks: Blocks<'_, L>, block: Block) {
        self.bins.insert(blocks, block);
    }

    #[inline(always)]
    fn remove(&mut self, blocks: Blocks<'_, L>, block: Block) {
        self.bins.remove(blocks, block);
    }

    #[inline(always)]
    fn vacate(&mut self, blocks: Blocks<'_, L>, block: Block) -> Option<Block> {
        self.bins.remove(blocks, block).then_some(block)
    }

    /// What is left of the current hole, or what it grew into, stays current. Of the two parts around
    /// an aligned block the lower does, so that the padding is used up first.
    #[inline(always)]
    fn refill(&mut self, blocks: Blocks<'_, L>, block: Block, place: Option<Block>) {
        match place {
            Some(start) if start == block => self.bins.insert_as_current(blocks, block),
            Some(_) => self.bins.set_current(block),
            None => self.bins.insert(blocks, block),
        }
    }

    #[inline(always)]
    fn find(&self, blocks: Blocks<'_, L>, size: usize) -> Option<Block> {
        self.bins.find(blocks, Bin::of_size::<L>(size), size)
    }

    #[inline(always)]
    fn find_where(
        &self,
        blocks: Blocks<'_, L>,
        size: usize,
        accept: impl Fn(Block) -> bool,
    ) -> Option<Block> {
        self.bins.find_where(blocks, size, accept)
    }

    fn search(
        &self,
        blocks: Blocks<'_, L>,
        size: usize,
        accept: impl FnMut(Block) -> bool,
    ) -> Option<Block> {
        self.bins.search(blocks, size, accept)
    }

    #[inline(always)]
    fn allocate<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        size: usize,
        align: usize,
    ) -> Option<Offset> {
        // The slow paths return a link, which fits one register where an option would take two.
        let payload = if align > L::ALIGN {
            off_the_fast_path();
            self.allocate_aligned(region, size, align)
        } else if let Some(class) = self.pause.reach().class_for_request::<L>(size) {
            if let Some(cached) = self.cache.pop(region.blocks(), class) {
                return Some(cached);
            }
            off_the_fast_path();
            self.refill_class(region, class)
        } else {
            off_the_fast_path();
            self.allocate_uncached(region, L::block_size(size)?)
        };
        match payload.get() {
            None => self.any_slot(region.blocks(), size, align).get(),
            found => found,
        }
    }

    #[inline(always)]
    fn free<S: Source>(&mut self, region: &mut Region<L, S>, payload: Offset) {
        let class = self
            .runs
            .map
            .class_of(region.blocks(), payload, self.pause.reach());
        self.take_back(region, class, payload);
    }

    #[inline(always)]
    fn free_sized<S: Source>(&mut self, region: &mut Region<L, S>, payload: Offset, size: usize) {
        if size == 0 {
            off_the_fast_path();
            return self.free(region, payload);
        }
        let class = self.pause.reach().class_for_request::<L>(size);
        self.take_back(region, class, payload);
    }

    #[inline(always)]
    fn resize<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        payload: Offset,
        size: usize,
        align: usize,
    ) -> Option<Offset> {
        self.resize_payload(region, payload, size, align).get()
    }

    #[inline(always)]
    fn block_of(&self, blocks: Blocks<'_, L>, payload: Offset) -> Option<Block> {
        (!self.runs.map.is_slot(blocks, payload)).then_some(Block::at(payload))
    }

    #[inline(always)]
    fn usable_size(&self, blocks: Blocks<'_, L>, payload: Offset) -> usize {
        self.runs.map.usable_size(blocks, payload).0
    }

    #[inline(always)]
    fn live_size(&self, blocks: Blocks<'_, L>, payload: Offset) -> Option<usize> {
        let (size, is_live) = self.runs.map.usable_size(blocks, payload);
        is_live.then_some(size)
    }

    fn reclaim<S: Source>(&mut self, region: &mut Region<L, S>) {
        self.empty_cache(region);
    }

    fn describe(
        &self,
        blocks: Blocks<'_, L>,
        block: Block,
        slot: impl FnMut(Offset, usize, PieceKind),
    ) {
        self.runs.describe(blocks, block, slot);
    }

    fn audit(&self, audit: &mut Audit<'_, L>) -> Result<(), Violation> {
        self.bins.audit(audit)?;
        self.runs.audit(audit)?;
        let blocks = audit.blocks();
        self.cache.audit(audit, |class, member| {
            let is_whole = match self.runs.map.slot_class(blocks, member) {
                Some(actual) => self.runs.has_slot(blocks, member, actual),
                None => {
                    let tag = blocks.tag(Block::at(member));
                    !tag.is_free() && !tag.is_reserved() && tag.size() >= L::MIN_BLOCK
                }
            };
            is_whole && self.usable_size(blocks, member) >= class.capacity::<L>()
        })
    }
}
