//! A sound first-fit policy with a cache of one block, and the flaws that can be switched on in it.

use std::cell::Cell;

use tagheap_core::layout::Compact16 as L;
use tagheap_core::{
    Audit, Block, BlockLayout, Blocks, FreeList, Offset, Policy, Region, Source, Violation,
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Flaw {
    None,
    FitForgetsTags,
    LosesSmallestBlocks,
    RoundsSearchUp,
    NarrowsSize,
    RoundingWraps,
    ClassTableTooShort,
    GrowsBeforeRefusing,
    CapsAlignment,
    DemandsWorstPadding,
    ResizeDropsAlignment,
    FailedResizeFrees,
    CopiesWholeWordsOnly,
    CopiesNewSize,
    AlwaysMoves,
    OverstatesUsableSize,
    WritesPastLinks,
    TrustsFreeContents,
    ReadsUnwritten,
    RefusesWithCache,
    KeepsCache,
    CacheIgnoresAlignment,
    LeaksWhenPopular,
    OverlooksLargeHoles,
}

thread_local! {
    static FLAW: Cell<Flaw> = const { Cell::new(Flaw::None) };
}

impl Flaw {
    /// For this thread, in place of any other.
    pub(crate) fn switch_on(self) {
        FLAW.set(self);
    }

    fn is_on(self) -> bool {
        FLAW.get() == self
    }
}

const LARGEST_CACHED: usize = 64;

pub(crate) struct Flawed {
    free: FreeList<L>,
    cached: Option<Block>,
    small_frees: usize,
    /// A count for each power of two.
    inserted: [usize; 15],
}

impl Flawed {
    fn flush<S: Source>(&mut self, region: &mut Region<L, S>) {
        if let Some(block) = self.cached.take() {
            region.release(self, block);
        }
    }
}

// SAFETY: it is sound with no flaw on. With one, it is only used where the suite or a debug
// assertion stops it first.
unsafe impl Policy for Flawed {
    type Layout = L;
    const EMPTY: Self = Self {
        free: FreeList::EMPTY,
        cached: None,
        small_frees: 0,
        inserted: [0; 15],
    };

    fn insert(&mut self, blocks: Blocks<'_, L>, block: Block) {
        let size = blocks.size(block);
        if Flaw::LosesSmallestBlocks.is_on() && size == L::MIN_BLOCK {
            return;
        }
        if Flaw::ClassTableTooShort.is_on() {
            self.inserted[size.ilog2() as usize] += 1;
        }
        if Flaw::WritesPastLinks.is_on() || Flaw::TrustsFreeContents.is_on() && size > L::MIN_BLOCK
        {
            blocks.write(block.payload().plus(8), size as u32);
        }
        self.free.push(blocks, block);
    }

    fn remove(&mut self, blocks: Blocks<'_, L>, block: Block) {
        self.free.remove(blocks, block);
    }

    fn find(&self, blocks: Blocks<'_, L>, size: usize) -> Option<Block> {
        self.search(blocks, size, |block| {
            !(Flaw::OverlooksLargeHoles.is_on() && blocks.size(block) > 1000)
        })
    }

    fn search(
        &self,
        blocks: Blocks<'_, L>,
        size: usize,
        mut accept: impl FnMut(Block) -> bool,
    ) -> Option<Block> {
        let size = match FLAW.get() {
            Flaw::FitForgetsTags => size - L::OVERHEAD - L::ALIGN + 1,
            Flaw::RoundsSearchUp if size > 1000 => size.next_multiple_of(256),
            _ => size,
        };
        let size_of = |block: Block| match blocks.size(block) {
            size if size > L::MIN_BLOCK && Flaw::TrustsFreeContents.is_on() => {
                blocks.read::<u32>(block.payload().plus(8)) as usize
            }
            size => size,
        };
        self.free
            .iter(blocks)
            .find(|&block| size_of(block) >= size && accept(block))
    }

    fn audit(&self, audit: &mut Audit<'_, L>) -> Result<(), Violation> {
        self.free.audit(audit, |_| true)
    }

    fn allocate<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        size: usize,
        align: usize,
    ) -> Option<Offset> {
        let (size, align) = match FLAW.get() {
            Flaw::NarrowsSize => (size as u32 as usize, align),
            Flaw::RoundingWraps => (
                (size as isize).wrapping_add(15).max(0) as usize & !15,
                align,
            ),
            Flaw::CapsAlignment => (size, align.min(4096)),

            _ => (size, align),
        };
        let wanted = L::block_size(size)?;
        if let Some(block) = self.cached
            && (align <= L::ALIGN || Flaw::CacheIgnoresAlignment.is_on())
            && region.blocks().size(block) >= wanted
        {
            return self.cached.take().map(Block::payload);
        }
        if Flaw::DemandsWorstPadding.is_on() && align > L::ALIGN {
            let ample = region.allocate(self, size + align, 1)?;
            region.release(self, ample);
        }
        let mut block = region.allocate(self, size, align);
        if block.is_none() && Flaw::GrowsBeforeRefusing.is_on() {
            let top = region.extend(self, region.top_space() + L::MIN_BLOCK)?;
            region.release(self, top);
        }
        if block.is_none() && !Flaw::RefusesWithCache.is_on() {
            self.flush(region);
            block = region.allocate(self, size, align);
        }
        let payload = block?.payload();
        if Flaw::ReadsUnwritten.is_on() && region.blocks().read::<u32>(payload) % 2 == 1 {
            region.release(self, block?);
            return region
                .allocate(self, size + L::ALIGN, align)
                .map(Block::payload);
        }
        Some(payload)
    }

    fn free<S: Source>(&mut self, region: &mut Region<L, S>, payload: Offset) {
        let block = Block::at(payload);
        if region.blocks().size(block) > LARGEST_CACHED {
            return region.release(self, block);
        }
        self.small_frees += 1;
        if !(Flaw::LeaksWhenPopular.is_on() && self.small_frees == 60) {
            self.flush(region);
        }
        self.cached = Some(block);
    }

    fn resize<S: Source>(
        &mut self,
        region: &mut Region<L, S>,
        payload: Offset,
        size: usize,
        align: usize,
    ) -> Option<Offset> {
        let (block, usable) = (
            Block::at(payload),
            self.usable_size(region.blocks(), payload),
        );
        self.flush(region);
        let copied = match FLAW.get() {
            Flaw::AlwaysMoves => usable.min(size),
            Flaw::CopiesWholeWordsOnly if size > usable => usable & !7,
            Flaw::CopiesNewSize if size > usable => size,
            Flaw::ResizeDropsAlignment => return region.resize(self, block, size, 1),
            _ => {
                let resized = region.resize(self, block, size, align);
                if resized.is_none() && Flaw::FailedResizeFrees.is_on() {
                    region.release(self, block);
                }
                return resized;
            }
        };
        let moved = self.allocate(region, size, align)?;
        region.blocks().copy(payload, moved, copied);
        self.free(region, payload);
        Some(moved)
    }

    fn usable_size(&self, blocks: Blocks<'_, L>, payload: Offset) -> usize {
        blocks.size(Block::at(payload)) - L::OVERHEAD
            + usize::from(Flaw::OverstatesUsableSize.is_on())
    }

    fn reclaim<S: Source>(&mut self, region: &mut Region<L, S>) {
        if !Flaw::KeepsCache.is_on() {
            self.flush(region);
        }
    }
}
