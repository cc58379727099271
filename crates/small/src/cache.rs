//! A few small blocks that wait, unmerged, for the next request of their size.
//!
//! To the map they are still used. All are released before the heap takes more memory, or fails.

use tagheap_core::Source;

use crate::address::{Address, WORD};
use crate::hole::{Hole, LARGE_HOLE, MIN_BLOCK};
use crate::state::Small;

/// The largest block that is kept. It is also the room for the heads of the stacks.
pub(crate) const LARGEST: usize = 32 * WORD;

/// The most blocks that are kept, which bounds the time to release them.
pub(crate) const MOST: u8 = 64;

impl<const BITS: usize> Small<BITS> {
    /// The head of the stack for a size. It is valid while the cache is on.
    #[inline(always)]
    pub(crate) fn stack(&self, size: usize) -> Address {
        self.stacks_end.minus(size)
    }

    /// The block of this size that was kept last, if it is aligned.
    #[inline(always)]
    pub(crate) fn take_cached(&mut self, size: usize, align: usize) -> Option<Address> {
        if size > self.largest_cached.into() {
            return None;
        }
        // SAFETY: the cache is on, and the size has a stack.
        unsafe { self.pop(size, align) }
    }

    /// # Safety
    ///
    /// The cache is on, and `size` is at most [`LARGEST`].
    #[inline(always)]
    unsafe fn pop(&mut self, size: usize, align: usize) -> Option<Address> {
        // SAFETY: the head is valid, and the first word of each block leads to the next.
        unsafe {
            let block = self.stack(size).read::<Address>();
            if block == Address::NULL || !block.is_aligned(align) {
                return None;
            }
            self.stack(size).write(block.read::<Address>());
            self.held -= 1;
            Some(block)
        }
    }

    /// Keeps a block if the cache will have it, or else releases it.
    ///
    /// # Safety
    ///
    /// The range is a block that is not used afterwards.
    #[cfg_attr(for_speed, inline(always))]
    #[cfg_attr(not(for_speed), inline)]
    pub(crate) unsafe fn retire<S: Source>(&mut self, block: Address, size: usize) {
        let has_room = size <= self.largest_cached.into() && self.held < MOST;
        // SAFETY: the caller's promise. The head is valid while the cache is on.
        unsafe {
            if has_room && !self.would_split_large_hole::<S>(block) {
                block.write(self.stack(size).read::<Address>());
                self.stack(size).write(block);
                self.held += 1;
            } else {
                self.release::<S>(block, size);
            }
        }
    }

    /// Such a block would be used again and again in the middle of what should be one space. A fixed
    /// range need not mind, as its cache is off before space runs short.
    #[inline(always)]
    unsafe fn would_split_large_hole<S: Source>(&self, block: Address) -> bool {
        if S::FIXED || !self.bins.may_have(LARGE_HOLE) {
            return false;
        }
        // SAFETY: the caller has a block, so the map says whether a hole ends there.
        unsafe { self.map.is_free::<S>(block.minus(WORD)) && Hole::size_until(block) >= LARGE_HOLE }
    }

    #[inline]
    pub(crate) fn empty_cache<S: Source>(&mut self) {
        let mut size = MIN_BLOCK;
        while self.held != 0 {
            // SAFETY: the smaller stacks are empty, so this one or a larger has a block of its size.
            unsafe {
                match self.pop(size, 1) {
                    Some(block) => self.release::<S>(block, size),
                    None => size += WORD,
                }
            }
        }
    }
}
