//! Giving idle memory back to sources that want it. For the others all of this compiles to nothing.
//!
//! Every change between free and used goes through the `note_` methods or `lower_end`. `Reserved` is
//! told of it page by page. For any other source the region keeps a rough count, and
//! searches for the free spaces when that is high.

use super::Region;
use crate::{Block, BlockLayout, Offset, Policy, Source, Word};

/// A free block is worth a system call from this size up.
pub(super) const LARGE: usize = 32 << 10;

/// However small it is, a block between two large free spaces keeps a page resident.
const PINNED: usize = 4096;

/// A heap keeps this share of its size idle. A discard visits every large free block, so in a
/// larger heap it must be rarer.
const IDLE_SHARE: usize = 32;

/// Below this, the page faults that follow a discard cost more than the memory is worth.
const LEAST_DISCARD: usize = 8 * LARGE;

impl<L: BlockLayout, S: Source> Region<L, S> {
    #[cfg(hosted)]
    const REPORTS: bool = S::IS_RESERVED.is_some();
    #[cfg(not(hosted))]
    const REPORTS: bool = false;
    const COUNTS: bool = S::RETAINS.is_some() && !Self::REPORTS;

    /// A free block at `start` has been made of `size` freed bytes, between `below` and `above` bytes
    /// that were free already.
    #[inline(always)]
    #[cfg_attr(not(hosted), expect(unused_variables))]
    pub(super) fn note_freed(&mut self, start: Block, below: usize, size: usize, above: usize) {
        #[cfg(hosted)]
        if Self::REPORTS && below + size + above >= LARGE {
            self.vacate_hole(start, below, size, above);
        }
        self.count_freed(below, size, above);
    }

    /// Adds all from `start` up to the top space. The first `below` bytes were free already.
    #[inline(always)]
    pub(super) fn lower_end(&mut self, start: Block, below: usize) {
        let old = core::mem::replace(&mut self.span.end, start);
        #[cfg(hosted)]
        if Self::REPORTS {
            self.vacate_top(below, old);
        }
        self.count_freed(below, old.above(start) - below, usize::MAX);
    }

    /// `size` bytes at `start` are about to be taken from the free block `hole` of `total` bytes.
    #[inline(always)]
    #[cfg_attr(not(hosted), expect(unused_variables))]
    pub(super) fn note_taken(&mut self, hole: Block, total: usize, start: Block, size: usize) {
        if total >= LARGE {
            #[cfg(hosted)]
            if Self::REPORTS {
                self.occupy_hole(hole, total, start, size);
            }
            self.count_busy(if total - size < LARGE { total } else { size });
        }
    }

    /// The end is about to rise to `end`.
    #[inline(always)]
    pub(super) fn note_rising(&mut self, end: Block) {
        #[cfg(hosted)]
        if Self::REPORTS {
            self.occupy_top(end);
        }
        self.count_busy(end.above(self.span.end));
    }

    /// Makes the first `bytes` bytes of a new payload zero.
    #[inline(always)]
    pub(crate) fn zero(&self, payload: Offset, bytes: usize) {
        #[cfg(hosted)]
        if self.zero_sparingly(payload, bytes) {
            return;
        }
        self.blocks().zero(payload, bytes);
    }

    /// Gives back all that the source will take.
    pub(crate) fn trim<P: Policy<Layout = L>>(&mut self, policy: &P) {
        #[cfg(hosted)]
        if Self::REPORTS {
            return self.trim_pages(policy);
        }
        self.discard(policy, true);
    }

    /// Counts `size` freed bytes, and free neighbours of `below` and `above` bytes that become large
    /// with them. The top space counts as large.
    #[inline(always)]
    pub(super) fn count_freed(&mut self, below: usize, size: usize, above: usize) {
        if Self::COUNTS && above.saturating_add(below + size) >= LARGE {
            let uncounted = |bytes: usize| if bytes < LARGE { bytes } else { 0 };
            let joins_large = below >= LARGE && above >= LARGE;
            let freed = if joins_large { size.max(PINNED) } else { size };
            self.span.idle = self
                .span
                .idle
                .saturating_add(uncounted(below) + freed + uncounted(above));
        }
    }

    #[inline(always)]
    fn count_busy(&mut self, size: usize) {
        if Self::COUNTS {
            self.span.refaulted = self
                .span
                .refaulted
                .saturating_add(size.saturating_sub(self.span.idle));
            self.span.idle = self.span.idle.saturating_sub(size);
        }
    }

    #[inline(always)]
    pub(super) fn discard_if_idle<P: Policy<Layout = L>>(&mut self, policy: &P) {
        // As much may lie idle as had to be faulted in again. So a program that frees and refills a
        // buffer pays for that once, and one that is done with it keeps nothing.
        let allowed = self.least_kept().saturating_add(self.span.refaulted);
        if Self::COUNTS && S::RETAINS.is_some_and(|most| self.span.idle > allowed.min(most)) {
            self.discard(policy, true);
        }
    }

    #[inline(always)]
    fn least_kept(&self) -> usize {
        LEAST_DISCARD.max(self.span.limit / IDLE_SHARE)
    }

    /// What is idle when the heap grows could not serve the request, and would add to the peak.
    #[inline(always)]
    pub(super) fn discards_before_growing(&self) -> bool {
        Self::COUNTS && self.span.idle.saturating_sub(self.top_space()) > self.least_kept()
    }

    /// Discards the inside of every large free block, sparing its links and tags.
    #[cold]
    pub(super) fn discard<P: Policy<Layout = L>>(&mut self, policy: &P, top: bool) {
        let blocks = self.blocks_unborrowed();
        let top_space = self.top_space();
        let mut give_back = |start, bytes| {
            // SAFETY: the range is free space of this heap, with no tag or link in it.
            unsafe { self.source.discard(blocks.pointer(start), bytes) }
        };
        if LARGE <= L::MAX_HEAP {
            policy.search(blocks, LARGE, |block| {
                let links = L::LINKS * L::Link::BYTES;
                give_back(
                    block.payload().plus(links),
                    blocks.size(block) - links - 2 * L::Tag::BYTES,
                );
                false
            });
        }
        if top && top_space != 0 {
            give_back(blocks.end().payload(), top_space);
        }
        self.span.idle = 0;
    }
}
