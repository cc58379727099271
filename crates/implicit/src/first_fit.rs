use core::marker::PhantomData;

use tagheap_core::layout::Compact16;
use tagheap_core::{Audit, Block, BlockLayout, Blocks, Policy, Violation};

use crate::{audit_tags, fits};

/// Takes the lowest free block that fits. It has no state, and allocating visits every block below.
#[derive(Debug)]
pub struct FirstFit<L = Compact16>(PhantomData<L>);

// SAFETY: `find` returns only blocks whose tags say that they are free and large enough.
unsafe impl<L: BlockLayout> Policy for FirstFit<L> {
    type Layout = L;
    const EMPTY: Self = Self(PhantomData);

    fn insert(&mut self, _: Blocks<'_, L>, _: Block) {}

    fn remove(&mut self, _: Blocks<'_, L>, _: Block) {}

    #[inline]
    fn find(&self, blocks: Blocks<'_, L>, size: usize) -> Option<Block> {
        blocks.iter().find(|&block| fits(blocks, block, size))
    }

    fn audit(&self, audit: &mut Audit<'_, L>) -> Result<(), Violation> {
        audit_tags(audit)
    }
}
