//! Freeing a large share of the blocks at once.

use super::Region;
use crate::layout::bumps;
use crate::{Block, BlockLayout, Blocks, Offset, Policy, Source};

impl<L: BlockLayout, S: Source> Region<L, S> {
    /// Frees each used block that `next` gives, and merges them all in one pass over their part of
    /// the heap.
    ///
    /// It costs a little for every block in that part, but indexes no block that is merged away, so it
    /// beats [`release`](Self::release) once a large share is freed. `next` may read only payloads.
    pub fn release_all<P: Policy<Layout = L>>(
        &mut self,
        policy: &mut P,
        mut next: impl FnMut(&mut P, Blocks<'_, L>) -> Option<Block>,
    ) {
        let blocks = self.blocks_unborrowed();
        let (mut lowest, mut highest) = (self.span.end, Block::at(Offset::new(0)));
        while let Some(block) = next(policy, blocks) {
            // Marked tells it from the free blocks that are in the index.
            blocks.set_tag(block, blocks.tag(block).freed().marked(true));
            (lowest, highest) = (lowest.min(block), highest.max(block));
        }
        if lowest > highest {
            return;
        }
        let mut block = blocks.free_below(lowest).unwrap_or(lowest);
        while block <= highest {
            let tag = blocks.tag(block);
            block = if tag.is_free() {
                self.merge_span(policy, block)
            } else {
                block.plus(tag.size())
            };
        }
        self.discard_if_idle(policy);
    }

    /// Makes one block of the free and marked blocks from `start` up, and returns the block above it.
    #[inline(always)]
    fn merge_span<P: Policy<Layout = L>>(&mut self, policy: &mut P, start: Block) -> Block {
        let blocks = self.blocks_unborrowed();
        // What lies before the first marked block and after the last was free already.
        let (mut block, mut freed) = (start, None);
        while block != self.span.end && blocks.tag(block).is_free() {
            let tag = blocks.tag(block);
            if tag.is_marked() {
                freed = Some((
                    freed.map_or(block, |(first, _)| first),
                    block.plus(tag.size()),
                ));
            } else {
                policy.remove(blocks, block);
            }
            if block != start {
                policy.absorbed(block, start);
            }
            block = block.plus(tag.size());
        }
        let (first, beyond) = freed.unwrap_or((block, block));
        let (size, below) = (block.above(start), first.above(start));
        if bumps::<L>() && block == self.span.end {
            policy.absorbed(block, start);
            self.lower_end(start, below);
        } else {
            blocks.set_follows_free(block, true);
            blocks.write_free(start, size);
            policy.insert(blocks, start);
            if freed.is_some() {
                self.note_freed(start, below, beyond.above(first), block.above(beyond));
            }
        }
        block
    }
}
