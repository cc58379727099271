//! What a free space holds.
//!
//! ```text
//! start                                     end
//! | size |     ...     | size | next | back |    four words or more
//!                      | size | next | back |    three
//!                             | next | back |    two, and `back` says so
//!                                    | size |    one: a crumb, too small for any block or list
//! ```
//!
//! Links are odd and sizes are even, so the word at either end leads to the size.

use core::hint::select_unpredictable;

use crate::address::{Address, WORD};

/// The smallest block, and the smallest hole that is listed.
pub(crate) const MIN_BLOCK: usize = 2 * WORD;

/// A hole of this size is likely to be wanted whole, for a buffer.
pub(crate) const LARGE_HOLE: usize = 1024 * WORD;

const LINK: usize = 1;
/// In a back link: the holes of this list have two words.
const PAIR: usize = 2;

/// A word that leads to a hole: the head of a list, or the `next` of the hole before.
pub(crate) type Slot = Address;

/// The slot that leads to a hole, and whether the holes of its list are pairs of words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub(crate) struct Back(Address);

impl Back {
    /// A link for the list of holes of `size` bytes.
    #[inline(always)]
    pub(crate) fn new(slot: Slot, size: usize) -> Self {
        Self(slot.plus(select_unpredictable(size == MIN_BLOCK, LINK | PAIR, LINK)))
    }

    #[inline(always)]
    pub(crate) fn slot(self) -> Slot {
        self.0.without(LINK | PAIR)
    }
}

/// A listed hole, as the link to it: the place of its `next`, made odd. The unsafe methods need it to
/// be one, unless they say otherwise.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[repr(transparent)]
pub(crate) struct Hole(Address);

impl Hole {
    #[inline(always)]
    pub(crate) fn ending_at(end: Address) -> Self {
        Self::with_next_at(end.minus(2 * WORD))
    }

    #[inline(always)]
    pub(crate) fn with_next_at(slot: Slot) -> Self {
        Self(slot.plus(LINK))
    }

    #[inline(always)]
    pub(crate) fn size_word(self) -> Address {
        self.next_word().minus(WORD)
    }

    #[inline(always)]
    pub(crate) fn next_word(self) -> Slot {
        self.0.minus(LINK)
    }

    #[inline(always)]
    pub(crate) fn back_word(self) -> Address {
        self.next_word().plus(WORD)
    }

    #[inline(always)]
    pub(crate) fn end(self) -> Address {
        self.next_word().plus(2 * WORD)
    }

    /// Writes the size of a free range, which may be a crumb. Its links come afterwards.
    #[inline(always)]
    pub(crate) unsafe fn write(start: Address, size: usize) -> Self {
        let hole = Self::ending_at(start.plus(size));
        // SAFETY: both words lie in the range.
        unsafe {
            start.write(size);
            select_unpredictable(size > MIN_BLOCK, hole.size_word(), start).write(size);
        }
        hole
    }

    /// The size of the hole or crumb that starts at `start`.
    #[inline(always)]
    pub(crate) unsafe fn size_from(start: Address) -> usize {
        // SAFETY: the first word of every hole is written.
        let first = unsafe { start.read::<Address>() }.get();
        select_unpredictable(first & LINK == 0, first, MIN_BLOCK)
    }

    /// The size of the hole or crumb that ends at `end`.
    #[inline(always)]
    pub(crate) unsafe fn size_until(end: Address) -> usize {
        // SAFETY: the last word of every hole is written. If it is a link, the hole is listed.
        unsafe {
            match end.minus(WORD).read::<Address>().get() & LINK {
                0 => WORD,
                _ => Self::ending_at(end).size(),
            }
        }
    }

    #[inline(always)]
    pub(crate) unsafe fn size(self) -> usize {
        // SAFETY: a hole that is no pair has its size.
        unsafe {
            match self.back().0.get() & PAIR {
                0 => self.written_size(),
                _ => MIN_BLOCK,
            }
        }
    }

    /// The size of a hole of three words or more.
    #[inline(always)]
    pub(crate) unsafe fn written_size(self) -> usize {
        // SAFETY: the caller's promise.
        unsafe { self.size_word().read() }
    }

    #[inline(always)]
    pub(crate) unsafe fn start(self) -> Address {
        // SAFETY: the caller's promise is passed on.
        self.end().minus(unsafe { self.size() })
    }

    #[inline(always)]
    pub(crate) unsafe fn next(self) -> Self {
        // SAFETY: a listed hole has both links.
        unsafe { self.next_word().read() }
    }

    #[inline(always)]
    pub(crate) unsafe fn back(self) -> Back {
        // SAFETY: a listed hole has both links.
        unsafe { self.back_word().read() }
    }

    /// Puts a hole of `size` bytes at `slot`, in a sound list for that size.
    #[inline(always)]
    pub(crate) unsafe fn link(self, slot: Slot, size: usize) {
        // SAFETY: the caller's promise. What ends a list has a back link too.
        unsafe {
            let next = slot.read::<Self>();
            self.next_word().write(next);
            self.back_word().write(Back::new(slot, size));
            slot.write(self);
            next.back_word().write(Back::new(self.next_word(), size));
        }
    }

    /// Unlists what lies in a range on both sides of a block: a hole, a crumb or nothing.
    #[cfg_attr(for_speed, inline(always))]
    #[cfg_attr(not(for_speed), inline)]
    pub(crate) unsafe fn unlist_around(range: (Address, Address), block: Address, after: Address) {
        let unlist = |start, end: Address| {
            if end.above(start) > WORD {
                // SAFETY: the caller has a hole, which is listed if it is this long.
                unsafe { Self::ending_at(end).unlink() };
            }
        };
        unlist(range.0, block);
        unlist(after, range.1);
    }

    #[inline(always)]
    pub(crate) unsafe fn unlink(self) {
        // SAFETY: the hole is listed. What ends a list has a back link too.
        unsafe {
            let (back, next) = (self.back(), self.next());
            back.slot().write(next);
            next.back_word().write(back);
        }
    }
}
