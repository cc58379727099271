//! How much freed memory stays resident, and giving the rest back.
//!
//! The heap reports each change to its free spaces by address, and so never has to search for them.

use core::ops::Range;

use super::Reserved;
use super::extent::{GRANULE, LEAST_STEP};
use super::settings::{KEEP_IDLE, PADDING};
use crate::os;

/// A heap keeps this share of what it uses idle, up to `MOST_UNEARNED`.
const IDLE_SHARE: usize = 32;
const MOST_UNEARNED: usize = 32 << 20;

/// Below this, the page faults that follow a discard cost more than the memory is worth.
const LEAST_KEPT: usize = 256 << 10;

/// A heap that has had to fault pages in again may keep as much idle as it uses, and this much more.
pub(super) const MOST_EARNED: usize = 64 << 20;

/// A smaller top is not worth unmapping, nor a smaller heap worth keeping large blocks out of.
pub(super) const SMALL_HEAP: usize = 8 << 20;

impl Reserved {
    /// The bytes of freed pages in the current range that have not been given back.
    pub fn idle_bytes(&self) -> usize {
        self.pages.idle << self.page_bits
    }

    pub(super) fn used_bytes(&self) -> usize {
        let free = self.pages.free << self.page_bits;
        self.extent.granted.saturating_sub(free)
    }

    /// Whether the extent has been large, and now has so little in use that a survey is quick.
    pub(crate) fn is_nearly_deserted(&self) -> bool {
        self.most_mapped > LEAST_STEP && self.used_bytes() <= GRANULE
    }

    fn unearned(&self) -> usize {
        (self.used_bytes() / IDLE_SHARE).clamp(LEAST_KEPT, MOST_UNEARNED)
    }

    /// As much may lie idle as had to be faulted in again. So a program that frees and refills its
    /// buffers pays for that once, and one that is done with them keeps nothing.
    pub(crate) fn allowance(&self) -> usize {
        let own = || (self.unearned() + self.refaulted).min(MOST_EARNED + self.used_bytes());
        let chosen = KEEP_IDLE.get().unwrap_or_else(own);
        chosen.saturating_add(PADDING.get().unwrap_or(0))
    }

    pub(super) fn note_refaulted(&mut self, bytes: usize) {
        let most = MOST_EARNED + self.extent.mapped;
        self.refaulted = self.refaulted.saturating_add(bytes).min(most);
    }

    /// The numbers of the pages that lie wholly within `addresses`.
    pub(super) fn pages_within(&self, addresses: Range<usize>) -> Range<usize> {
        let page = (1 << self.page_bits) - 1;
        self.page_of(addresses.start + page)..self.page_of(addresses.end)
    }

    /// The numbers of the pages that `addresses` touch.
    fn pages_under(&self, addresses: Range<usize>) -> Range<usize> {
        let page = (1 << self.page_bits) - 1;
        self.page_of(addresses.start)..self.page_of(addresses.end + page)
    }

    fn page_of(&self, address: usize) -> usize {
        address.saturating_sub(self.extent.base.addr().get()) >> self.page_bits
    }

    /// Notes that the bytes at `freed` have become part of the free space at `space`.
    ///
    /// # Safety
    ///
    /// No byte of `space` is needed, or is used before it is [occupied](Self::occupy).
    #[inline(never)]
    pub(crate) unsafe fn vacate(&mut self, space: Range<usize>, freed: Range<usize>) {
        let (space, freed) = (self.pages_within(space), self.pages_under(freed));
        let pages = space.start.max(freed.start)..space.end.min(freed.end);
        if !pages.is_empty() {
            self.pages.vacate(pages);
            let allowance = self.allowance();
            if self.idle_bytes() > allowance {
                // Going well below leaves the next frees something to join.
                self.evict(allowance - (allowance / 2).min(MOST_UNEARNED / 2));
            }
        }
    }

    /// Notes that the bytes at `addresses` are about to be used.
    #[inline(never)]
    pub(crate) fn occupy(&mut self, addresses: Range<usize>) {
        let gone = self.pages.occupy(self.pages_under(addresses));
        if gone != 0 {
            self.note_refaulted(gone << self.page_bits);
        }
        if self.grown != 0 {
            let grown = core::mem::take(&mut self.grown);
            self.offset_growth(grown);
        }
    }

    /// What is idle when the heap passes its peak could not serve the request, and would add to the
    /// peak. As much of it goes as the heap grew by.
    #[cold]
    pub(super) fn offset_growth(&mut self, bytes: usize) {
        if KEEP_IDLE.get().is_none() {
            let least = self.unearned().saturating_add(PADDING.get().unwrap_or(0));
            self.evict(self.idle_bytes().saturating_sub(bytes).max(least));
        }
    }

    /// Gives idle pages back until no more than `kept` bytes of them are left.
    #[cold]
    pub(crate) fn evict(&mut self, kept: usize) {
        let (base, bits) = (self.extent.base, self.page_bits);
        self.pages.evict(kept >> bits, |pages| {
            // SAFETY: these pages were vacated and not occupied since.
            unsafe { os::discard(base.add(pages.start << bits), pages.len() << bits) };
        });
    }

    /// Unmaps most of a large top, or with `all` as much as it can, and returns how many granted
    /// bytes that took back.
    ///
    /// # Safety
    ///
    /// No byte from the address `top` up is needed, and the caller gives up those taken back.
    pub(crate) unsafe fn retreat(&mut self, top: usize, all: bool) -> usize {
        let (used, granted) = (top - self.extent.base.addr().get(), self.extent.granted);
        let kept = match all {
            true => 0,
            false => self.allowance().max(SMALL_HEAP / 2),
        };
        if (granted - used) / 2 <= kept {
            return 0;
        }
        let end = (used + kept).next_multiple_of(GRANULE).max(LEAST_STEP);
        let surplus = end >> self.page_bits..self.extent.mapped >> self.page_bits;
        self.note_peak();
        // SAFETY: the caller's promise.
        if end >= granted || unsafe { self.extent.retreat(end) }.is_none() {
            return 0;
        }
        self.pages.occupy(surplus);
        granted - end
    }

    /// Whether every page on record as free lies within one of `spaces`, which do not overlap.
    pub(crate) fn free_pages_are_in(&self, spaces: impl Iterator<Item = Range<usize>>) -> bool {
        let found = spaces.map(|space| self.pages.free_among(self.pages_within(space)));
        found.sum::<usize>() == self.pages.free
    }
}
