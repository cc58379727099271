//! The holes, listed by size.

use core::iter;

use crate::address::{Address, WORD};
use crate::hole::{Hole, Link, MIN_BLOCK, Slot};

/// How many holes of one bin a request looks at.
pub(crate) const LOOKS: usize = 8;

/// Doubly linked lists, whose heads are the first words of the heap.
///
/// The unsafe methods need the heads to be there, and the lists to be sound.
#[derive(Debug)]
pub(crate) struct Bins<const BITS: usize> {
    pub(crate) heads: Address,
    /// A bit for each list that has a hole.
    pub(crate) occupied: usize,
    /// The bin that takes all larger holes too. A small arena has few.
    pub(crate) last: usize,
}

impl<const BITS: usize> Bins<BITS> {
    /// One for each bit of a word.
    pub(crate) const MOST: usize = BITS;

    /// Sizes below two to this power, in words, have two bins to each doubling. Larger ones have one,
    /// so that the bins reach 64 MiB on a 32-bit target.
    const FINE: usize = Self::MOST - 23;

    pub(crate) const NONE: Self = Self {
        heads: Address::NULL,
        occupied: 0,
        last: 0,
    };

    /// The bin for `size` bytes, were there no last one. In words they start at 2, 3, 4, 6, 8, 12, 16...
    #[inline(always)]
    fn bin_of(size: usize) -> usize {
        let halves = ((size / MIN_BLOCK) | 1).ilog2() as usize;
        (2 * halves + ((size / WORD) >> halves & 1)).min(halves + Self::FINE - 1)
    }

    /// The last bin for a heap of `bytes`. It can hold no more holes than a request looks at.
    #[inline(always)]
    pub(crate) fn last_for(bytes: usize) -> usize {
        Self::bin_of(bytes / LOOKS).min(Self::MOST - 1)
    }

    #[inline(always)]
    pub(crate) fn head(&self, bin: usize) -> Slot {
        self.heads.plus(bin * WORD)
    }

    #[inline(always)]
    pub(crate) fn bin_for(&self, size: usize) -> usize {
        Self::bin_of(size).min(self.last)
    }

    /// Lists a hole first in its bin, or second if the first is smaller. So requests go on cutting the
    /// hole that is cut already, and spare a whole buffer that may be wanted again.
    #[inline(always)]
    pub(crate) unsafe fn insert(&mut self, hole: Hole, size: usize) {
        let bin = self.bin_for(size);
        self.occupied |= 1 << bin;
        let mut slot = self.head(bin);
        // SAFETY: the lists are sound.
        unsafe {
            if let Some(first) = slot.read::<Link>().hole()
                && first.size() < size
            {
                slot = first.next_slot();
            }
            link(slot, hole, size);
        }
    }

    #[inline(always)]
    pub(crate) unsafe fn remove(&mut self, hole: Hole) {
        // SAFETY: the hole is listed, so its links lead to a slot, and to a hole or none.
        unsafe {
            let (back, next) = (hole.back(), hole.next());
            back.target().write(next);
            if let Some(next) = next.hole() {
                next.back_slot().write(back);
            } else {
                let bin = back.target().above(self.heads) / WORD;
                if bin <= self.last {
                    self.occupied ^= 1 << bin;
                }
            }
        }
    }

    /// The first hole that can hold the block, among the first few of each bin from the block's own
    /// up. Only a large alignment goes past the second bin that it tries.
    #[inline(always)]
    pub(crate) unsafe fn find(&self, size: usize, align: usize) -> Option<(Hole, Address)> {
        let mut bins = self.occupied & usize::MAX << self.bin_for(size);
        while bins != 0 {
            let mut slot = self.head(bins.trailing_zeros() as usize);
            for _ in 0..LOOKS {
                // SAFETY: the lists are sound.
                let Some(hole) = unsafe { slot.read::<Link>() }.hole() else {
                    break;
                };
                // SAFETY: it is listed.
                let start = unsafe { hole.start() };
                if start.fits(size, align, hole.end()) {
                    return Some((hole, start));
                }
                slot = hole.next_slot();
            }
            bins &= bins - 1;
        }
        None
    }

    /// The holes of the list whose head is the word `index` of the heap.
    pub(crate) unsafe fn list(&self, index: usize) -> impl Iterator<Item = Hole> + use<BITS> {
        // SAFETY: the lists are sound.
        let first = unsafe { self.head(index).read::<Link>() }.hole();
        // SAFETY: so is each of their links.
        iter::successors(first, |hole| unsafe { hole.next() }.hole())
    }
}

/// Puts a hole of `size` bytes into a list, at `slot`.
///
/// # Safety
///
/// The list is sound, and is the one for that size.
#[inline(always)]
pub(crate) unsafe fn link(slot: Slot, hole: Hole, size: usize) {
    // SAFETY: the caller's promise.
    unsafe {
        let next = slot.read::<Link>().target();
        let to_hole = Link::new(hole.next_slot(), size);
        hole.next_slot().write(Link::new(next, size));
        hole.back_slot().write(Link::new(slot, size));
        slot.write(to_hole);
        if next != Address::NULL {
            next.minus(WORD).write(to_hole);
        }
    }
}
