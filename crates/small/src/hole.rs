//! What a free space holds.
//!
//! ```text
//! start                                     end
//! | size |     ...     | size | back | next |    four words or more
//!                      | size | back | next |    three
//!                             | back | next |    two, with a 2 in the low bits of both links
//!                                    |  1   |    one: a crumb, too small for any block or list
//! ```
//!
//! So the word at either end leads to the size.

use crate::address::{Address, WORD};

/// The smallest block, and the smallest hole that is listed.
pub(crate) const MIN_BLOCK: usize = 2 * WORD;

/// The low bits of a word at the edge of a hole: its size in words if that is 1 or 2, or else zero.
const SHORT: usize = 3;

/// The word that holds a [`Link`]: the head of a bin, or the last word of a hole.
pub(crate) type Slot = Address;

/// The address of a hole's last word, or of the slot that leads to it, with the low bits that say
/// whether the holes of its list are short.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub(crate) struct Link(Address);

impl Link {
    /// A link for the list of holes of `size` bytes.
    #[inline(always)]
    pub(crate) fn new(target: Address, size: usize) -> Self {
        Self(target.plus(if size == MIN_BLOCK { 2 } else { 0 }))
    }

    #[inline(always)]
    pub(crate) fn target(self) -> Slot {
        self.0.minus(self.0.get() & SHORT)
    }

    #[inline(always)]
    pub(crate) fn hole(self) -> Option<Hole> {
        (self.0.get() > SHORT).then(|| Hole(self.target()))
    }
}

/// A free space, by its last word. The unsafe methods need it to be one, and not to be a crumb if
/// they use its links.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Hole(Address);

impl Hole {
    #[inline(always)]
    pub(crate) fn ending_at(end: Address) -> Self {
        Self(end.minus(WORD))
    }

    #[inline(always)]
    pub(crate) fn end(self) -> Address {
        self.0.plus(WORD)
    }

    #[inline(always)]
    pub(crate) fn next_slot(self) -> Slot {
        self.0
    }

    #[inline(always)]
    pub(crate) fn back_slot(self) -> Slot {
        self.0.minus(WORD)
    }

    #[inline(always)]
    pub(crate) fn size_slot(self) -> Address {
        self.0.minus(2 * WORD)
    }

    /// Writes the size of the hole at `start`. Its links come afterwards.
    #[inline(always)]
    pub(crate) unsafe fn write(start: Address, size: usize) -> Self {
        let hole = Self::ending_at(start.plus(size));
        // SAFETY: both words lie in the hole.
        unsafe {
            start.write(Address::number(if size == WORD { 1 } else { size }));
            if size > MIN_BLOCK {
                hole.size_slot().write(size);
            }
        }
        hole
    }

    /// The size of the hole that starts at `start`.
    #[inline(always)]
    pub(crate) unsafe fn size_from(start: Address) -> usize {
        // SAFETY: the first word of every hole is written.
        let first = unsafe { start.read::<Address>() }.get();
        match first & SHORT {
            0 => first,
            words => words * WORD,
        }
    }

    #[inline(always)]
    pub(crate) unsafe fn size(self) -> usize {
        // SAFETY: the last word of every hole is written, and it says whether there is a size.
        unsafe {
            match self.0.read::<Address>().get() & SHORT {
                0 => self.size_slot().read(),
                words => words * WORD,
            }
        }
    }

    #[inline(always)]
    pub(crate) unsafe fn start(self) -> Address {
        // SAFETY: the caller's promise is passed on.
        self.end().minus(unsafe { self.size() })
    }

    #[inline(always)]
    pub(crate) unsafe fn next(self) -> Link {
        // SAFETY: a listed hole has both links.
        unsafe { self.next_slot().read() }
    }

    #[inline(always)]
    pub(crate) unsafe fn back(self) -> Link {
        // SAFETY: a listed hole has both links.
        unsafe { self.back_slot().read() }
    }
}
