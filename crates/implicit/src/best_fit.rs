use core::marker::PhantomData;

use tagheap_core::layout::Compact16;
use tagheap_core::{Audit, Block, BlockLayout, Blocks, Policy, Violation};

use crate::{audit_tags, fits};

/// Takes the smallest free block that fits, the lowest on a tie. It has no state, and allocating
/// visits every block unless one fits exactly.
#[derive(Debug)]
pub struct BestFit<L = Compact16>(PhantomData<L>);

// SAFETY: `find` returns only blocks whose tags say that they are free and large enough.
unsafe impl<L: BlockLayout> Policy for BestFit<L> {
    type Layout = L;
    const EMPTY: Self = Self(PhantomData);

    fn insert(&mut self, _: Blocks<'_, L>, _: Block) {}

    fn remove(&mut self, _: Blocks<'_, L>, _: Block) {}

    #[inline]
    fn find(&self, blocks: Blocks<'_, L>, size: usize) -> Option<Block> {
        let mut best: Option<Block> = None;
        for block in blocks.iter().filter(|&block| fits(blocks, block, size)) {
            if blocks.size(block) == size {
                return Some(block);
            }
            if best.is_none_or(|best| blocks.size(block) < blocks.size(best)) {
                best = Some(block);
            }
        }
        best
    }

    fn audit(&self, audit: &mut Audit<'_, L>) -> Result<(), Violation> {
        audit_tags(audit)
    }
}
