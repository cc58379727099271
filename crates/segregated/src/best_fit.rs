use tagheap_core::layout::Compact16;
use tagheap_core::{Audit, Block, BlockLayout, Blocks, FreeList, Policy, Violation};

const CLASSES: usize = 32;

/// A list for each power of two, and the smallest fit in the first list that has one.
///
/// Freeing takes constant time. Allocating reads a whole list, unless a block fits exactly.
#[derive(Debug)]
pub struct BestFit<L: BlockLayout = Compact16> {
    /// List `n` holds sizes above 2^(n-1) and up to 2^n. The last takes all larger ones too.
    classes: [FreeList<L>; CLASSES],
}

#[inline]
fn class_of(size: usize) -> usize {
    ((usize::BITS - (size - 1).leading_zeros()) as usize).min(CLASSES - 1)
}

// SAFETY: the lists hold exactly the inserted blocks, and both searches check the size.
unsafe impl<L: BlockLayout> Policy for BestFit<L> {
    type Layout = L;
    const EMPTY: Self = Self {
        classes: [FreeList::EMPTY; CLASSES],
    };

    #[inline]
    fn insert(&mut self, blocks: Blocks<'_, L>, block: Block) {
        self.classes[class_of(blocks.size(block))].push(blocks, block);
    }

    #[inline]
    fn remove(&mut self, blocks: Blocks<'_, L>, block: Block) {
        self.classes[class_of(blocks.size(block))].remove(blocks, block);
    }

    #[inline]
    fn find(&self, blocks: Blocks<'_, L>, size: usize) -> Option<Block> {
        self.classes[class_of(size)..]
            .iter()
            .find_map(|class| class.best_fit(blocks, size, usize::MAX))
    }

    fn search(
        &self,
        blocks: Blocks<'_, L>,
        size: usize,
        accept: impl FnMut(Block) -> bool,
    ) -> Option<Block> {
        FreeList::search(&self.classes[class_of(size)..], blocks, size, accept)
    }

    fn audit(&self, audit: &mut Audit<'_, L>) -> Result<(), Violation> {
        let mut classes = self.classes.iter().enumerate();
        classes.try_for_each(|(class, list)| list.audit(audit, |size| class_of(size) == class))
    }
}
