//! Turning used blocks into free ones.

use super::Region;
use crate::layout::bumps;
use crate::{Block, BlockLayout, Policy, Source, Tag};

impl<L: BlockLayout, S: Source> Region<L, S> {
    /// Frees the used `block`, and merges it with its free neighbours.
    #[inline(always)]
    pub fn release<P: Policy<Layout = L>>(&mut self, policy: &mut P, block: Block) {
        self.merge(policy, block);
        self.discard_if_idle(policy);
    }

    /// Frees the `size` bytes at `tail`, just above a used block.
    #[cfg_attr(not(small_code), inline(never))]
    pub(super) fn release_tail<P: Policy<Layout = L>>(
        &mut self,
        policy: &mut P,
        tail: Block,
        size: usize,
    ) {
        if cfg!(small_code) {
            // With tags, it can share the code of every other free.
            self.blocks().write_used(tail, Tag::used(size));
            self.merge(policy, tail);
        } else {
            self.merge_with(policy, None, tail, size);
        }
        self.discard_if_idle(policy);
    }

    /// Returns the free block that `block` became part of, or the end if it joined the top space.
    #[cfg_attr(not(small_code), inline(always))]
    pub(super) fn merge<P: Policy<Layout = L>>(&mut self, policy: &mut P, block: Block) -> Block {
        let blocks = self.blocks();
        self.merge_with(policy, blocks.free_below(block), block, blocks.size(block))
    }

    /// Frees the `size` bytes at `block`, which need no tags, above the free block `below` if any.
    #[cfg_attr(not(small_code), inline(always))]
    pub(super) fn merge_with<P: Policy<Layout = L>>(
        &mut self,
        policy: &mut P,
        below: Option<Block>,
        block: Block,
        size: usize,
    ) -> Block {
        let blocks = self.blocks();
        let next = block.plus(size);
        let start = below.unwrap_or(block);

        if bumps::<L>() && next == self.span.end {
            if let Some(below) = below {
                policy.remove(blocks, below);
                policy.absorbed(block, below);
            }
            policy.absorbed(next, start);
            self.lower_end(start, block.above(start));
            return start;
        }

        let next_tag = blocks.tag(next);
        let (above, place) = if next_tag.is_free() {
            policy.absorbed(next, start);
            let place = match below {
                Some(below) => {
                    policy.remove(blocks, next);
                    policy.vacate(blocks, below)
                }
                None => policy.vacate(blocks, next),
            };
            (next_tag.size(), Some(place))
        } else {
            blocks.set_follows_free(next, true);
            (0, below.map(|below| policy.vacate(blocks, below)))
        };
        if below.is_some() {
            policy.absorbed(block, start);
        }
        blocks.write_free(start, next.above(start) + above);
        match place {
            Some(place) => policy.refill(blocks, start, place),
            None => policy.insert(blocks, start),
        }
        self.note_freed(start, block.above(start), size, above);
        start
    }
}
