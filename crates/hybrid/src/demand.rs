//! How much of each class the program uses, and so how much is worth preparing at once.

use tagheap_core::{BlockLayout, Source};

use crate::class::{BLOCK_CLASSES, Class, SLOT_CLASSES};

/// A batch is at most these shares of its class and of the heap, as the last one may never be used.
const BATCH_SHARE_OF_CLASS: usize = 32;
const BATCH_SHARE_OF_HEAP: usize = 512;

/// By this size the cost of a refill is spread thin.
const LARGEST_BATCH: usize = 1024;

/// A hosted heap outgrows the processor's caches. The prefetcher follows a walk over blocks of one
/// size only if they lie together for several pages.
const LARGEST_HOSTED_BATCH: usize = 32 << 10;

/// A size gets runs once it recurs, and enough of its stand-ins are in use at one time. So a size
/// that is asked for often, but one at a time, ties up no page.
const MISSES_FOR_RUNS: u8 = 4;
const BLOCKS_FOR_RUNS: u16 = 16;

/// Long runs lose less to their ledgers and their alignment, and are a small part of a large class.
const RUNS_PER_EXTRA_PAGE: usize = 16;

/// In pages. One live slot pins a whole run.
const LONGEST_RUN: usize = 4;

/// Counts that saturate, and that resizing makes drift. They steer sizes, and nothing relies on them.
#[derive(Debug)]
pub(crate) struct Demand {
    /// A bit for each class that has been refilled since the cache was emptied.
    refilled: u64,
    /// The weight that those first refills left in the cache.
    stock: u32,
    /// For each block class, the blocks that are live or cached.
    blocks: [u16; BLOCK_CLASSES],
    /// For each slot class, its runs.
    runs: [u8; SLOT_CLASSES],
    /// For each slot class, the requests that found no slot.
    misses: [u8; SLOT_CLASSES],
}

impl Demand {
    pub(crate) const NONE: Self = Self {
        refilled: 0,
        stock: 0,
        blocks: [0; BLOCK_CLASSES],
        runs: [0; SLOT_CLASSES],
        misses: [0; SLOT_CLASSES],
    };

    /// How many blocks of a class to cut ahead of need, from `room` bytes at most.
    #[inline(always)]
    pub(crate) fn batch<L: BlockLayout, S: Source>(
        &self,
        class: Class,
        heap_bytes: usize,
        room: usize,
    ) -> usize {
        let count = usize::from(self.blocks[class.block_index()]) / BATCH_SHARE_OF_CLASS;
        let size = class.size::<L>();
        if count == 0 || room < size {
            return 0;
        }
        let largest = match S::RETAINS {
            Some(_) => LARGEST_HOSTED_BATCH,
            None => LARGEST_BATCH,
        };
        let bytes = (heap_bytes / BATCH_SHARE_OF_HEAP).min(largest).min(room);
        count.min((bytes as u32).checked_div(size as u32).unwrap_or(0) as usize)
    }

    /// Counts a request that found no slot, and says whether the class has earned runs.
    #[inline(always)]
    pub(crate) fn count_miss(&mut self, class: Class, stand_in: Class) -> bool {
        let misses = &mut self.misses[class.slot_index()];
        *misses = misses.saturating_add(1);
        self.runs[class.slot_index()] != 0
            || (*misses > MISSES_FOR_RUNS && self.blocks[stand_in.block_index()] >= BLOCKS_FOR_RUNS)
    }

    /// How long the next run of a class should be.
    #[inline(always)]
    pub(crate) fn run_pages(&self, class: Class) -> usize {
        (1 + usize::from(self.runs[class.slot_index()]) / RUNS_PER_EXTRA_PAGE).min(LONGEST_RUN)
    }

    #[inline(always)]
    pub(crate) fn add_blocks(&mut self, class: Class, count: usize) {
        let blocks = &mut self.blocks[class.block_index()];
        *blocks = blocks.saturating_add(count as u16);
    }

    #[inline(always)]
    pub(crate) fn remove_block(&mut self, class: Class) {
        let blocks = &mut self.blocks[class.block_index()];
        *blocks = blocks.saturating_sub(1);
    }

    #[inline(always)]
    pub(crate) fn add_run(&mut self, class: Class) {
        let runs = &mut self.runs[class.slot_index()];
        *runs = runs.saturating_add(1);
    }

    #[inline(always)]
    pub(crate) fn remove_run(&mut self, class: Class) {
        let runs = &mut self.runs[class.slot_index()];
        *runs = runs.saturating_sub(1);
    }

    /// The part of the cache's weight that may be fresh from refills. It is no reason to empty the
    /// cache, as the next request would only cut it again.
    #[inline(always)]
    pub(crate) fn stock(&self) -> usize {
        self.stock as usize
    }

    #[inline(always)]
    pub(crate) fn add_stock(&mut self, class: Class, count: usize) {
        if self.refilled >> class.number() & 1 == 0 {
            self.refilled |= 1 << class.number();
            self.stock += (count * class.number()) as u32;
        }
    }

    #[inline(always)]
    pub(crate) fn clear_stock(&mut self) {
        (self.refilled, self.stock) = (0, 0);
    }
}
