//! A heap in a fixed range. It takes all of the range, and puts the map at the far end.

use tagheap_core::Source;

use crate::address::{Address, WORD};
use crate::bins::Bins;
use crate::map::SPAN;
use crate::state::Small;

impl<const BITS: usize> Small<BITS> {
    #[cold]
    #[inline]
    pub(crate) fn start_fixed<S: Source>(&mut self, source: &mut S) -> Option<()> {
        let bytes = source.remaining();
        let start = Address::granted(source.grow(bytes)?);
        let (base, last) = (start.aligned(WORD), Bins::<BITS>::last_for(bytes));
        let heads = (last + 1) * WORD;
        let scale = const {
            assert!(
                BITS == 32 || BITS == 8 * WORD,
                "a word has 32 bits, or this target's"
            );
            8 * WORD / BITS
        };
        // One byte more for each end that may not be aligned.
        let room = bytes.checked_sub((bytes / SPAN + 2) * scale)?;
        if !start.fits(heads, WORD, start.plus(room)) {
            return None;
        }
        (self.bins.heads, self.bins.last) = (base, last);
        self.top = base.plus(heads);
        self.map.limit = self.top;
        self.map.set_origin(base, start.plus(room));
        // SAFETY: the range has room for the heads and the map.
        unsafe {
            base.zero(heads);
            start
                .plus(room)
                .zero(self.top.get() / SPAN - base.get() / SPAN + 1);
        }
        Some(())
    }

    /// Raises the limit. The map is initialised only now, so that no call takes time in proportion to
    /// the arena.
    #[inline]
    pub(crate) fn grow_fixed<S: Source>(
        &mut self,
        from: Address,
        size: usize,
        align: usize,
    ) -> bool {
        if !from.fits(size, align, self.map.origin(self.base())) {
            return false;
        }
        let ready = self.map.byte::<S>(self.map.limit);
        self.map.limit = from.aligned(align).plus(size);
        let needed = self.map.byte::<S>(self.map.limit).above(ready);
        // SAFETY: the map has room for all of the range, and these bytes were not in use.
        unsafe { ready.plus(1).zero(needed) };
        true
    }
}
