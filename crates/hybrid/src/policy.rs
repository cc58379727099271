use core::hint::select_unpredictable;

use tagheap_core::layout::Compact16;
use tagheap_core::{
    Audit, Block, BlockLayout, Blocks, Offset, PieceKind, Policy, Region, Source, Violation,
};

use crate::bins::Bins;
use crate::cache::Cache;
use crate::class::{Class, SLOT_CLASSES};
use crate::run::{PAGE, Run};
use crate::runs::Runs;

/// The heap grows past its high-water mark only while the cache holds less than this share of it.
const CACHE_SHARE: usize = 128;

/// A size gets runs once it has taken this many tagged blocks, whose headers then have cost about as
/// much as a half-empty run would.
const DEMAND_FOR_RUNS: u8 = 32;

/// The most that the cache holds over a source that takes memory back, which cached blocks prevent.
const HOSTED_CACHE_LIMIT: usize = 4 << 20;

/// Size bins behind a cache, with header-free slots for small sizes.
#[derive(Debug)]
pub struct Hybrid<L: BlockLayout = Compact16> {
    cache: Cache<L>,
    runs: Runs<L>,
    bins: Bins<L>,
    /// For each slot size, how many tagged blocks have stood in for slots.
    demand: [u8; SLOT_CLASSES],
    /// A bit for each slot size that has had a run's slots put in the cache since it was emptied.
    refilled: u8,
    /// Set from when the cache reaches its limit until the next allocation. Frees then bypass it.
    draining: bool,
}

impl<L: BlockLayout> Hybrid<L> {
    #[inline(never)]
    fn allocate_small<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        class: Class,
    ) -> Option<Offset> {
        match class.slot_index() {
            Some(index) => self.allocate_slot(region, class, index % SLOT_CLASSES),
            None => self.allocate_block(region, class.size::<L>()),
        }
    }

    #[inline(never)]
    fn allocate_slot<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        class: Class,
        index: usize,
    ) -> Option<Offset> {
        let size = class.size::<L>();
        let tagged = L::block_size(size)?;
        let mut slots = self.runs.take_spares(region.blocks(), size);
        if slots.is_none() {
            let stand_in = Class::of_block::<L>(tagged)
                .and_then(|class| self.cache.pop(region.blocks(), class));
            if stand_in.is_some() {
                return stand_in;
            }
            if self.demand[index] < DEMAND_FOR_RUNS {
                self.demand[index] += 1;
                return self.allocate_block(region, tagged);
            }
            slots = self.add_run(region, size);
        }
        let Some((first, count)) = slots else {
            return self.allocate_block(region, tagged);
        };
        self.draining = false;
        self.refilled |= 1 << index;
        self.cache.fill(class, first, count);
        self.cache.pop(region.blocks(), class)
    }

    #[inline(never)]
    fn add_run<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        size: usize,
    ) -> Option<(Offset, usize)> {
        if self.cache_is_large(region)
            && region.top_space() < 2 * PAGE
            && self.bins.find(region.blocks(), 2 * PAGE).is_none()
        {
            self.reclaim(region);
        }
        let page = region.allocate_page(self, PAGE, PAGE)?;
        if let Some(bytes) = self.runs.map.needs(page.payload()) {
            let Some(table) = region.allocate(self, bytes, 1) else {
                self.release(region, page);
                return None;
            };
            if let Some(old) = self.runs.map.move_to(region.blocks(), table) {
                self.release(region, old);
            }
        }
        Some(self.runs.add(region.blocks(), page, size))
    }

    #[inline(never)]
    fn allocate_block<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        size: usize,
    ) -> Option<Offset> {
        if S::RETAINS.is_some() {
            self.draining = false;
        }
        if let Some(block) = self.bins.find(region.blocks(), size) {
            return Some(region.take(self, block, size).payload());
        }
        if (size <= region.top_space() || !self.cache_is_large(region))
            && let Some(block) = region.extend(self, size)
        {
            return Some(block.payload());
        }
        self.allocate_after_reclaim(region, size - L::OVERHEAD, 1)
    }

    #[inline(never)]
    fn allocate_aligned<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        size: usize,
        align: usize,
    ) -> Option<Offset> {
        let ample = L::block_size(size.saturating_add(align)).unwrap_or(L::MAX_HEAP);
        let grows = region.top_space() < ample && self.bins.find(region.blocks(), ample).is_none();
        if !(grows && self.cache_is_large(region))
            && let Some(block) = region.allocate(self, size, align)
        {
            return Some(block.payload());
        }
        self.allocate_after_reclaim(region, size, align)
    }

    #[cold]
    #[inline(never)]
    fn allocate_after_reclaim<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        size: usize,
        align: usize,
    ) -> Option<Offset> {
        self.reclaim(region);
        match region.allocate(self, size, align) {
            Some(block) => Some(block.payload()),
            None if align <= L::ALIGN => self.any_slot(region.blocks(), size),
            None => None,
        }
    }

    /// The last resort of a full heap: a spare slot of any size that is enough.
    fn any_slot(&mut self, blocks: Blocks<'_, L>, size: usize) -> Option<Offset> {
        Class::all()
            .filter(|class| class.slot_index().is_some() && class.size::<L>() >= size)
            .find_map(|class| {
                let (first, count) = self.runs.take_spares(blocks, class.size::<L>())?;
                self.cache.fill(class, first, count);
                self.cache.pop(blocks, class)
            })
    }

    #[inline(always)]
    fn cache_is_large<S: Source>(&self, region: &Region<L, S>) -> bool {
        let share = region.heap_bytes() / CACHE_SHARE;
        self.cache.bytes() > share
            && self.cache.bytes() > share + self.refilled.count_ones() as usize * PAGE
    }

    #[inline(never)]
    fn release<S: Source>(&mut self, region: &mut Region<L, S>, block: Block) {
        region.release(self, block);
    }

    #[inline(always)]
    fn free_uncached<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        class: Class,
        payload: Offset,
    ) {
        if class.slot_index().is_none() {
            self.release(region, Block::at(payload));
        } else if let Some(run) = self
            .runs
            .give_back(region.blocks(), payload, class.size::<L>())
        {
            self.release(region, run);
            if let Some(table) = self.runs.retire_map() {
                self.release(region, table);
            }
        }
    }

    #[cold]
    #[inline(never)]
    fn drain<S: Source>(&mut self, region: &mut Region<L, S>, class: Class, payload: Offset) {
        if !self.draining {
            self.reclaim(region);
            self.draining = true;
        }
        self.free_uncached(region, class, payload);
    }

    #[inline(never)]
    fn prepare_growth<S: Source>(&mut self, region: &mut Region<L, S>, block: Block) {
        let blocks = region.blocks();
        if let Some(next) = blocks.next(block)
            && let Some(class) = Class::of_block::<L>(blocks.size(next))
            && self.cache.top(class) == Some(next.payload())
        {
            self.cache.pop(blocks, class);
            self.release(region, next);
        }
    }
}

