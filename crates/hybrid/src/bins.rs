//! The index of free blocks.

use tagheap_core::{Audit, Block, BlockLayout, Blocks, FreeList, Offset, Rule, Violation};

/// One machine word then says which bins have a block.
const BINS: usize = u64::BITS as usize;

/// Four bins for each power of two reach past a megabyte.
const STEP_BITS: u32 = 2;

/// How many blocks of a bin are compared. It bounds the time of a request.
const SCAN: usize = 8;

/// Free blocks by size: a bin for each of the smallest sizes, then four for each power of two.
#[derive(Debug)]
pub(crate) struct Bins<L: BlockLayout> {
    /// Bit `n` is set when `lists[n]` has a block.
    occupied: u64,
    lists: [FreeList<L>; BINS],
}

/// Reads the size, in units of the alignment, as a float with a short mantissa.
#[inline(always)]
fn bin_of<L: BlockLayout>(size: usize) -> usize {
    let units = size / L::ALIGN;
    let shift = (units | (1 << STEP_BITS)).ilog2() - STEP_BITS;
    (((shift as usize) << STEP_BITS) + (units >> shift)).min(BINS - 1)
}

impl<L: BlockLayout> Bins<L> {
    pub(crate) const EMPTY: Self = Self {
        occupied: 0,
        lists: [FreeList::EMPTY; BINS],
    };

    #[inline(always)]
    pub(crate) fn insert(&mut self, blocks: Blocks<'_, L>, block: Block) {
        let bin = bin_of::<L>(blocks.size(block));
        self.lists[bin].push(blocks, block);
        self.occupied |= 1 << bin;
    }

    #[inline(always)]
    pub(crate) fn remove(&mut self, blocks: Blocks<'_, L>, block: Block) {
        let bin = bin_of::<L>(blocks.size(block));
        if self.lists[bin].remove(blocks, block).is_none() {
            self.occupied ^= u64::from(self.lists[bin].is_empty()) << bin;
        }
    }

    #[inline(always)]
    pub(crate) fn find(&self, blocks: Blocks<'_, L>, size: usize) -> Option<Block> {
        let bin = bin_of::<L>(size);
        let candidates = self.occupied >> bin;
        if candidates == 0 {
            return None;
        }
        if candidates & 1 != 0 {
            let limit = if bin == BINS - 1 { usize::MAX } else { SCAN };
            if let Some(block) = self.lists[bin].best_fit(blocks, size, limit) {
                return Some(block);
            }
        }
        self.lists
            .get(bin + (candidates & !1).trailing_zeros() as usize)?
            .first()
    }

    pub(crate) fn search(
        &self,
        blocks: Blocks<'_, L>,
        size: usize,
        accept: impl FnMut(Block) -> bool,
    ) -> Option<Block> {
        FreeList::search(&self.lists[bin_of::<L>(size)..], blocks, size, accept)
    }

    pub(crate) fn audit(&self, audit: &mut Audit<'_, L>) -> Result<(), Violation> {
        self.lists.iter().enumerate().try_for_each(|(bin, list)| {
            list.audit(audit, |size| bin_of::<L>(size) == bin)?;
            Rule::Bitmap.require(
                (self.occupied >> bin & 1 == 0) == list.is_empty(),
                Offset::new(0),
            )
        })
    }
}
