//! Growing by whole chunks, which become free blocks, as the textbook does.

use super::Region;
use crate::layout::{Growth, bumps};
use crate::{Block, BlockLayout, Policy, Source};

impl<L: BlockLayout, S: Source> Region<L, S> {
    /// Grows the heap until its last block is a free one of `size` bytes or more.
    pub(super) fn add_chunk<P: Policy<Layout = L>>(
        &mut self,
        policy: &mut P,
        size: usize,
    ) -> Option<Block> {
        let Growth::Chunks { least, .. } = L::GROWTH else {
            return None;
        };
        if self.span.limit == 0 {
            self.start(policy)?;
            if let Some((block, _)) = self.free_last().filter(|&(_, last)| last >= size) {
                return Some(block);
            }
        }
        let mut block = self.push_free(policy, size.max(least));
        // The source cannot spare a whole chunk: ask for no more than is missing.
        while block.is_none() {
            let last = self.free_last();
            let missing = size.saturating_sub(last.map_or(0, |(_, size)| size));
            if missing == 0 {
                return last.map(|(block, _)| block);
            }
            self.make_room(policy, missing)?;
            // Less than a block can only lengthen the last one, which a gap may just have cut off.
            if missing >= L::MIN_BLOCK || self.free_last().is_some() {
                let merged = self.push_free(policy, missing)?;
                block = Some(merged).filter(|&merged| self.blocks().size(merged) >= size);
            }
        }
        block
    }

    pub(super) fn push_free<P: Policy<Layout = L>>(
        &mut self,
        policy: &mut P,
        size: usize,
    ) -> Option<Block> {
        self.make_room(policy, size)?;
        let block = self.push_used(size);
        Some(self.merge(policy, block))
    }

    /// The last block and its size, if it is free.
    pub(super) fn free_last(&self) -> Option<(Block, usize)> {
        if bumps::<L>() || self.span.limit == 0 {
            return None;
        }
        let block = self.blocks().free_below(self.span.end)?;
        Some((block, self.span.end.above(block)))
    }
}
