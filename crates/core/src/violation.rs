//! What the heap checker reports.

use crate::Offset;

/// An invariant of a healthy heap. Its message says what it means to break it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[non_exhaustive]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub enum Rule {
    /// Every block's size and place are multiples of the alignment.
    #[error("the block is misaligned")]
    Alignment,
    /// No block is below the minimum, and the sizes add up to the heap.
    #[error("the block sizes do not add up to the heap")]
    Sizes,
    /// A footer equals its header.
    #[error("the header and footer differ")]
    Footer,
    /// A header's bit says whether the block below is free.
    #[error("the previous-is-free bit is wrong")]
    PreviousFree,
    /// No free block borders on another, or on the top space.
    #[error("two free blocks are adjacent")]
    Merged,
    /// Every link points into the heap.
    #[error("a link points outside the heap")]
    LinkInHeap,
    /// Every listed block is marked free.
    #[error("a listed block is not marked free")]
    ListedIsFree,
    /// Every free block is listed.
    #[error("a free block is not listed")]
    FreeIsListed,
    /// No listed block lies inside another block.
    #[error("a listed block overlaps another block")]
    Overlap,
    /// No block is listed twice, as it would be in a cycle.
    #[error("a block is listed twice, or a list has a cycle")]
    Cycle,
    /// A back link leads to the member before.
    #[error("a back link does not match")]
    BackLink,
    /// Each block is in the list for its size.
    #[error("a block is in the wrong size class")]
    Class,
    /// A sorted list is in order.
    #[error("a sorted list is out of order")]
    Order,
    /// A bitmap says which lists have members.
    #[error("a bitmap does not match the lists")]
    Bitmap,
    /// An invariant of one policy, with what is wrong.
    #[error("{0}")]
    Policy(&'static str),
    /// Each page that a hosted source would give back lies inside free space.
    #[error("a page that is in use is on record as free")]
    FreePages,
}

impl Rule {
    /// Reports this rule as broken at `offset`, unless it `holds`.
    #[inline]
    pub fn require(self, holds: bool, offset: Offset) -> Result<(), Violation> {
        if holds {
            Ok(())
        } else {
            Err(Violation { rule: self, offset })
        }
    }
}

/// The first broken rule that the checker met, and where.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{rule} (block at offset {:#x})", offset.get())]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Violation {
    rule: Rule,
    offset: Offset,
}

impl Violation {
    /// The rule that is broken.
    pub const fn rule(&self) -> Rule {
        self.rule
    }

    /// The block's payload, in bytes from the start of the heap. Zero stands for the policy's own state.
    pub const fn offset(&self) -> usize {
        self.offset.get()
    }
}
