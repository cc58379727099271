//! The checker's side of a policy's audit.

use crate::{Block, BlockLayout, Blocks, Offset, Rule, Violation};

/// Compares a policy's index with the heap, for [`Policy::audit`](crate::Policy::audit).
///
/// By then the tags have been checked, so walking [`blocks`](Self::blocks) in address order is safe.
#[derive(Debug)]
pub struct Audit<'heap, L> {
    blocks: Blocks<'heap, L>,
    pub(crate) listed: usize,
}

impl<'heap, L: BlockLayout> Audit<'heap, L> {
    pub(crate) fn new(blocks: Blocks<'heap, L>) -> Self {
        Self { blocks, listed: 0 }
    }

    /// The heap under audit.
    pub fn blocks(&self) -> Blocks<'heap, L> {
        self.blocks
    }

    /// Checks that `payload` is aligned, and that a header and `bytes` bytes there lie in the heap.
    pub fn in_heap(&self, payload: Offset, bytes: usize) -> Result<(), Violation> {
        Rule::LinkInHeap.require(
            payload.get() >= L::PREFIX && self.blocks.contains(payload, bytes),
            payload,
        )?;
        Rule::Alignment.require(payload.get().is_multiple_of(L::ALIGN), payload)
    }

    /// Notes that the index holds `block`, and returns its size. It fails unless that is a free
    /// block not noted before, so a loop over a list that calls this always ends.
    pub fn listed(&mut self, block: Block) -> Result<usize, Violation> {
        self.in_heap(block.payload(), L::MIN_BLOCK)?;
        let tag = self.blocks.tag(block);
        if !(tag.is_free() && tag.is_marked()) {
            let rule = match self.blocks.iter().any(|real| real == block) {
                false => Rule::Overlap,
                true if tag.is_free() => Rule::Cycle,
                true => Rule::ListedIsFree,
            };
            rule.require(false, block.payload())?;
        }
        self.blocks.set_tag(block, tag.marked(false));
        self.listed += 1;
        Ok(tag.size())
    }
}
