//! Telling [`Reserved`] exactly which pages are free. For other sources these return at once.
//!
//! The pages that it may know as free are those inside the top space, and those inside a large free
//! block between its links and its footer. It may discard them during any of these calls.

use core::ops::Range;

use super::Region;
use super::discard::LARGE;
use crate::source::Reserved;
use crate::{Block, BlockLayout, Offset, Policy, Rule, Source, Violation, Word};

/// No system's pages are smaller, so a change that crosses no multiple of this changes no page.
const PAGE: usize = 4096;

/// Whether a page starts at or above `low`, and below `high`.
#[inline(always)]
fn starts_page(low: usize, high: usize) -> bool {
    (low - 1) ^ (high - 1) >= PAGE
}

impl<L: BlockLayout, S: Source> Region<L, S> {
    /// What a free block uses above the start of its payload, and below that of the next block.
    const FRONT: usize = L::LINKS * L::Link::BYTES;
    const BACK: usize = 2 * L::Tag::BYTES;

    #[inline(always)]
    fn address(&self, block: Block) -> usize {
        self.blocks().address(block.payload())
    }

    #[inline(always)]
    fn inside(&self, hole: Block, size: usize) -> Range<usize> {
        self.address(hole) + Self::FRONT..self.address(hole) + size - Self::BACK
    }

    /// Where the change begins when a block is freed above `below` free bytes at `start`.
    #[inline(always)]
    fn newly_free(&self, start: Block, below: usize) -> usize {
        self.address(start) + if below < LARGE { 0 } else { below - Self::BACK }
    }

    /// See [`note_freed`](Self::note_freed). The block is large.
    #[inline(never)]
    pub(super) fn vacate_hole(&mut self, start: Block, below: usize, size: usize, above: usize) {
        let space = self.inside(start, below + size + above);
        let beyond = if above < LARGE { above } else { Self::FRONT };
        let freed = self.newly_free(start, below)..self.address(start) + below + size + beyond;
        let first = space.start.div_ceil(PAGE).max(freed.start / PAGE);
        if first < (space.end / PAGE).min(freed.end.div_ceil(PAGE))
            && let Some(source) = Reserved::of_mut(&mut self.source)
        {
            // SAFETY: the space has no tag or link in it, and whatever takes from it says so first.
            unsafe { source.vacate(space, freed) };
        }
    }

    /// The end has just come down from `old`, over a freed block and `below` bytes that were free.
    #[inline(always)]
    pub(super) fn vacate_top(&mut self, below: usize, old: Block) {
        let freed = self.newly_free(self.span.end, below)..self.address(old);
        if below >= LARGE || starts_page(freed.start, freed.end) {
            self.vacate_top_pages(freed);
        }
    }

    #[inline(never)]
    fn vacate_top_pages(&mut self, freed: Range<usize>) {
        let top = self.address(self.span.end);
        if let Some(source) = Reserved::of_mut(&mut self.source) {
            // SAFETY: nothing is above the end, which says so before it rises. The limit follows
            // what is taken back.
            unsafe {
                self.span.limit -= source.retreat(top, false);
                source.vacate(
                    top..top + self.span.limit - self.span.end.payload().get(),
                    freed,
                );
            }
        }
    }

    /// See [`note_taken`](Self::note_taken). The hole is large.
    #[inline(always)]
    pub(super) fn occupy_hole(&mut self, hole: Block, total: usize, start: Block, size: usize) {
        let (lower, inside) = (start.above(hole), self.inside(hole, total));
        let upper_is_large = total - lower - size >= LARGE;
        if lower == 0 && upper_is_large && !starts_page(inside.start, inside.start + size) {
            return;
        }
        let from = match lower >= LARGE {
            true => inside.start + lower - Self::FRONT - Self::BACK,
            false => inside.start,
        };
        let to = match upper_is_large {
            true => inside.start + lower + size,
            false => inside.end,
        };
        if let Some(source) = Reserved::of_mut(&mut self.source) {
            source.occupy(from..to);
        }
    }

    /// The end is about to rise to `end`.
    #[inline(always)]
    pub(super) fn occupy_top(&mut self, end: Block) {
        let taken = self.address(self.span.end)..self.address(end);
        if starts_page(taken.start, taken.end)
            && let Some(source) = Reserved::of_mut(&mut self.source)
        {
            source.occupy(taken);
        }
    }

    /// Gives back every whole page of free space, and the addresses of the top space.
    #[cold]
    pub(super) fn trim_pages<P: Policy<Layout = L>>(&mut self, policy: &P) {
        let (top, blocks) = (self.address(self.span.end), self.blocks_unborrowed());
        let Some(source) = Reserved::of_mut(&mut self.source).filter(|_| self.span.limit != 0)
        else {
            return;
        };
        // SAFETY: nothing is above the end, and the limit follows what is taken back.
        self.span.limit -= unsafe { source.retreat(top, true) };
        source.evict(0);
        if PAGE <= L::MAX_HEAP {
            policy.search(blocks, PAGE, |hole| {
                if blocks.size(hole) < LARGE {
                    let start = blocks.pointer(hole.payload().plus(Self::FRONT));
                    // SAFETY: the range is free space of this heap, with no tag or link in it.
                    unsafe { source.discard(start, blocks.size(hole) - Self::FRONT - Self::BACK) };
                }
                false
            });
        }
    }

    /// Makes the `bytes` bytes of a new payload zero, if that can spare pages that are gone.
    #[inline(always)]
    pub(super) fn zero_sparingly(&self, payload: Offset, bytes: usize) -> bool {
        let source = Reserved::of(&self.source).filter(|_| bytes >= LARGE);
        // SAFETY: the payload was just allocated with at least this size.
        let zero =
            |source: &Reserved| unsafe { source.zero(self.blocks().pointer(payload), bytes) };
        source.map(zero).is_some()
    }

    /// Checks that the source would discard nothing that is needed. The tags must be sound.
    pub(crate) fn check_pages(&self) -> Result<(), Violation> {
        let blocks = self.blocks();
        let holes = blocks
            .iter()
            .filter(|&block| blocks.tag(block).is_free() && blocks.size(block) >= LARGE)
            .map(|hole| self.inside(hole, blocks.size(hole)));
        let top = self.address(self.span.end)..usize::MAX;
        let holds = Reserved::of(&self.source)
            .is_none_or(|source| source.free_pages_are_in(holes.chain([top])));
        Rule::FreePages.require(holds, Offset::new(0))
    }
}
