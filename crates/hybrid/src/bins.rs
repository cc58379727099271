//! The index of free blocks.

use core::num::NonZeroU64;

use tagheap_core::{
    Audit, Block, BlockLayout, Blocks, FreeList, FreeLists, Offset, Rule, Violation,
};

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
    lists: FreeLists<L, BINS>,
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
        lists: FreeLists::EMPTY,
    };

    #[inline(always)]
    pub(crate) fn insert(&mut self, blocks: Blocks<'_, L>, block: Block) {
        let bin = bin_of::<L>(blocks.size(block));
        self.lists.push(blocks, bin, block);
        self.occupied |= 1 << bin;
    }

    #[inline(always)]
    pub(crate) fn remove(&mut self, blocks: Blocks<'_, L>, block: Block) {
        if let Some((bin, emptied)) = self.lists.remove(blocks, block) {
            self.occupied ^= u64::from(emptied) << bin;
        }
    }

    /// Whether some block may have `size` bytes. If not, [`find`](Self::find) would give none.
    #[inline(always)]
    pub(crate) fn may_fit(&self, size: usize) -> bool {
        self.occupied >> bin_of::<L>(size) != 0
    }

    /// The best of the first few blocks in the bin of `size`, or else the first of a higher bin.
    #[inline(always)]
    pub(crate) fn find(&self, blocks: Blocks<'_, L>, size: usize) -> Option<Block> {
        let bin = bin_of::<L>(size);
        let candidates = self.occupied >> bin;
        if candidates & 1 != 0 {
            // The last bin has no upper size, but a heap has room for few of its blocks.
            let limit = if bin == BINS - 1 { usize::MAX } else { SCAN };
            if let Some(block) = self.lists.lists()[bin].best_fit(blocks, size, limit) {
                return Some(block);
            }
        }
        let higher = NonZeroU64::new(candidates & !1)?;
        let list = &self.lists.lists()[(bin + higher.trailing_zeros() as usize) % BINS];
        list.first()
    }

    pub(crate) fn search(
        &self,
        blocks: Blocks<'_, L>,
        size: usize,
        accept: impl FnMut(Block) -> bool,
    ) -> Option<Block> {
        FreeList::search(
            &self.lists.lists()[bin_of::<L>(size)..],
            blocks,
            size,
            accept,
        )
    }

    pub(crate) fn audit(&self, audit: &mut Audit<'_, L>) -> Result<(), Violation> {
        self.lists.audit(audit, bin_of::<L>)?;
        self.lists
            .lists()
            .iter()
            .enumerate()
            .try_for_each(|(bin, list)| {
                Rule::Bitmap.require(
                    (self.occupied >> bin & 1 == 0) == list.is_empty(),
                    Offset::new(0),
                )
            })
    }
}
