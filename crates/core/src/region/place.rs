//! Turning free blocks into used ones.

use super::Region;
use crate::{Block, BlockLayout, Policy, Source, Tag};

impl<L: BlockLayout, S: Source> Region<L, S> {
    /// Makes a used block for a request of `size` bytes aligned to `align`, a power of two: from
    /// the policy's fit, else by growing, else from any block that a search turns up.
    #[cfg_attr(not(small_code), inline(always))]
    pub fn allocate<P: Policy<Layout = L>>(
        &mut self,
        policy: &mut P,
        size: usize,
        align: usize,
    ) -> Option<Block> {
        let size = L::block_size(size)?;
        if align > L::ALIGN {
            return self.allocate_aligned(policy, size, align);
        }
        match policy.find(self.blocks(), size) {
            Some(block) => Some(self.take(policy, block, size)),
            None => self
                .extend(policy, size)
                .or_else(|| self.take_overlooked(policy, size)),
        }
    }

    /// Uses the low end of the free `block` for the given block size, and splits off the rest if
    /// that makes a block.
    #[cfg_attr(not(small_code), inline(always))]
    pub fn take<P: Policy<Layout = L>>(
        &mut self,
        policy: &mut P,
        block: Block,
        size: usize,
    ) -> Block {
        let total = self.blocks().size(block);
        let place = policy.vacate(self.blocks(), block);
        self.note_taken(block, total, block, size);
        self.carve(policy, block, Tag::used(size), total, place);
        block
    }

    /// Like [`take`](Self::take), for a free `block` that the policy keeps in no list, and so is not
    /// told of. Returns the rest, or declines if that would make no block.
    #[doc(hidden)]
    #[inline(always)]
    pub fn split(&mut self, block: Block, size: usize) -> Option<Block> {
        let total = self.blocks().size(block);
        if total < size + L::MIN_BLOCK {
            return None;
        }
        self.note_taken(block, total, block, size);
        let (blocks, rest) = (self.blocks(), block.plus(size));
        blocks.write_used(block, Tag::used(size));
        blocks.write_free(rest, total - size);
        Some(rest)
    }

    #[cold]
    fn take_overlooked<P: Policy<Layout = L>>(
        &mut self,
        policy: &mut P,
        size: usize,
    ) -> Option<Block> {
        if P::FAILS_FAST {
            return None;
        }
        let block = policy.search(self.blocks(), size, |_| true)?;
        Some(self.take(policy, block, size))
    }

    /// Gives `block` the used `tag`, out of `total` bytes that end where a vacated free block did.
    #[cfg_attr(not(small_code), inline(always))]
    pub(super) fn carve<P: Policy<Layout = L>>(
        &self,
        policy: &mut P,
        block: Block,
        tag: Tag,
        total: usize,
        place: Option<Block>,
    ) {
        let blocks = self.blocks();
        let rest = total - tag.size();
        if rest >= L::MIN_BLOCK {
            let remainder = block.plus(tag.size());
            blocks.write_used(block, tag);
            blocks.write_free(remainder, rest);
            policy.refill(blocks, remainder, place);
        } else {
            blocks.write_used(block, tag.resized(total));
            blocks.set_follows_free(block.plus(total), false);
        }
    }

    /// The size of the largest free block that a request would be given.
    pub(crate) fn largest_fit<P: Policy<Layout = L>>(&self, policy: &P) -> usize {
        let blocks = self.blocks();
        let mut largest = 0;
        if P::FAILS_FAST {
            // Only what `find` sees counts, and that can be part of a larger block.
            let mut step = (L::MAX_HEAP / 2).next_power_of_two();
            while step >= L::ALIGN {
                let size = largest + step;
                if size <= L::MAX_HEAP && policy.find(blocks, size.max(L::MIN_BLOCK)).is_some() {
                    largest = size;
                }
                step /= 2;
            }
        } else {
            policy.search(blocks, L::MIN_BLOCK, |block| {
                largest = largest.max(blocks.size(block));
                false
            });
        }
        largest
    }
}
