//! Choosing among the few blocks that a request looks at.

use tagheap_core::{Block, BlockLayout, Blocks, Link};

/// The tightest block seen so far that holds a size; the first on a tie.
pub(crate) struct Fit<L: BlockLayout> {
    size: usize,
    block: Link<L>,
    excess: usize,
}

impl<L: BlockLayout> Fit<L> {
    /// Too small a block wraps around to an excess of this or more.
    const NO_FIT: usize = 1 << (usize::BITS - 1);

    #[inline(always)]
    pub(crate) fn new(size: usize) -> Self {
        Self {
            size,
            block: Link::NONE,
            excess: Self::NO_FIT,
        }
    }

    #[inline(always)]
    pub(crate) fn consider(&mut self, blocks: Blocks<'_, L>, block: Block) {
        let excess = blocks.size(block).wrapping_sub(self.size);
        if excess < self.excess {
            (self.block, self.excess) = (Link::to(block.payload()), excess);
        }
    }

    #[inline(always)]
    pub(crate) fn is_exact(&self) -> bool {
        self.excess == 0
    }

    /// Whether no more is left over than the smallest block, which a further search could hardly better.
    #[inline(always)]
    pub(crate) fn is_close(&self) -> bool {
        self.excess <= L::MIN_BLOCK
    }

    #[inline(always)]
    pub(crate) fn block(&self) -> Option<Block> {
        self.block.block()
    }
}
