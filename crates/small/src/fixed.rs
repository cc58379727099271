//! A heap in a fixed range. It takes all of the range, and puts the map at the far end.
//!
//! ```text
//! base                      limit
//! | bins | blocks and holes | never used yet ... the cache's stacks | map |
//! ```
//!
//! The cache costs space, so it is used only while much of the range has never been needed. After
//! that its stacks give way to blocks.

use tagheap_core::Source;

use crate::address::{Address, WORD};
use crate::bins::LOOKS;
use crate::cache;
use crate::hole::MIN_BLOCK;
use crate::map::SPAN;
use crate::state::Small;

/// Any range this long has room for the heads, the map and a block. It has two bins, as it must:
/// pairs of words cannot share a list with larger holes.
pub(crate) const MIN_ARENA: usize = LOOKS * (MIN_BLOCK + WORD);

impl<const BITS: usize> Small<BITS> {
    /// A model of a 32-bit heap sets aside as many words for its map as that heap would.
    const SCALE: usize = {
        assert!(
            BITS == 32 || BITS == 8 * WORD,
            "a word has 32 bits, or this target's"
        );
        8 * WORD / BITS
    };

    #[inline]
    pub(crate) fn start_fixed<S: Source>(&mut self, source: &mut S) -> Option<()> {
        let bytes = source.remaining();
        if bytes < MIN_ARENA {
            return None;
        }
        let start = Address::granted(source.grow(bytes)?);
        // A byte more for ends that are not aligned, and a word as the map is zeroed by words.
        let map = (bytes / SPAN + 1) * Self::SCALE + WORD;
        let base = start.plus(WORD - 1).without(WORD - 1);
        let end = start.plus(bytes - map).without(WORD - 1);
        // The last bin can hold no more holes than a request looks at.
        self.bins.end_at(bytes / LOOKS);
        self.stacks_end = end;
        let stacks = cache::LARGEST.min(end.above(base));
        // SAFETY: all of these lie in the range. The first word of the map covers the bins.
        unsafe {
            end.minus(stacks).zero_words(end.plus(WORD));
            self.top = self.bins.lay_out(base, self.lists::<S>());
        }
        self.map.limit = self.top;
        self.map.set_origin(base, end);
        Some(())
    }

    /// Raises the limit, while the cache is empty. The map is zeroed only now, so that no call takes
    /// time in proportion to the arena.
    #[inline]
    pub(crate) fn grow_fixed<S: Source>(&mut self, from: Address, bytes: usize) -> Option<()> {
        let unused = self.stacks_end.above(from).checked_sub(bytes)?;
        let ready = self.map.byte::<S>(self.map.limit);
        self.map.limit = from.plus(bytes);
        let roomy = unused > cache::LARGEST + self.map.limit.above(self.bins.heads) / 4;
        self.largest_cached = if roomy { cache::LARGEST as u16 } else { 0 };
        let last = self.map.byte::<S>(self.map.limit);
        // SAFETY: the map has room for all of the range, and these words were not in use.
        unsafe { ready.plus(WORD).without(WORD - 1).zero_words(last.plus(1)) };
        Some(())
    }
}