// SAFETY: the bins hold exactly the inserted blocks. The cache holds only payloads that were freed
// to it, by their size, and the page map marks exactly the runs, so each payload is handed out once
// and is taken back as what it is.
unsafe impl<L: BlockLayout> Policy for Hybrid<L> {
    type Layout = L;
    const EMPTY: Self = Self {
        cache: Cache::EMPTY,
        runs: Runs::EMPTY,
        bins: Bins::EMPTY,
        demand: [0; SLOT_CLASSES],
        refilled: 0,
        draining: false,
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
        self.bins.find(blocks, size)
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
        if align > L::ALIGN {
            return self.allocate_aligned(region, size, align);
        }
        match Class::for_request::<L>(size) {
            Some(class) => self
                .cache
                .pop(region.blocks(), class)
                .or_else(|| self.allocate_small(region, class)),
            None => self.allocate_block(region, L::block_size(size)?),
        }
    }

    #[inline(always)]
    fn free<S: Source>(&mut self, region: &mut Region<L, S>, payload: Offset) {
        let blocks = region.blocks();
        let (size, is_slot) = match self.runs.map.block() {
            None => (blocks.size(Block::at(payload)), false),
            Some(table) => {
                let slot_size = self.runs.map.slot_size(blocks, payload);
                let is_slot = slot_size != 0;
                // Below a slot lie someone else's bytes, so any real tag is read in their place.
                let block_size =
                    blocks.size(select_unpredictable(is_slot, table, Block::at(payload)));
                (
                    select_unpredictable(is_slot, slot_size, block_size),
                    is_slot,
                )
            }
        };
        match Class::of::<L>(size, is_slot) {
            None => self.release(region, Block::at(payload)),
            Some(class)
                if S::RETAINS.is_some()
                    && (self.draining || self.cache.bytes() > HOSTED_CACHE_LIMIT) =>
            {
                self.drain(region, class, payload)
            }
            Some(class) => self.cache.push(blocks, class, size, payload),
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
        match self.runs.map.slot_size(region.blocks(), payload) {
            0 => {
                let block = Block::at(payload);
                if size > region.reach(block) - L::OVERHEAD {
                    self.prepare_growth(region, block);
                }
                region.resize(self, block, size, align)
            }
            slot_size if size <= slot_size => Some(payload),
            _ => region.relocate(self, payload, size, align),
        }
    }

    #[inline(always)]
    fn block_of(&self, blocks: Blocks<'_, L>, payload: Offset) -> Option<Block> {
        (self.runs.map.slot_size(blocks, payload) == 0).then_some(Block::at(payload))
    }

    #[inline(always)]
    fn usable_size(&self, blocks: Blocks<'_, L>, payload: Offset) -> usize {
        match self.runs.map.slot_size(blocks, payload) {
            0 => blocks.size(Block::at(payload)) - L::OVERHEAD,
            slot_size => slot_size,
        }
    }

    #[inline(never)]
    fn reclaim<S: Source>(&mut self, region: &mut Region<L, S>) {
        self.refilled = 0;
        for class in Class::all() {
            if self.cache.bytes() == 0 {
                break;
            }
            while let Some(payload) = self.cache.pop(region.blocks(), class) {
                self.free_uncached(region, class, payload);
            }
        }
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
            let (size, slot_size) = (class.size::<L>(), self.runs.map.slot_size(blocks, member));
            if class.slot_index().is_some() {
                return slot_size == size && Run::<L>::around(member).has_slot(member, size);
            }
            let tag = blocks.tag(Block::at(member));
            slot_size == 0 && tag.size() == size && !tag.is_free() && !tag.is_reserved()
        })
    }
}
