use tagheap_core::layout::{Compact16, Wide16};
use tagheap_core::{
    Audit, Block, BlockLayout, Blocks, Offset, PieceKind, Policy, Region, Source, Violation,
};

use crate::bins::{Bin, Bins};
use crate::cache::Cache;
use crate::class::Class;
use crate::demand::Demand;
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
/// - In a heap of a few kilobytes, its state and its cache cost more than its slots save.
#[derive(Debug)]
pub struct Hybrid<L: BlockLayout = Compact16> {
    pub(crate) cache: Cache<L>,
    pub(crate) runs: Runs<L>,
    pub(crate) bins: Bins<L>,
    pub(crate) demand: Demand,
    /// Set from when the cache reaches its limit until the next allocation. It is empty meanwhile.
    pub(crate) draining: bool,
    /// How much was freed in uncached blocks since an allocation last missed the cache.
    pub(crate) streak: u16,
}

const _: () = assert!(size_of::<Hybrid<Wide16>>() < 1000);

/// Has the compiler lay the cache's hits out in a straight line. A jump is a large part of their cost.
#[cold]
#[inline(always)]
fn off_the_fast_path() {}

// SAFETY: the bins hold exactly the inserted blocks. The cache holds only payloads that were freed
// to it, by their size, and the page map marks exactly the runs, so each payload is handed out once
// and is taken back as what it is.
unsafe impl<L: BlockLayout> Policy for Hybrid<L> {
    type Layout = L;
    const EMPTY: Self = Self {
        cache: Cache::EMPTY,
        runs: Runs::EMPTY,
        bins: Bins::EMPTY,
        demand: Demand::NONE,
        draining: false,
        streak: 0,
    };

    #[inline(always)]
    fn insert(&mut self, blocks: Blocks<'_, L>, block: Block) {
        self.bins.insert(blocks, block);
    }

    #[inline(always)]
    fn remove(&mut self, blocks: Blocks<'_, L>, block: Block) {
        self.bins.remove(blocks, block);
    }

    #[inline(always)]
    fn find(&self, blocks: Blocks<'_, L>, size: usize) -> Option<Block> {
        self.bins.find(blocks, Bin::of_size::<L>(size), size)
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
            self.allocate_slowly(region, size, align)
        } else if let Some(class) = Class::for_request::<L>(size) {
            if let Some(cached) = self.cache.pop(region.blocks(), class) {
                return Some(cached);
            }
            off_the_fast_path();
            if class.is_slot() {
                self.refill_slots(region, class)
            } else {
                self.refill_blocks(region, class)
            }
        } else {
            self.allocate_large(region, L::block_size(size)?)
        };
        match payload.get() {
            None => self.any_slot(region.blocks(), size, align).get(),
            found => found,
        }
    }

    #[inline(always)]
    fn free<S: Source>(&mut self, region: &mut Region<L, S>, payload: Offset) {
        let class = self.runs.map.class_of(region.blocks(), payload);
        if let Some(class) = class.filter(|_| !self.cache_is_full::<S>()) {
            return self.cache.push(region.blocks(), class, payload);
        }
        off_the_fast_path();
        match class {
            Some(class) => self.drain(region, class, payload),
            None if S::RETAINS.is_some() => self.release_counting(region, Block::at(payload)),
            None => self.release(region, Block::at(payload)),
        }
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
        self.runs
            .map
            .slot_class(blocks, payload)
            .is_none()
            .then_some(Block::at(payload))
    }

    #[inline(always)]
    fn usable_size(&self, blocks: Blocks<'_, L>, payload: Offset) -> usize {
        match self.runs.map.slot_class(blocks, payload) {
            None => blocks.size(Block::at(payload)) - L::OVERHEAD,
            Some(class) => class.size::<L>(),
        }
    }

    #[inline(always)]
    fn live_size(&self, blocks: Blocks<'_, L>, payload: Offset) -> Option<usize> {
        self.runs.map.live_size(blocks, payload)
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
            if class.is_slot() {
                return self.runs.has_slot(blocks, member, class);
            }
            let tag = blocks.tag(Block::at(member));
            self.block_of(blocks, member).is_some()
                && tag.size() == class.size::<L>()
                && !tag.is_free()
                && !tag.is_reserved()
        })
    }
}
