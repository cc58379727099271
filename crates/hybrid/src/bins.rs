//! The index of free blocks.

use core::num::NonZeroU64;

use tagheap_core::{
    Audit, Block, BlockLayout, Blocks, FreeList, FreeLists, Offset, Rule, Violation,
};

use crate::class::{CLASSES, Class};

/// One machine word then says which bins have a block.
const BINS: usize = u64::BITS as usize;

/// Four bins for each power of two reach past a megabyte.
const STEP_BITS: u32 = 2;

/// How many blocks of a bin are compared. It bounds the time of a request.
const SCAN: usize = 8;

/// The number of a bin. A request works it out once, and passes it on with its size.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bin(usize);

impl Bin {
    #[inline(always)]
    pub(crate) fn of_size<L: BlockLayout>(size: usize) -> Self {
        Self::of_units(size / L::ALIGN)
    }

    #[inline(always)]
    pub(crate) fn of_class(class: Class) -> Self {
        const BY_CLASS: &[u8; CLASSES] = &{
            let mut bins = [0; CLASSES];
            let mut number = 0;
            while number < CLASSES {
                bins[number] = Bin::of_units(number / 2).0 as u8;
                number += 1;
            }
            bins
        };
        Self(BY_CLASS[class.number()].into())
    }

    /// Reads a size, in units of the alignment, as a float with a short mantissa.
    #[inline(always)]
    const fn of_units(units: usize) -> Self {
        let shift = (units | (1 << STEP_BITS)).ilog2() - STEP_BITS;
        let bin = ((shift as usize) << STEP_BITS) + (units >> shift);
        Self(if bin < BINS { bin } else { BINS - 1 })
    }

    #[inline(always)]
    fn index(self) -> usize {
        self.0 % BINS
    }

    /// The last bin has no upper size, but a heap has room for few of its blocks.
    #[inline(always)]
    fn scan_limit(self) -> usize {
        if self.0 == BINS - 1 { usize::MAX } else { SCAN }
    }
}

/// Free blocks by size: a bin for each of the smallest sizes, then four for each power of two.
#[derive(Debug)]
pub(crate) struct Bins<L: BlockLayout> {
    /// Bit `n` is set when `lists[n]` has a block.
    occupied: u64,
    lists: FreeLists<L, BINS>,
}

impl<L: BlockLayout> Bins<L> {
    pub(crate) const EMPTY: Self = Self {
        occupied: 0,
        lists: FreeLists::EMPTY,
    };

    #[inline(always)]
    pub(crate) fn insert(&mut self, blocks: Blocks<'_, L>, block: Block) {
        let index = Bin::of_size::<L>(blocks.size(block)).index();
        self.lists.push(blocks, index, block);
        self.occupied |= 1 << index;
    }

    #[inline(always)]
    pub(crate) fn remove(&mut self, blocks: Blocks<'_, L>, block: Block) {
        if let Some((index, emptied)) = self.lists.remove(blocks, block) {
            self.occupied ^= u64::from(emptied) << index;
        }
    }

    /// Whether `bin` or a higher one has a block. If not, [`find`](Self::find) would give none.
    #[inline(always)]
    pub(crate) fn may_fit(&self, bin: Bin) -> bool {
        self.occupied >> bin.index() != 0
    }

    /// Whether [`find`](Self::find) would give a block. The bitmap usually says.
    #[inline(always)]
    pub(crate) fn has_fit(&self, blocks: Blocks<'_, L>, size: usize) -> bool {
        let bin = Bin::of_size::<L>(size);
        match self.occupied >> bin.index() {
            0 => false,
            1 => self.lists.lists()[bin.index()]
                .iter(blocks)
                .take(bin.scan_limit())
                .any(|block| blocks.size(block) >= size),
            _ => true,
        }
    }

    /// The best of the first few blocks in `bin`, which is that of `size`, or else the first of a
    /// higher bin.
    #[inline(always)]
    pub(crate) fn find(&self, blocks: Blocks<'_, L>, bin: Bin, size: usize) -> Option<Block> {
        let lists = self.lists.lists();
        let candidates = self.occupied >> bin.index();
        if candidates & 1 != 0
            && let Some(block) = lists[bin.index()].best_fit(blocks, size, bin.scan_limit())
        {
            return Some(block);
        }
        let higher = NonZeroU64::new(candidates & !1)?;
        lists[Bin(bin.0 + higher.trailing_zeros() as usize).index()].first()
    }

    pub(crate) fn search(
        &self,
        blocks: Blocks<'_, L>,
        size: usize,
        accept: impl FnMut(Block) -> bool,
    ) -> Option<Block> {
        let lists = &self.lists.lists()[Bin::of_size::<L>(size).index()..];
        FreeList::search(lists, blocks, size, accept)
    }

    pub(crate) fn audit(&self, audit: &mut Audit<'_, L>) -> Result<(), Violation> {
        self.lists
            .audit(audit, |size| Bin::of_size::<L>(size).index())?;
        let mut lists = self.lists.lists().iter().enumerate();
        lists.try_for_each(|(index, list)| {
            let occupied = self.occupied >> index & 1 != 0;
            Rule::Bitmap.require(occupied != list.is_empty(), Offset::new(0))
        })
    }
}
