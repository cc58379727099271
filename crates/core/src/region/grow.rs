//! Getting memory from the source, and making new blocks at the top.

use core::ptr::NonNull;

use super::Region;
use crate::layout::{Growth, bumps};
use crate::{Block, BlockLayout, Offset, Policy, Source, Tag};

impl<L: BlockLayout, S: Source> Region<L, S> {
    /// Makes a used block of the given block size at the top, growing the heap as the layout says.
    #[inline(always)]
    pub fn extend<P: Policy<Layout = L>>(&mut self, policy: &mut P, size: usize) -> Option<Block> {
        if bumps::<L>() {
            self.make_room(policy, size)?;
            Some(self.push_used(size))
        } else {
            let block = self.add_chunk(policy, size)?;
            Some(self.take(policy, block, size))
        }
    }

    /// The common case of [`extend`](Self::extend), in a few instructions. If it declines, `extend`
    /// may still succeed.
    #[inline(always)]
    pub fn bump<P: Policy<Layout = L>>(&mut self, policy: &mut P, size: usize) -> Option<Block> {
        if !(bumps::<L>() && S::CONTIGUOUS) {
            return self.extend(policy, size);
        }
        self.make_room_quickly(size).then(|| self.push_used(size))
    }

    /// Makes the top space `bytes` or more, if that takes no more than a plain call of the source.
    #[inline(always)]
    pub(super) fn make_room_quickly(&mut self, bytes: usize) -> bool {
        if bytes <= self.top_space() {
            return bumps::<L>();
        }
        let shortfall = bytes - self.top_space();
        let plain = bumps::<L>()
            && S::CONTIGUOUS
            && self.span.limit != 0
            && !self.discards_before_growing();
        if !plain
            || shortfall > L::MAX_HEAP - self.span.limit
            || self.source.grow(shortfall).is_none()
        {
            return false;
        }
        self.raise_limit(shortfall);
        true
    }

    /// Makes the top space `bytes` or more. Starting the heap, or a gap in the source, moves `end`.
    #[cfg_attr(not(small_code), inline(always))]
    pub(super) fn make_room<P: Policy<Layout = L>>(
        &mut self,
        policy: &mut P,
        bytes: usize,
    ) -> Option<()> {
        let mut gaps = 0;
        while self.top_space() < bytes {
            if self.span.limit == 0 {
                self.start(policy)?;
                continue;
            }
            // A source that has left two gaps running may leave one each time, and then only a
            // grant that is enough by itself will do.
            let shortfall = if S::CONTIGUOUS || gaps < 2 {
                bytes - self.top_space()
            } else {
                bytes + Self::GAP_MARGIN
            };
            if shortfall > L::MAX_HEAP - self.span.limit {
                return None;
            }
            if self.discards_before_growing() {
                // The top space is about to be used, so it is spared.
                self.discard(policy, false);
            }
            let granted = self.source.grow(shortfall)?;
            let granted = self.blocks().offset_of(granted).get();
            if S::CONTIGUOUS || granted == self.span.limit {
                self.raise_limit(shortfall);
                break;
            }
            self.bridge_gap(policy, granted, shortfall)?;
            gaps += 1;
        }
        Some(())
    }

    /// New top space is idle until it is used.
    #[inline(always)]
    fn raise_limit(&mut self, bytes: usize) {
        self.span.limit += bytes;
        self.count_freed(0, bytes, usize::MAX);
    }

    /// Turns the low `size` bytes of the top space into a used block.
    #[inline(always)]
    pub(super) fn push_used(&mut self, size: usize) -> Block {
        let block = self.span.end;
        // The epilogue, where there is one, knows whether the last block is free.
        let tag = if bumps::<L>() {
            Tag::used(size)
        } else {
            self.blocks().tag(block).resized(size)
        };
        self.move_end(block.plus(size));
        self.blocks().write_used(block, tag);
        block
    }

    /// The block below `end` must be, or become, a used one.
    #[inline(always)]
    pub(super) fn move_end(&mut self, end: Block) {
        self.note_rising(end);
        self.span.end = end;
        if !bumps::<L>() {
            self.blocks().set_tag(end, Tag::used(0));
        }
    }

    /// Takes the prefix from the source, and the first chunk where the layout has one.
    #[cold]
    #[inline(never)]
    pub(super) fn start<P: Policy<Layout = L>>(&mut self, policy: &mut P) -> Option<()> {
        let padding_at = |start: NonNull<u8>| start.addr().get().wrapping_neg() % L::ALIGN;
        let mut padding = padding_at(self.source.grow(0)?);
        let mut granted = self.source.grow(padding + L::PREFIX)?;
        let mut spare = 0;
        if !S::CONTIGUOUS && padding_at(granted) != padding {
            // A gap came between the two calls. This much holds the prefix wherever it lies.
            granted = self.source.grow(L::ALIGN + L::PREFIX)?;
            padding = padding_at(granted);
            spare = L::ALIGN - padding;
        }
        self.span.base = granted;
        self.span.base = self.blocks().pointer(Offset::new(padding));
        self.span.limit = L::PREFIX + spare;
        self.move_end(Block::at(Offset::new(L::PREFIX)));
        self.blocks().zero(Offset::new(0), L::PREFIX);
        if let Growth::Chunks { first, .. } = L::GROWTH {
            // A source too small for the first chunk may still serve smaller requests.
            let _ = self.push_free(policy, first);
        }
        Some(())
    }

    /// The size of the largest block that the top can give, with all that the source has left.
    pub(crate) fn top_capacity<P: Policy<Layout = L>>(&mut self, policy: &mut P) -> usize {
        if self.span.limit == 0 && self.start(policy).is_none() {
            return 0;
        }
        let more = self.source.remaining().min(L::MAX_HEAP - self.span.limit);
        let space = (self.top_space() + more) & !(L::ALIGN - 1);
        let last = self.free_last().map_or(0, |(_, size)| size);
        Some(last + space)
            .filter(|&size| size >= L::MIN_BLOCK)
            .unwrap_or(0)
    }
}
