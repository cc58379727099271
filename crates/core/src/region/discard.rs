//! Giving idle memory back to sources that want it. For the others all of this compiles to nothing.

use super::Region;
use crate::{BlockLayout, Policy, Source, Word};

/// A free block is worth a system call from this size up.
const LARGE: usize = 32 << 10;

/// However small it is, a block between two large free spaces keeps a page resident.
const PINNED: usize = 4096;

/// A heap keeps this share of its size idle. A discard visits every large free block, so in a
/// larger heap it must be rarer.
const IDLE_SHARE: usize = 32;

/// Below this, the page faults that follow a discard cost more than the memory is worth.
const LEAST_DISCARD: usize = 8 * LARGE;

impl<L: BlockLayout, S: Source> Region<L, S> {
    /// Counts `size` freed bytes, and free neighbours of `below` and `above` bytes that become large
    /// with them. The top space counts as large.
    #[inline(always)]
    pub(super) fn note_freed(&mut self, below: usize, size: usize, above: usize) {
        if S::RETAINS.is_some() && above.saturating_add(below + size) >= LARGE {
            let uncounted = |bytes: usize| if bytes < LARGE { bytes } else { 0 };
            let joins_large = below >= LARGE && above >= LARGE;
            let freed = if joins_large { size.max(PINNED) } else { size };
            self.span.idle = self
                .span
                .idle
                .saturating_add(uncounted(below) + freed + uncounted(above));
        }
    }

    /// Counts `size` bytes taken from a free block of `total`.
    #[inline(always)]
    pub(super) fn note_taken(&mut self, total: usize, size: usize) {
        if total >= LARGE {
            self.note_busy(if total - size < LARGE { total } else { size });
        }
    }

    #[inline(always)]
    pub(super) fn note_busy(&mut self, size: usize) {
        if S::RETAINS.is_some() {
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
        if S::RETAINS.is_some_and(|most| self.span.idle > allowed.min(most)) {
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
        S::RETAINS.is_some() && self.span.idle.saturating_sub(self.top_space()) > self.least_kept()
    }

    /// Discards the inside of every large free block, sparing its links and tags.
    #[cold]
    pub(crate) fn discard<P: Policy<Layout = L>>(&mut self, policy: &P, top: bool) {
        let blocks = crate::Blocks::<L>::new(self.span.base, self.span.end);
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
