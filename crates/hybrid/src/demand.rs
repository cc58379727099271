//! How much of each class the program uses, and so how much is worth preparing at once.

use tagheap_core::{BlockLayout, Source};

use crate::class::{Class, SLOT_CLASSES, SMALL_UNITS};
use crate::run::PAGE;

/// A 32-bit target saves the code for batches, and counts only the blocks that may be stand-ins.
const HAS_BATCHES: bool = !crate::IS_NARROW;
const COUNTED_CLASSES: usize = if HAS_BATCHES {
    SMALL_UNITS
} else {
    SLOT_CLASSES + 1
};

/// A batch is at most these shares of its class and of the heap, as the last one may never be used.
const BATCH_SHARE_OF_CLASS: usize = 32;
const BATCH_SHARE_OF_HEAP: usize = 512;

/// A few blocks are cut more quickly one by one. So a class gets batches once it has this many blocks,
/// and the heap's share has room for this many more.
const LEAST_FOR_BATCH: usize = 2 * BATCH_SHARE_OF_CLASS;
const LEAST_ROOM_FOR_BATCH: usize = 4;

/// By this size the cost of a refill is spread thin.
const LARGEST_BATCH: usize = 1024;

/// A hosted heap outgrows the processor's caches. The prefetcher follows a walk over blocks of one
/// size only if they lie together for several pages.
const LARGEST_HOSTED_BATCH: usize = 32 << 10;

/// A size gets runs once they would save this share of the heap. A rarer size is slow to fill a run,
/// whose last slots then outlive all that lies around it. Behind wide headers more sizes want runs, so
/// the bar is higher.
const fn saving_share<L: BlockLayout>() -> usize {
    if L::OVERHEAD > 4 { 32 } else { 40 }
}

/// It also gets them once they would save this share of the small blocks. That takes a sum over the
/// classes, so it is asked once for every so many stand-ins.
const SAVING_SHARE_OF_SMALL: usize = 16;
const STAND_INS_PER_CENSUS: usize = 32;

/// Long runs lose less to their ledgers and their alignment, and are a small part of a large class.
const RUNS_PER_EXTRA_PAGE: usize = 32;

/// In pages. One live slot pins a whole run.
const LONGEST_RUN: usize = 4;

/// Counts that saturate, and that resizing makes drift. They steer sizes, and nothing relies on them.
#[derive(Debug)]
pub(crate) struct Demand {
    /// A bit for each class that has been refilled since the cache was emptied.
    refilled: u32,
    /// The weight that those first refills left in the cache.
    stock: u32,
    /// For each block class, the blocks that are live or cached.
    blocks: [u16; COUNTED_CLASSES],
    /// For each slot class, its runs.
    runs: [u8; SLOT_CLASSES],
    /// For each slot class, about how many tagged blocks stand in for slots.
    stand_ins: [u8; SLOT_CLASSES],
}

impl Demand {
    pub(crate) const NONE: Self = Self {
        refilled: 0,
        stock: 0,
        blocks: [0; COUNTED_CLASSES],
        runs: [0; SLOT_CLASSES],
        stand_ins: [0; SLOT_CLASSES],
    };

    /// Whether a class that has `count` blocks would get a batch that repays its making.
    #[inline(always)]
    pub(crate) fn merits_batch<L: BlockLayout>(
        class: Class,
        count: usize,
        heap_bytes: usize,
    ) -> bool {
        HAS_BATCHES
            && count >= LEAST_FOR_BATCH
            && heap_bytes / BATCH_SHARE_OF_HEAP >= LEAST_ROOM_FOR_BATCH * class.size::<L>()
    }

    /// How many blocks of a class to cut ahead of need, from `room` bytes at most.
    #[inline(always)]
    pub(crate) fn batch<L: BlockLayout, S: Source>(
        class: Class,
        count: usize,
        heap_bytes: usize,
        room: usize,
    ) -> usize {
        let count = count / BATCH_SHARE_OF_CLASS;
        let size = class.size::<L>();
        let largest = match S::RETAINS {
            Some(_) => LARGEST_HOSTED_BATCH,
            None => LARGEST_BATCH,
        };
        let bytes = (heap_bytes / BATCH_SHARE_OF_HEAP).min(largest).min(room);
        count.min((bytes as u32).checked_div(size as u32).unwrap_or(0) as usize)
    }

    /// Counts a request that found no slot, and says whether the class has earned runs.
    #[inline(always)]
    pub(crate) fn count_miss<L: BlockLayout>(&mut self, class: Class, heap_bytes: usize) -> bool {
        // There are no more stand-ins than blocks of their size, so the count falls with those.
        let blocks = usize::from(self.blocks_of(class.stand_in::<L>()));
        let stand_ins = &mut self.stand_ins[class.slot_index()];
        let count = usize::from(stand_ins.saturating_add(1)).min(blocks);
        *stand_ins = count as u8;
        // As many as the count can hold are enough in any heap.
        let saves_enough = *stand_ins == u8::MAX
            || count * L::ALIGN * saving_share::<L>() >= heap_bytes
            || self.saves_among_small_blocks(count);
        saves_enough && count * class.size::<L>() >= PAGE / 2
    }

    /// Whether slots for `count` stand-ins would save a large share of all small blocks. Such a size
    /// soon fills a run, however much of the heap is in larger blocks.
    #[inline(always)]
    fn saves_among_small_blocks(&self, count: usize) -> bool {
        let units = |(index, &blocks): (usize, &u16)| (index + 1) * usize::from(blocks);
        HAS_BATCHES
            && count.is_multiple_of(STAND_INS_PER_CENSUS)
            && count * SAVING_SHARE_OF_SMALL >= self.blocks.iter().enumerate().map(units).sum()
    }

    #[inline(always)]
    pub(crate) fn has_runs(&self, class: Class) -> bool {
        self.runs[class.slot_index()] != 0
    }

    /// How long the next run of a class should be.
    #[inline(always)]
    pub(crate) fn run_pages(&self, class: Class) -> usize {
        (1 + usize::from(self.runs[class.slot_index()]) / RUNS_PER_EXTRA_PAGE).min(LONGEST_RUN)
    }

    #[inline(always)]
    fn blocks_of(&self, class: Class) -> u16 {
        let count = self.blocks.get(class.units().wrapping_sub(1));
        count.copied().unwrap_or(0)
    }

    /// Returns how many there now are.
    #[inline(always)]
    pub(crate) fn add_blocks(&mut self, class: Class, more: usize) -> usize {
        self.blocks
            .get_mut(class.units().wrapping_sub(1))
            .map_or(0, |count| {
                *count = count.saturating_add(more as u16);
                usize::from(*count)
            })
    }

    #[inline(always)]
    pub(crate) fn remove_blocks(&mut self, class: Class, fewer: usize) {
        if let Some(count) = self.blocks.get_mut(class.units().wrapping_sub(1)) {
            *count = usize::from(*count).saturating_sub(fewer) as u16;
        }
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
        // Only small classes are refilled with more than one member.
        let bit = 1u32.wrapping_shl(class.number() as u32);
        if self.refilled & bit == 0 {
            self.refilled |= bit;
            self.stock += (count * class.number()) as u32;
        }
    }

    #[inline(always)]
    pub(crate) fn clear_stock(&mut self) {
        (self.refilled, self.stock) = (0, 0);
    }
}
