//! The bitmap that says whether a block's neighbours are free.
//!
//! One bit stands for a cell of two words. In a cell at the edge of a block it is set exactly if the
//! cell has a free word; elsewhere it means nothing. That is enough. Either a block shares the cell
//! with its neighbour, whose word is then the free one, or the cell is all the neighbour's. As no
//! block is a single word, a free word in it then cannot hide behind a used one.
//!
//! The map lies above the blocks. In a [fixed](Source::FIXED) range it is at the far end. Otherwise
//! it is a ring that rolls ahead of the limit: the bytes that growth takes from its front go to its
//! back. So growing copies no more than it gains, however large the map is.
//!
//! ```text
//!            origin    limit                origin + length
//! | blocks   :         | the rest of the map | its first bytes |
//! ```

use tagheap_core::Source;

use crate::address::{Address, WORD};
use crate::hole::MIN_BLOCK;

/// The bytes of heap that one byte of the map stands for.
pub(crate) const SPAN: usize = 8 * MIN_BLOCK;

#[derive(Debug)]
pub(crate) struct Map {
    /// Where the byte for address zero would be.
    zero: Address,
    /// The end of the memory that blocks have had. The map covers it, and is initialised that far.
    pub(crate) limit: Address,
    /// The length of the ring. A fixed range has none.
    pub(crate) length: usize,
}

impl Map {
    pub(crate) const NONE: Self = Self {
        zero: Address::NULL,
        limit: Address::NULL,
        length: 0,
    };

    /// The place of the first byte before any rolling, in a heap that starts at `base`.
    #[inline(always)]
    pub(crate) fn origin(&self, base: Address) -> Address {
        self.zero.plus(base.get() / SPAN)
    }

    #[inline(always)]
    pub(crate) fn set_origin(&mut self, base: Address, origin: Address) {
        self.zero = origin.minus(base.get() / SPAN);
    }

    #[inline(always)]
    pub(crate) fn byte<S: Source>(&self, word: Address) -> Address {
        let byte = self.zero.plus(word.get() / SPAN);
        let rolled = !S::FIXED && byte < self.limit;
        byte.plus(if rolled { self.length } else { 0 })
    }

    /// Whether `word`, which is just outside a block, is free.
    ///
    /// # Safety
    ///
    /// The map covers `word`.
    #[inline(always)]
    pub(crate) unsafe fn is_free<S: Source>(&self, word: Address) -> bool {
        // SAFETY: the caller's promise.
        unsafe { self.byte::<S>(word).read::<u8>() & bit(word) != 0 }
    }

    /// Records what the cells at both edges of a range have become.
    ///
    /// # Safety
    ///
    /// The map covers the range.
    #[cfg_attr(for_speed, inline(always))]
    #[cfg_attr(not(for_speed), inline)]
    pub(crate) unsafe fn mark<S: Source>(&self, start: Address, end: Address, free: bool) {
        let mark = |word| {
            let (byte, bit) = (self.byte::<S>(word), bit(word));
            // SAFETY: the caller's promise.
            unsafe { byte.write((byte.read::<u8>() | bit) ^ if free { 0 } else { bit }) };
        };
        let (mut word, last) = (start, end.minus(WORD));
        if cfg!(for_speed) {
            mark(word);
            return mark(last);
        }
        // A loop is less code.
        loop {
            mark(word);
            if word == last {
                return;
            }
            word = last;
        }
    }
}

#[inline(always)]
fn bit(word: Address) -> u8 {
    1 << (word.get() / MIN_BLOCK % 8)
}
