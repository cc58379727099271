//! The holes, listed by size.

use core::{hint, iter};

use crate::address::{Address, WORD};
use crate::hole::{Hole, MIN_BLOCK, Slot};

/// How many holes of one bin a request looks at.
pub(crate) const LOOKS: usize = 8;

/// So many doublings have two bins each. Later ones have one, so that 31 bins reach 4 MiB.
const FINE: usize = 11;

/// Holes from this size up are worth the time to put them in some order.
const LARGE: usize = 32 * WORD;

/// A block of this size is taken for a buffer.
const BUFFER: usize = 128 * WORD;

/// Whether a hole is the little that a buffer has left. A lasting block there would make the buffer's
/// place too short for the next, if that is a little larger, and so spoil one place after another.
#[inline(always)]
fn is_sliver(size: usize, taken: usize) -> bool {
    taken >= BUFFER && size < taken / 4 && size != MIN_BLOCK
}

#[inline(always)]
const fn bin_among_all(size: usize) -> usize {
    let shift = (usize::BITS - 2 - size.leading_zeros()) as usize;
    let doublings = shift - WORD.ilog2() as usize;
    // The size's first two bits make 2 or 3.
    let fine = doublings + (size >> shift) - 2;
    doublings + if fine < FINE { fine } else { FINE }
}

/// Doubly linked lists, whose heads are at the start of the heap. In words, the bins start at
/// 2, 3, 4, 6, 8, 12, 16 and so on. One more list has the [slivers](is_sliver) of all sizes.
///
/// The unsafe methods need the heads to be there, and the lists to be sound.
#[derive(Debug)]
pub(crate) struct Bins {
    pub(crate) heads: Address,
    /// A bit for each list that has a hole. It stays set until a request finds the list empty.
    pub(crate) occupied: usize,
    /// The bin that takes all larger holes too. A small arena has few.
    last: usize,
}

impl Bins {
    /// As many bins as a heap with words of `bits` bits has, with no heads yet.
    pub(crate) const fn new(bits: usize) -> Self {
        assert!(2 < bits && bits <= usize::BITS as usize);
        Self {
            heads: Address::NULL,
            occupied: 0,
            last: bits - 2,
        }
    }

    /// Makes the bin of `size` the last, before the heads are laid out.
    #[inline(always)]
    pub(crate) fn end_at(&mut self, size: usize) {
        self.last = self.bin_for(size);
    }

    #[inline(always)]
    fn last(&self) -> usize {
        // SAFETY: it starts no higher, and only falls. Knowing that spares each shift a mask.
        unsafe { hint::assert_unchecked(self.last <= usize::BITS as usize - 2) };
        self.last
    }

    #[inline(always)]
    pub(crate) fn head(&self, bin: usize) -> Slot {
        self.heads.plus(bin * WORD)
    }

    /// What ends every list. Its back link is the word before the heads, which nothing reads.
    #[inline(always)]
    pub(crate) fn none(&self) -> Hole {
        Hole::ending_at(self.heads)
    }

    /// The bin for the size of a block.
    #[cfg_attr(for_speed, inline(always))]
    #[cfg_attr(not(for_speed), inline)]
    pub(crate) fn bin_for(&self, size: usize) -> usize {
        bin_among_all(size).min(self.last())
    }

    /// False only if no hole has `size` bytes, in a heap that has a bin for that size.
    #[inline(always)]
    pub(crate) fn may_have(&self, size: usize) -> bool {
        self.occupied >> bin_among_all(size) != 0
    }

    /// The list after the last bin, which is therefore searched last.
    #[inline(always)]
    pub(crate) fn slivers(&self) -> usize {
        self.last() + 1
    }

    /// Lists a hole, which is what is left of one that gave a block of `taken` bytes, if any.
    ///
    /// It goes first, or second if it is large and the first is smaller. So requests go on cutting
    /// the hole that is cut already, and spare a whole buffer that may be wanted again.
    #[inline(always)]
    pub(crate) unsafe fn insert(&mut self, hole: Hole, size: usize, taken: usize) {
        let list = match is_sliver(size, taken) {
            true => self.slivers(),
            false => self.bin_for(size),
        };
        self.occupied |= 1 << list;
        let mut slot = self.head(list);
        // SAFETY: the lists are sound, and only the first has pairs.
        unsafe {
            let first = slot.read::<Hole>();
            if size >= LARGE && first != self.none() && first.written_size() < size {
                slot = first.next_word();
            }
            hole.link(slot, size);
        }
    }

    /// Unlists the smallest hole that can hold a block, among the first few of the lowest bin that has
    /// one, and returns its range. Only a large alignment makes a hole of a higher bin unfit.
    #[inline(always)]
    pub(crate) unsafe fn take(&mut self, size: usize, align: usize) -> Option<(Address, Address)> {
        let mut bins = self.occupied & usize::MAX << self.bin_for(size);
        while bins != 0 {
            let bin = bins.trailing_zeros() as usize;
            // SAFETY: the lists are sound.
            unsafe {
                let mut hole = self.head(bin).read::<Hole>();
                if hole == self.none() {
                    self.occupied ^= 1 << bin;
                }
                let (mut best, mut least, mut looks) = (hole, usize::MAX, LOOKS);
                // A hole that would leave a crumb at most is good enough.
                while hole != self.none() && looks != 0 && least > size + WORD {
                    let room = hole.size();
                    if room < least && hole.end().minus(room).fits(size, align, hole.end()) {
                        (best, least) = (hole, room);
                    }
                    (hole, looks) = (hole.next(), looks - 1);
                }
                if least != usize::MAX {
                    best.unlink();
                    return Some((best.end().minus(least), best.end()));
                }
            }
            bins &= bins - 1;
        }
        None
    }

    /// The holes of the list whose head has this index.
    pub(crate) unsafe fn list(&self, index: usize) -> impl Iterator<Item = Hole> + use<> {
        let (head, none) = (Hole::with_next_at(self.head(index)), self.none());
        // SAFETY: the lists are sound.
        let next = move |hole: &Hole| Some(unsafe { hole.next() }).filter(|&next| next != none);
        iter::successors(next(&head), next)
    }

    /// Puts `count` empty lists at `base`, after a word for [`none`](Self::none). Returns their end.
    #[inline(always)]
    pub(crate) unsafe fn lay_out(&mut self, base: Address, count: usize) -> Address {
        self.heads = base.plus(WORD);
        let mut head = self.heads;
        for _ in 0..count {
            // SAFETY: the caller has these words.
            unsafe { head.write(self.none()) };
            head = head.plus(WORD);
        }
        head
    }
}
