//! Using a free block from its high end.

use super::Region;
use crate::layout::has_footers;
use crate::{Block, BlockLayout, Policy, Source, Tag};

impl<L: BlockLayout, S: Source> Region<L, S> {
    /// Like [`take`](Self::take), but uses the high end of the free `hole`, and leaves the rest below.
    #[doc(hidden)]
    #[inline]
    pub fn take_high<P: Policy<Layout = L>>(
        &mut self,
        policy: &mut P,
        hole: Block,
        size: usize,
    ) -> Block {
        let total = self.blocks().size(hole);
        let rest = Some(total - size).filter(|&rest| rest >= L::MIN_BLOCK);
        let (block, size) = rest.map_or((hole, total), |rest| (hole.plus(rest), size));
        let place = policy.vacate(self.blocks(), hole);
        self.note_taken(hole, total, block, size);
        let blocks = self.blocks();
        let tag = Tag::used(size).following_free(rest.is_some() && !has_footers::<L>());
        blocks.write_used(block, tag);
        blocks.set_follows_free(hole.plus(total), false);
        if let Some(rest) = rest {
            blocks.write_free(hole, rest);
            policy.refill(blocks, hole, place);
        }
        block
    }
}
