//! Where a new or resized block goes.

use tagheap_core::Source;

use crate::address::Address;
use crate::state::Small;

impl<const BITS: usize> Small<BITS> {
    /// Cuts a block from the bottom of a hole that fits well, or else from the top space.
    /// Returns null if there is no room.
    #[inline]
    pub(crate) fn place<S: Source>(
        &mut self,
        source: &mut S,
        size: usize,
        align: usize,
    ) -> Address {
        // SAFETY: the lists are sound. The range is a hole that fits, or a top space that does.
        unsafe {
            let (start, end) = loop {
                if let Some((hole, start)) = self.bins.find(size, align) {
                    self.bins.remove(hole);
                    break (start, hole.end());
                }
                if self.top.fits(size, align, self.map.limit) {
                    break (self.top, self.top);
                }
                if !self.grow(source, self.top, size, align) {
                    return Address::NULL;
                }
            };
            let block = start.aligned(align);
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
    #[inline]
    pub(crate) unsafe fn replace<S: Source>(
        &mut self,
        source: &mut S,
        block: Address,
        old: usize,
        size: usize,
        align: usize,
    ) -> Address {
        // SAFETY: the block is live, and its range with its free neighbours is carved up once more.
        unsafe {
            let mut refused = false;
            while block.padding(align) == 0 {
                let (start, end) = self.absorb::<S>(block, block.plus(old));
                let is_last = end == self.top;
                let reach = if is_last { self.map.limit } else { end };
                let (target, kept) = if size <= reach.above(block) {
                    (block, size)
                } else if start.fits(size, align, reach)
                    && (!is_last || size - old >= old / 8 || refused)
                {
                    block.move_to(start.aligned(align), old);
                    (start.aligned(align), size)
                } else {
                    (block, old)
                };
                self.carve::<S>((start, end), target, kept);
                if kept == size {
                    return target;
                }
                let small_step = size - old < old / 8;
                if !is_last || refused || !small_step && self.bins.find(size, align).is_some() {
                    break;
                }
                refused = !self.grow(source, if small_step { block } else { start }, size, align);
            }
            let moved = self.place(source, size, align);
            if moved != Address::NULL {
                block.copy_to(moved, old.min(size));
                self.release::<S>(block, old);
            }
            moved
        }
    }

    /// Gets more memory, towards a block at `from` or the next aligned place, which would pass the
    /// limit. The caller then tries again.
    #[inline(always)]
    fn grow<S: Source>(
        &mut self,
        source: &mut S,
        from: Address,
        size: usize,
        align: usize,
    ) -> bool {
        if !self.is_started() {
            self.start(source)
        } else if S::FIXED {
            self.grow_fixed::<S>(from, size, align)
        } else {
            self.grow_rolling(source, from, size, align).is_some()
        }
    }

    /// Lays out the heap unless that has been done, and says whether there was the memory for it.
    #[inline(always)]
    pub(crate) fn start<S: Source>(&mut self, source: &mut S) -> bool {
        self.is_started()
            || match S::FIXED {
                true => self.start_fixed(source).is_some(),
                false => self.start_rolling(source).is_some(),
            }
    }
}
