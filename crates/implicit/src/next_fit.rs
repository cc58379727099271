use tagheap_core::layout::Compact16;
use tagheap_core::{Audit, Block, BlockLayout, Blocks, Link, Policy, Rule, Violation};

use crate::{audit_tags, fits};

/// Takes the first fit from a rover up, which follows the latest free, split or placement.
///
/// It does not wrap around: it looks below the rover only when the heap cannot grow.
#[derive(Debug)]
pub struct NextFit<L: BlockLayout = Compact16> {
    /// The start of a block, used or free, or the end of the heap. None stands for the first block.
    rover: Link<L>,
}

// SAFETY: `absorbed` keeps the rover on a block boundary, so `find` reads real tags, and it returns
// only blocks whose tags say that they are free and large enough.
unsafe impl<L: BlockLayout> Policy for NextFit<L> {
    type Layout = L;
    const EMPTY: Self = Self { rover: Link::NONE };

    #[inline]
    fn insert(&mut self, _: Blocks<'_, L>, block: Block) {
        self.rover = Link::to(block.payload());
    }

    fn remove(&mut self, _: Blocks<'_, L>, _: Block) {}

    #[inline]
    fn vacate(&mut self, _: Blocks<'_, L>, block: Block) -> Option<Block> {
        self.rover = Link::to(block.payload());
        None
    }

    #[inline]
    fn absorbed(&mut self, gone: Block, into: Block) {
        if self.rover.block() == Some(gone) {
            self.rover = Link::to(into.payload());
        }
    }

    #[inline]
    fn find(&self, blocks: Blocks<'_, L>, size: usize) -> Option<Block> {
        let start = self.rover.block().or_else(|| blocks.iter().next())?;
        blocks
            .iter_from(start)
            .find(|&block| fits(blocks, block, size))
    }

    fn audit(&self, audit: &mut Audit<'_, L>) -> Result<(), Violation> {
        if let Some(rover) = self.rover.block() {
            let blocks = audit.blocks();
            let on_boundary = rover == blocks.end() || blocks.iter().any(|block| block == rover);
            Rule::Policy("the rover is not at the start of a block")
                .require(on_boundary, rover.payload())?;
        }
        audit_tags(audit)
    }
}
