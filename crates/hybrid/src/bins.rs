//! The index of free blocks.

use core::mem;
use core::num::NonZeroUsize;

use tagheap_core::{
    Audit, Block, BlockLayout, Blocks, FreeList, FreeLists, Link, Offset, Rule, Violation,
};

use crate::class::{CLASSES, Class};

/// One machine word then says which bins have a block.
const BINS: usize = if crate::IS_NARROW { 32 } else { 64 };

/// There are four bins for each power of two.
const STEP_BITS: u32 = 2;

/// From these on there are two, and then one, so that the bins reach blocks that few heaps have many of.
const HALVED_FROM: usize = if crate::IS_NARROW { 8 } else { 44 };
const QUARTERED_FROM: usize = if crate::IS_NARROW { 36 } else { 256 };

/// How many blocks of a bin are compared. It bounds the time of a request.
const SCAN: usize = 8;

/// Above this size a bin keeps its smallest block first. That is the one to cut, as it has been cut
/// already. Up to it, little is lost by spoiling a hole, and the comparison would slow most frees.
const LARGEST_UNORDERED: usize = 1024;

/// The number of a bin. A request works it out once, and passes it on with its size.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bin(usize);

impl Bin {
    /// Joins the higher bins, and ends them at the last.
    const BY_FINE_BIN: &[u8; 256] = &{
        let mut bins = [0; 256];
        let mut fine = 0;
        while fine < bins.len() {
            let bin = if fine < HALVED_FROM {
                fine
            } else if fine < QUARTERED_FROM {
                (fine + HALVED_FROM) / 2
            } else {
                (fine + QUARTERED_FROM + 2 * HALVED_FROM) / 4
            }
            .saturating_sub(1);
            bins[fine] = if bin < BINS { bin } else { BINS - 1 } as u8;
            fine += 1;
        }
        bins
    };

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
                bins[number] = Bin::of_units(Class::units_of(number)).0 as u8;
                number += 1;
            }
            bins
        };
        Self(BY_CLASS[class.number()].into())
    }

    /// Reads a size, in units of the alignment, as a float with a short mantissa.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    const fn of_units(units: usize) -> Self {
        let shift = (units | (1 << STEP_BITS)).ilog2() - STEP_BITS;
        let bin = ((shift as usize) << STEP_BITS) + (units >> shift);
        Self(Self::BY_FINE_BIN[bin % 256] as usize)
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

/// Free blocks by size, and the one that small requests are being cut from.
#[derive(Debug)]
pub(crate) struct Bins<L: BlockLayout> {
    /// Bit `n` is set when `lists[n]` has a block.
    occupied: usize,
    lists: FreeLists<L, BINS>,
    /// A free block that is in no list, so that cutting it changes none. Small blocks that are made
    /// together then lie together, and leave the other holes whole.
    current: Link<L>,
}

impl<L: BlockLayout> Bins<L> {
    pub(crate) const EMPTY: Self = Self {
        occupied: 0,
        lists: FreeLists::EMPTY,
        current: Link::NONE,
    };

    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub(crate) fn insert(&mut self, blocks: Blocks<'_, L>, block: Block) {
        let index = Bin::of_size::<L>(blocks.size(block)).index();
        if blocks.size(block) <= LARGEST_UNORDERED {
            self.lists.push(blocks, index, block);
        } else {
            self.lists.push_behind_smaller(blocks, index, block);
        }
        self.occupied |= 1 << index;
    }

    /// Adds `block` as the current hole, and lists the one that was.
    #[inline(always)]
    pub(crate) fn insert_as_current(&mut self, blocks: Blocks<'_, L>, block: Block) {
        if let Some(old) = mem::replace(&mut self.current, Link::to(block.payload())).block() {
            self.insert_out_of_line(blocks, old);
        }
    }

    /// Adds `block` as the current hole, of which there is none.
    #[inline(always)]
    pub(crate) fn set_current(&mut self, block: Block) {
        debug_assert_eq!(self.current, Link::NONE);
        self.current = Link::to(block.payload());
    }

    /// Notes that the current hole now starts at `block`.
    #[inline(always)]
    pub(crate) fn move_current(&mut self, block: Block) {
        self.current = Link::to(block.payload());
    }

    #[inline(never)]
    fn insert_out_of_line(&mut self, blocks: Blocks<'_, L>, block: Block) {
        self.insert(blocks, block);
    }

