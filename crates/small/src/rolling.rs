//! A heap that grows. Its map [rolls](crate::map) ahead of the limit.

use tagheap_core::Source;

use crate::address::{Address, WORD};
use crate::cache;
use crate::hole::{Hole, MIN_BLOCK};
use crate::map::SPAN;
use crate::state::Small;

/// After a gap, these bytes list it like a hole, for surveys. To the map it is a used block.
const GAP_RECORD: usize = 3 * WORD;

/// The length of a map that is `distance` from the base. It still covers the heap when it has rolled
/// through all of that length.
const fn map_length(distance: usize) -> usize {
    distance / (SPAN - 1) + 4
}

/// Asks for more until the last grant, with those that it follows, lacks nothing by `lacks`.
fn gather<S: Source>(
    source: &mut S,
    (mut start, mut end): (Address, Address),
    lacks: impl Fn(Address, Address) -> Option<usize>,
) -> Option<(Address, Address)> {
    let mut again = 0;
    loop {
        let bytes = match lacks(start, end)? {
            0 => return Some((start, end)),
            lacking => lacking.checked_add(again)?,
        };
        let grant = Address::granted(source.grow(bytes)?);
        if grant != end {
            // A source that has left two gaps running may leave a third, so ask for all at once.
            again = bytes
                .saturating_add(end.above(start))
                .saturating_add(grant.above(end) / 8);
            start = grant;
        }
        end = grant.plus(bytes);
    }
}

impl<const BITS: usize> Small<BITS> {
    #[cold]
    pub(crate) fn start_rolling<S: Source>(&mut self, source: &mut S) -> Option<()> {
        let first = Address::granted(source.grow(0)?);
        let heads = (1 + self.lists::<S>()) * WORD + cache::LARGEST;
        let (start, end) = gather(source, (first, first), |start, end| {
            let needed = start.padding(WORD) + heads + map_length(heads);
            Some(needed.saturating_sub(end.above(start)))
        })?;
        // SAFETY: the source granted these bytes.
        unsafe {
            let stacks = self.bins.lay_out(start.aligned(WORD), self.lists::<S>());
            stacks.zero(end.above(stacks));
            self.stacks_end = stacks.plus(cache::LARGEST);
        }
        self.largest_cached = cache::LARGEST as u16;
        self.top = self.stacks_end;
        self.map.limit = self.top;
        self.map.length = end.above(self.top);
        self.map.set_origin(self.base(), self.top);
        Some(())
    }

    /// The end of what the source has granted.
    #[inline(always)]
    pub(crate) fn granted(&self) -> Address {
        self.map.limit.plus(self.map.length)
    }

    /// How far the map can roll before it is in order again, and has to be made longer.
    fn left_to_roll(&self) -> usize {
        let rolled = self.map.limit.above(self.map.origin(self.base()));
        self.map.length - rolled
    }

    /// The bytes to ask for, to raise the limit by `rise`.
    fn cost(&self, rise: usize) -> Option<usize> {
        let (left, length) = (self.left_to_roll(), self.map.length);
        if rise <= left {
            return Some(rise);
        }
        let origin = if rise < length { left } else { rise };
        let distance = self.map.limit.above(self.base()).checked_add(origin)?;
        rise.checked_add(map_length(distance).saturating_sub(length))
    }

    /// The most that the limit could rise if the source had `bytes` left.
    pub(crate) fn affordable(&self, bytes: usize) -> usize {
        let bits = (WORD.ilog2()..usize::BITS - 1).rev();
        bits.fold(0, |rise, bit| match self.cost(rise | 1 << bit) {
            Some(cost) if cost <= bytes => rise | 1 << bit,
            _ => rise,
        })
    }

    /// Raises the limit by `rise`. If the source leaves a gap, it gets a top space of `room` instead.
    #[inline(never)]
    pub(crate) fn grow_rolling<S: Source>(
        &mut self,
        source: &mut S,
        rise: usize,
        room: usize,
    ) -> Option<()> {
        let bytes = self.cost(rise)?;
        let grant = Address::granted(source.grow(bytes)?);
        if !S::CONTIGUOUS && grant != self.granted() {
            return self.cross_gap(source, (grant, grant.plus(bytes)), room);
        }
        let (left, longer) = (self.left_to_roll(), bytes - rise);
        // SAFETY: the source has granted all that these steps reach.
        unsafe {
            if rise <= left {
                self.roll(rise);
            } else if rise < self.map.length {
                self.roll(left);
                self.map.set_origin(self.base(), self.map.limit);
                self.lengthen::<S>(longer);
                self.roll(rise - left);
            } else {
                self.leap::<S>(self.map.limit.plus(rise), longer);
            }
        }
        Some(())
    }

    /// Raises the limit by moving the first `bytes` of the ring to its end.
    unsafe fn roll(&mut self, bytes: usize) {
        // SAFETY: the caller was granted the bytes, which are no more than the map's length.
        unsafe { self.map.limit.copy_to(self.granted(), bytes) };
        self.map.limit = self.map.limit.plus(bytes);
    }

    /// Adds to a map that is in order.
    unsafe fn lengthen<S: Source>(&mut self, bytes: usize) {
        if !S::ZEROED {
            // SAFETY: the caller was granted the bytes.
            unsafe { self.granted().zero(bytes) };
        }
        self.map.length += bytes;
    }

    /// Moves all of the map to a limit that is beyond its end, and puts it in order.
    unsafe fn leap<S: Source>(&mut self, limit: Address, longer: usize) {
        let (old, left) = (self.map.limit, self.left_to_roll());
        let rolled = self.map.length - left;
        self.map.limit = limit;
        self.map.set_origin(self.base(), limit);
        // SAFETY: the caller was granted the map's new place.
        unsafe {
            old.plus(left).copy_to(limit, rolled);
            old.copy_to(limit.plus(rolled), left);
            self.lengthen::<S>(longer);
        }
    }

    /// Goes on in a grant that does not follow the last, with a top space of `room` bytes or more.
    #[cold]
    fn cross_gap<S: Source>(
        &mut self,
        source: &mut S,
        grant: (Address, Address),
        room: usize,
    ) -> Option<()> {
        let (top, gap) = (self.top, self.granted().minus(self.granted().get() % WORD));
        let (gaps, length) = (self.lists::<S>() - 1, self.map.length);
        if grant.0 < self.granted() {
            return None;
        }
        let length_at = |end: Address| map_length(end.above(self.base())).max(length);
        let (start, end) = gather(source, grant, |start, end| {
            let needed = room.checked_add(GAP_RECORD + 3 * WORD + length_at(end))?;
            let lacking = needed.saturating_sub(end.above(start));
            // Whatever is added needs its share of the map too.
            lacking.checked_add(lacking.div_ceil(SPAN / 2))
        })?;
        if start < self.granted() {
            return None;
        }
        let limit = end.minus(length_at(end) + WORD - 1).aligned(WORD);
        self.top = start.plus(GAP_RECORD).aligned(MIN_BLOCK);
        let record = Hole::ending_at(self.top);
        // SAFETY: the grant holds the record and the map. The old top space and map are now unused.
        unsafe {
            self.leap::<S>(limit, end.above(limit) - length);
            record.size_word().write(self.top.above(gap));
            record.link(self.bins.head(gaps), GAP_RECORD);
            self.map.mark::<S>(gap, self.top, false);
            self.give_back::<S>(top, gap, 0);
        }
        Some(())
    }
}
