//! Where a new or resized block goes.

use tagheap_core::Source;

use crate::address::{Address, WORD};
use crate::hole::{Hole, LARGE_HOLE};
use crate::state::Small;

/// Blocks up to this size are cut from the end of a hole, out of the way of a buffer that may grow
/// into it. At the end of a large hole they would part it from the next, so there they take the start.
const SMALL: usize = 32 * WORD;

impl<const BITS: usize> Small<BITS> {
    /// Places a new block. Returns null if there is no room.
    #[cfg_attr(for_speed, inline(always))]
    #[cfg_attr(not(for_speed), inline)]
    pub(crate) fn obtain<S: Source>(
        &mut self,
        source: &mut S,
        size: usize,
        align: usize,
    ) -> Address {
        loop {
            let block = self.place::<S>(size, align);
            if block != Address::NULL || self.make_room(source, self.top, size, align).is_none() {
                return block;
            }
        }
    }

    /// Takes a block from the cache, or else cuts one. Returns null if there is no room below the limit.
    #[cfg_attr(for_speed, inline(always))]
    #[cfg_attr(not(for_speed), inline)]
    fn place<S: Source>(&mut self, size: usize, align: usize) -> Address {
        match self.take_cached(size, align) {
            Some(block) => block,
            None => self.cut::<S>(size, align),
        }
    }

    /// Cuts a block from a hole that fits well, or else from the top space.
    #[cfg_attr(for_speed, inline(never))]
    #[cfg_attr(not(for_speed), inline(always))]
    fn cut<S: Source>(&mut self, size: usize, align: usize) -> Address {
        // SAFETY: the lists are sound. The range is a hole that fits, or a top space that does.
        unsafe {
            let (start, end) = match self.bins.take(size, align) {
                Some(hole) => hole,
                None if self.top.fits(size, align, self.map.limit) => (self.top, self.top),
                None => return Address::NULL,
            };
            let block = match size <= SMALL && end.above(start).wrapping_sub(1) < LARGE_HOLE {
                true => end.minus(size).without(align - 1),
                false => start.aligned(align),
            };
            self.carve::<S>((start, end), block, size);
            block
        }
    }

    /// Resizes a block where it is if there is room, or else slides it down into the hole below, or
    /// else moves it. Returns null if there is no room.
    ///
    /// # Safety
    ///
    /// `block` is live, and has `old` bytes.
    #[cfg_attr(for_speed, inline(always))]
    #[cfg_attr(not(for_speed), inline)]
    pub(crate) unsafe fn replace<S: Source>(
        &mut self,
        source: &mut S,
        block: Address,
        old: usize,
        size: usize,
        align: usize,
    ) -> Address {
        // The last block would be copied at each small step, if it took whatever room there is.
        while block.plus(old) == self.top
            && size > self.map.limit.above(block)
            && size - old < old / 8
            && self.make_room(source, block, size, 1).is_some()
        {}
        // SAFETY: the block is live, and its range with its free neighbours is carved up once more.
        unsafe {
            loop {
                let mut from = self.top;
                if block.is_aligned(align) {
                    let (start, end) = self.around::<S>(block, block.plus(old));
                    let mut reach = end;
                    if end == self.top {
                        (from, reach) = (start, self.map.limit);
                    }
                    let target = match size <= reach.above(block) {
                        true => block,
                        false => start.aligned(align),
                    };
                    if size <= reach.above(target) {
                        Hole::unlist_around((start, end), block, block.plus(old));
                        if target != block {
                            block.slide_to(target, old);
                        }
                        self.carve::<S>((start, end), target, size);
                        return target;
                    }
                }
                let moved = self.place::<S>(size, align);
                if moved != Address::NULL {
                    block.move_apart(moved, old.min(size));
                    self.retire::<S>(block, old);
                    return moved;
                }
                if self.make_room(source, from, size, align).is_none() {
                    return Address::NULL;
                }
            }
        }
    }

    /// Takes one step towards a block at `from`, or the next aligned place, which would pass the
    /// limit. The caller then tries again.
    #[inline]
    fn make_room<S: Source>(
        &mut self,
        source: &mut S,
        from: Address,
        size: usize,
        align: usize,
    ) -> Option<()> {
        let bytes = from.padding(align) + size;
        if self.held != 0 {
            self.empty_cache::<S>();
            Some(())
        } else if !self.is_started() {
            self.start(source)
        } else if S::FIXED {
            self.grow_fixed::<S>(from, bytes)
        } else {
            self.grow_rolling(
                source,
                bytes - self.map.limit.above(from),
                size.saturating_add(align),
            )
        }
    }

    /// Lays out a heap that has not started.
    #[inline(always)]
    pub(crate) fn start<S: Source>(&mut self, source: &mut S) -> Option<()> {
        match S::FIXED {
            true => self.start_fixed(source),
            false => self.start_rolling(source),
        }
    }
}
