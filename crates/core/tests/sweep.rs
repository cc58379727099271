//! Freeing many blocks at once, as a policy that defers its frees does.

use std::alloc::Layout;
use std::mem::MaybeUninit;

use tagheap_core::layout::{Compact16, Textbook8};
use tagheap_core::source::Slice;
use tagheap_core::{
    Audit, Block, BlockLayout, Blocks, FreeList, Heap, Link, Offset, PieceKind, Policy, Region,
    Source, Violation,
};

struct Deferring<L: BlockLayout> {
    holes: FreeList<L>,
    freed: Link<L>,
}

// SAFETY: the list holds exactly the inserted blocks, and each freed block is released once.
unsafe impl<L: BlockLayout> Policy for Deferring<L> {
    type Layout = L;
    const EMPTY: Self = Self {
        holes: FreeList::EMPTY,
        freed: Link::NONE,
    };

    fn insert(&mut self, blocks: Blocks<'_, L>, block: Block) {
        self.holes.push(blocks, block);
    }

    fn remove(&mut self, blocks: Blocks<'_, L>, block: Block) {
        self.holes.remove(blocks, block);
    }

    fn find(&self, blocks: Blocks<'_, L>, size: usize) -> Option<Block> {
        self.search(blocks, size, |_| true)
    }

    fn search(
        &self,
        blocks: Blocks<'_, L>,
        size: usize,
        accept: impl FnMut(Block) -> bool,
    ) -> Option<Block> {
        FreeList::search(std::slice::from_ref(&self.holes), blocks, size, accept)
    }

    fn free<S: Source>(&mut self, region: &mut Region<L, S>, payload: Offset) {
        region.blocks().set_link(payload, self.freed);
        self.freed = Link::to(payload);
    }

    fn reclaim<S: Source>(&mut self, region: &mut Region<L, S>) {
        region.release_all(self, |policy, blocks| {
            let block = policy.freed.block()?;
            policy.freed = blocks.link(block.payload());
            Some(block)
        });
    }

    fn audit(&self, audit: &mut Audit<'_, L>) -> Result<(), Violation> {
        self.holes.audit(audit, |_| true)
    }
}

/// Frees every subset of a few blocks in one sweep, and the rest, between its holes, in another.
fn any_blocks_merge_on<L: BlockLayout>() {
    const BLOCKS: usize = 7;
    let layout = Layout::new::<[u8; 40]>();
    for subset in 0..1 << BLOCKS {
        let mut memory = [MaybeUninit::uninit(); 16 << 10];
        let mut heap = Heap::<Deferring<L>, _>::new(Slice::new(&mut memory));
        let blocks = [(); BLOCKS].map(|()| heap.allocate(layout).unwrap());
        let mut live = BLOCKS;
        for turn in [1, 0] {
            for index in (0..BLOCKS).filter(|index| subset >> index & 1 == turn) {
                // SAFETY: each block is freed in one of the turns.
                unsafe { heap.free(blocks[index]) };
                live -= 1;
            }
            heap.trim();
            assert_eq!(heap.check(), Ok(()), "{subset:b}");
            let mut used = 0;
            heap.survey(|piece| used += usize::from(piece.kind() == PieceKind::Used));
            assert_eq!(used, live, "{subset:b}");
        }
    }
}

#[test]
fn any_blocks_merge_with_each_other_and_with_older_holes() {
    any_blocks_merge_on::<Compact16>();
    any_blocks_merge_on::<Textbook8>();
}
