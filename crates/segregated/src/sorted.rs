use tagheap_core::layout::Compact16;
use tagheap_core::{Audit, Block, BlockLayout, Blocks, FreeList, Policy, Violation};

const CLASSES: usize = 20;

/// A list for each power of two, kept in ascending size, so that the first fit is the best.
///
/// Allocating and freeing both read part of a list.
#[derive(Debug)]
pub struct Sorted<L: BlockLayout = Compact16> {
    /// List `n` holds sizes from 2^n and below 2^(n+1). The last takes all larger ones too.
    classes: [FreeList<L>; CLASSES],
}

#[inline]
fn class_of(size: usize) -> usize {
    ((size | 1).ilog2() as usize).min(CLASSES - 1)
}

// SAFETY: the lists hold exactly the inserted blocks, and `search` checks the size.
unsafe impl<L: BlockLayout> Policy for Sorted<L> {
    type Layout = L;
    const EMPTY: Self = Self {
        classes: [FreeList::EMPTY; CLASSES],
    };

    #[inline]
    fn insert(&mut self, blocks: Blocks<'_, L>, block: Block) {
        let size = blocks.size(block);
        let class = &mut self.classes[class_of(size)];
        let last_smaller = class
            .iter(blocks)
            .take_while(|&member| blocks.size(member) < size)
            .last();
        class.insert_after(blocks, last_smaller, block);
    }

    #[inline]
    fn remove(&mut self, blocks: Blocks<'_, L>, block: Block) {
        self.classes[class_of(blocks.size(block))].remove(blocks, block);
    }

    #[inline]
    fn find(&self, blocks: Blocks<'_, L>, size: usize) -> Option<Block> {
        self.search(blocks, size, |_| true)
    }

    #[inline]
    fn search(
        &self,
        blocks: Blocks<'_, L>,
        size: usize,
        accept: impl FnMut(Block) -> bool,
    ) -> Option<Block> {
        FreeList::search(&self.classes[class_of(size)..], blocks, size, accept)
    }

    fn audit(&self, audit: &mut Audit<'_, L>) -> Result<(), Violation> {
        let blocks = audit.blocks();
        self.classes
            .iter()
            .enumerate()
            .try_for_each(|(class, list)| {
                list.audit(audit, |size| class_of(size) == class)?;
                list.audit_order(audit, |block| blocks.size(block))
            })
    }
}