    /// Takes `block` out, and says whether it was the current hole.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub(crate) fn remove(&mut self, blocks: Blocks<'_, L>, block: Block) -> bool {
        if self.current == Link::to(block.payload()) {
            self.current = Link::NONE;
            return true;
        }
        if let Some((index, emptied)) = self.lists.remove(blocks, block) {
            self.occupied ^= usize::from(emptied) << index;
        }
        false
    }

    /// The current hole, if it has `size` bytes.
    #[inline(always)]
    pub(crate) fn current(&self, blocks: Blocks<'_, L>, size: usize) -> Option<Block> {
        let hole = self.current.block()?;
        (blocks.size(hole) >= size).then_some(hole)
    }

    #[inline(always)]
    pub(crate) fn has_block_in(&self, bin: Bin) -> bool {
        self.occupied >> bin.index() & 1 != 0
    }

    #[inline(always)]
    pub(crate) fn has_block_above(&self, bin: Bin) -> bool {
        self.above(bin).is_some()
    }

    /// Whether [`find`](Self::find) would give a block. The bitmap usually says.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub(crate) fn has_fit(&self, blocks: Blocks<'_, L>, size: usize) -> bool {
        let bin = Bin::of_size::<L>(size);
        self.has_block_above(bin)
            || self.current(blocks, size).is_some()
            || self.best_in(blocks, bin, size).is_some()
    }

    /// The best of the first few blocks in `bin`, which is that of `size`.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub(crate) fn best_in(&self, blocks: Blocks<'_, L>, bin: Bin, size: usize) -> Option<Block> {
        self.list(bin).best_fit(blocks, size, bin.scan_limit())
    }

    /// The first block of the next bin above `bin` that has one.
    #[inline(always)]
    pub(crate) fn first_above(&self, bin: Bin) -> Option<Block> {
        self.list(self.above(bin)?).first()
    }

    /// A block of `size` bytes or more, where `bin` is that of `size`: the best that it has, or else
    /// the first of a higher one, or the current hole if that is tighter.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub(crate) fn find(&self, blocks: Blocks<'_, L>, bin: Bin, size: usize) -> Option<Block> {
        let listed = (self.best_in(blocks, bin, size)).or_else(|| self.first_above(bin));
        self.tighter_with_current(blocks, listed, size)
    }

    /// The same, where `bin` is known to be empty.
    #[inline(always)]
    pub(crate) fn find_above(&self, blocks: Blocks<'_, L>, bin: Bin, size: usize) -> Option<Block> {
        self.tighter_with_current(blocks, self.first_above(bin), size)
    }

    /// The smallest accepted block among the first few of the two lowest bins that may have one, and
    /// the current hole.
    #[inline]
    pub(crate) fn find_where(
        &self,
        blocks: Blocks<'_, L>,
        size: usize,
        accept: impl Fn(Block) -> bool,
    ) -> Option<Block> {
        let bin = Bin::of_size::<L>(size);
        if size <= LARGEST_UNORDERED {
            // Among small holes most are padding that no aligned block fits.
            return self.find(blocks, bin, size).filter(|&block| accept(block));
        }
        let mut listed = self.best_where(blocks, bin, size, &accept);
        if let (None, Some(above)) = (listed, self.above(bin)) {
            listed = self.best_where(blocks, above, size, &accept);
        }
        match self.current.block() {
            Some(hole) if blocks.size(hole) >= size && accept(hole) => {
                self.tighter_with_current(blocks, listed, size)
            }
            _ => listed,
        }
    }

    #[cfg_attr(target_pointer_width = "64", inline(always))]
    fn best_where(
        &self,
        blocks: Blocks<'_, L>,
        bin: Bin,
        size: usize,
        accept: impl Fn(Block) -> bool,
    ) -> Option<Block> {
        let (mut best, mut least) = (None, usize::MAX);
        for block in self.list(bin).iter(blocks).take(bin.scan_limit()) {
            if (size..least).contains(&blocks.size(block)) && accept(block) {
                (best, least) = (Some(block), blocks.size(block));
            }
        }
        best
    }

    pub(crate) fn search(
        &self,
        blocks: Blocks<'_, L>,
        size: usize,
        mut accept: impl FnMut(Block) -> bool,
    ) -> Option<Block> {
        let lists = &self.lists.lists()[Bin::of_size::<L>(size).index()..];
        FreeList::search(lists, blocks, size, &mut accept)
            .or_else(|| self.current(blocks, size).filter(|&hole| accept(hole)))
    }

    /// `listed`, or the current hole if that has `size` bytes and is smaller.
    #[inline(always)]
    fn tighter_with_current(
        &self,
        blocks: Blocks<'_, L>,
        listed: Option<Block>,
        size: usize,
    ) -> Option<Block> {
        let tighter = |&hole: &Block| listed.is_none_or(|it| blocks.size(hole) < blocks.size(it));
        self.current(blocks, size).filter(tighter).or(listed)
    }

    #[inline(always)]
    fn list(&self, bin: Bin) -> &FreeList<L> {
        &self.lists.lists()[bin.index()]
    }

    /// The next bin above `bin` that has a block.
    #[inline(always)]
    fn above(&self, bin: Bin) -> Option<Bin> {
        let higher = NonZeroUsize::new(self.occupied >> bin.index() & !1)?;
        Some(Bin(bin.0 + higher.trailing_zeros() as usize))
    }

    pub(crate) fn audit(&self, audit: &mut Audit<'_, L>) -> Result<(), Violation> {
        if let Some(hole) = self.current.block() {
            audit.listed(hole)?;
        }
        self.lists
            .audit(audit, |size| Bin::of_size::<L>(size).index())?;
        let mut lists = self.lists.lists().iter().enumerate();
        lists.try_for_each(|(index, list)| {
            let occupied = self.occupied >> index & 1 != 0;
            Rule::Bitmap.require(occupied != list.is_empty(), Offset::new(0))
        })
    }
}
