//! The policy that `docs/writing-a-policy.md` builds. Run it, and it goes through the whole suite.

use tagheap_conformance::{Failure, every_layout};
use tagheap_core::layout::Compact16;
use tagheap_core::{Audit, Block, BlockLayout, Blocks, FreeList, Policy, Violation};

/// Takes the largest free block, so that what is left of it is still of use.
#[derive(Debug)]
pub struct WorstFitPolicy<L: BlockLayout = Compact16> {
    free: FreeList<L>,
}

// SAFETY: the list holds exactly the inserted blocks, and `find` checks the size.
unsafe impl<L: BlockLayout> Policy for WorstFitPolicy<L> {
    type Layout = L;
    const EMPTY: Self = Self {
        free: FreeList::EMPTY,
    };

    fn insert(&mut self, blocks: Blocks<'_, L>, block: Block) {
        let is_larger = |&member: &Block| blocks.size(member) > blocks.size(block);
        let previous = self.free.iter(blocks).take_while(is_larger).last();
        self.free.insert_after(blocks, previous, block);
    }

    fn remove(&mut self, blocks: Blocks<'_, L>, block: Block) {
        self.free.remove(blocks, block);
    }

    fn find(&self, blocks: Blocks<'_, L>, size: usize) -> Option<Block> {
        let largest = self.free.first()?;
        (blocks.size(largest) >= size).then_some(largest)
    }

    fn audit(&self, audit: &mut Audit<'_, L>) -> Result<(), Violation> {
        self.free.audit(audit, |_| true)?;
        let blocks = audit.blocks();
        let descending = |block| core::cmp::Reverse(blocks.size(block));
        self.free.audit_order(audit, descending)
    }
}

fn main() -> Result<(), Failure> {
    for candidate in every_layout!(L => WorstFitPolicy<L>) {
        candidate.verify()?;
        println!("{} conforms", candidate.name());
    }
    Ok(())
}

#[test]
fn conforms() {
    main().unwrap();
}
