//! The heap's state, and the steps that every request is made of.

use core::cell::Cell;

use tagheap_core::Source;

use crate::address::{Address, WORD};
use crate::bins::Bins;
use crate::hole::Hole;
use crate::map::Map;

/// An allocator whose used blocks have no header, as Rust gives their size back.
///
/// ```text
///                                              top         limit
/// | bins | block | block | hole | block | block | top space | ... | map |
/// ```
///
/// A block is a whole number of words, two at least. A hole holds its size and its links, and is
/// listed in the bin for its size. The map has a bit for every two words, which tells a block that is
/// freed whether it has a hole to merge with. The top space is used last. While memory is plentiful, a
/// cache keeps a few small blocks as they are.
///
/// # Complexity
///
/// Freeing takes constant time. Allocating looks at no more than 8 holes of a bin. Before it takes
/// memory that the heap has never used, it releases the cache's 64 blocks or fewer, and then prepares the
/// map in time proportional to the request. `docs/small.md` has the details.
///
/// # `BITS`
///
/// Leave it out. In a fixed range on a 64-bit machine, `Small<32>` lays its heap out as a 32-bit target
/// does, at twice the size. That is how `tagheap fit --bits 32` finds that target's arena.
#[derive(Debug)]
pub struct Small<const BITS: usize = { usize::BITS as usize }> {
    pub(crate) bins: Bins,
    /// The end of the last block. No hole ends here, or beside another.
    pub(crate) top: Address,
    pub(crate) map: Map,
    /// The heads of the cache's stacks lie below this. In a fixed range, the limit can rise to it.
    pub(crate) stacks_end: Address,
    /// The largest block that the cache takes: zero while it is off, and its heads may be gone.
    pub(crate) largest_cached: u16,
    /// How many blocks the cache has.
    pub(crate) held: u8,
    /// Whether a survey has borrowed the holes' back links.
    pub(crate) surveying: Cell<bool>,
}

// SAFETY: its addresses lead only into the memory of the source that it is sent with.
unsafe impl<const BITS: usize> Send for Small<BITS> {}

impl<const BITS: usize> Small<BITS> {
    #[inline(always)]
    pub(crate) fn base(&self) -> Address {
        self.bins.heads.minus(WORD)
    }

    #[inline(always)]
    pub(crate) fn is_started(&self) -> bool {
        self.bins.heads != Address::NULL
    }

    /// How many lists there are: the bins, the slivers, and one of gaps if the source may leave any.
    #[inline(always)]
    pub(crate) fn lists<S: Source>(&self) -> usize {
        self.bins.slivers() + 1 + usize::from(!S::CONTIGUOUS && !S::FIXED)
    }

    /// Where the blocks start.
    #[inline(always)]
    pub(crate) fn bottom<S: Source>(&self) -> Address {
        match S::FIXED {
            true => self.bins.head(self.lists::<S>()),
            false => self.stacks_end,
        }
    }

    /// Makes a range a hole, or part of the top space if it ends at the top. It may be empty.
    /// `taken` is the size of the block that was just cut below it, or zero.
    ///
    /// # Safety
    ///
    /// The range is unused and on no list, and no hole borders on it.
    #[cfg_attr(for_speed, inline(always))]
    #[cfg_attr(not(for_speed), inline)]
    pub(crate) unsafe fn give_back<S: Source>(
        &mut self,
        start: Address,
        end: Address,
        taken: usize,
    ) {
        if end == self.top {
            self.top = start;
            return;
        }
        let size = end.above(start);
        if size == 0 {
            return;
        }
        // SAFETY: the caller's promise.
        unsafe {
            self.map.mark::<S>(start, end, true);
            let hole = Hole::write(start, size);
            if size > WORD {
                self.bins.insert(hole, size, taken);
            }
        }
    }

    /// The range of a block with the holes on both sides of it.
    ///
    /// # Safety
    ///
    /// The range is a block.
    #[cfg_attr(for_speed, inline(always))]
    #[cfg_attr(not(for_speed), inline)]
    pub(crate) unsafe fn around<S: Source>(
        &self,
        mut start: Address,
        mut end: Address,
    ) -> (Address, Address) {
        // SAFETY: the map says where there are holes. It says nothing of the top space.
        unsafe {
            if self.map.is_free::<S>(start.minus(WORD)) {
                start = start.minus(Hole::size_until(start));
            }
            if end != self.top && self.map.is_free::<S>(end) {
                end = end.plus(Hole::size_from(end));
            }
        }
        (start, end)
    }

    /// Makes a block of `size` bytes at `block`, and frees the rest of the range around it.
    ///
    /// # Safety
    ///
    /// The range is on no list, and no hole borders on it. It holds the block, or else it ends at
    /// the top and the block ends below the limit.
    #[cfg_attr(for_speed, inline(always))]
    #[cfg_attr(not(for_speed), inline)]
    pub(crate) unsafe fn carve<S: Source>(
        &mut self,
        (start, end): (Address, Address),
        block: Address,
        size: usize,
    ) {
        let after = block.plus(size);
        // SAFETY: the caller's promise. A hole may share a cell with the block, so holes come last.
        unsafe {
            self.map.mark::<S>(block, after, false);
            if start != block {
                self.give_back::<S>(start, block, 0);
            }
            self.give_back::<S>(after, end, size);
        }
    }

    /// Frees a block, and merges it with its free neighbours.
    ///
    /// # Safety
    ///
    /// The range is a block that is not used afterwards.
    #[cfg_attr(for_speed, inline(always))]
    #[cfg_attr(not(for_speed), inline)]
    pub(crate) unsafe fn release<S: Source>(&mut self, block: Address, size: usize) {
        // SAFETY: the caller's promise.
        unsafe {
            let (start, end) = self.around::<S>(block, block.plus(size));
            Hole::unlist_around((start, end), block, block.plus(size));
            self.give_back::<S>(start, end, 0);
        }
    }
}
