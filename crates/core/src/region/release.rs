//! Turning used blocks into free ones.

use super::Region;
use crate::layout::bumps;
use crate::{Block, BlockLayout, Policy, Source};

impl<L: BlockLayout, S: Source> Region<L, S> {
    /// Frees the used `block`, and merges it with its free neighbours.
    #[inline(always)]
    pub fn release<P: Policy<Layout = L>>(&mut self, policy: &mut P, block: Block) {
        self.merge(policy, block);
        self.discard_if_idle(policy);
    }

    /// One shared copy of [`release`](Self::release), for paths where code size matters more than a call.
    #[inline(never)]
    pub(super) fn release_rarely<P: Policy<Layout = L>>(&mut self, policy: &mut P, block: Block) {
        self.release(policy, block);
    }

    /// Returns the free block that `block` became part of, or the end if it joined the top space.
    #[inline(always)]
    pub(super) fn merge<P: Policy<Layout = L>>(&mut self, policy: &mut P, block: Block) -> Block {
        let blocks = self.blocks();
        let size = blocks.size(block);
        let next = block.plus(size);
        let below = blocks.free_below(block);
        let start = below.unwrap_or(block);

        if bumps::<L>() && next == self.end {
            if let Some(below) = below {
                policy.remove(blocks, below);
                policy.absorbed(block, below);
            }
            policy.absorbed(next, start);
            self.note_freed(block.above(start), size, usize::MAX);
            self.end = start;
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
        self.note_freed(block.above(start), size, above);
        start
    }
}
