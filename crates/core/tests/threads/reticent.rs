//! A policy need not describe its slots, so nothing may take its survey for a list of all live blocks.

use std::alloc::Layout;

use tagheap_core::layout::Compact16;
use tagheap_core::source::Reserved;
use tagheap_core::{
    Audit, Block as Tagged, Blocks, FreeList, Heap, Offset, PieceKind, Policy, Region, Source,
    Violation,
};

use crate::support::{Block, Global, KIB, elsewhere};

const SLOT: usize = 16;
const SLOTS: usize = 8;

type View<'heap> = Blocks<'heap, Compact16>;

/// A first fit, whose first few requests for just [`SLOT`] bytes get slots that are never used again.
struct Reticent {
    list: FreeList<Compact16>,
    run: Option<Offset>,
    given: usize,
}

// SAFETY: the list holds exactly the inserted blocks. Each slot is given once, from a reserved block.
unsafe impl Policy for Reticent {
    type Layout = Compact16;
    const EMPTY: Self = Self {
        list: FreeList::EMPTY,
        run: None,
        given: 0,
    };

    fn insert(&mut self, blocks: View<'_>, block: Tagged) {
        self.list.push(blocks, block);
    }

    fn remove(&mut self, blocks: View<'_>, block: Tagged) {
        self.list.remove(blocks, block);
    }

    fn find(&self, blocks: View<'_>, size: usize) -> Option<Tagged> {
        (self.list.iter(blocks)).find(|&block| blocks.size(block) >= size)
    }

    fn audit(&self, audit: &mut Audit<'_, Compact16>) -> Result<(), Violation> {
        self.list.audit(audit, |_| true)
    }

    fn allocate<S: Source>(
        &mut self,
        region: &mut Region<Compact16, S>,
        size: usize,
        align: usize,
    ) -> Option<Offset> {
        if size != SLOT || align > SLOT || self.given == SLOTS {
            return region.allocate(self, size, align).map(Tagged::payload);
        }
        if self.run.is_none() {
            let run = region.allocate(self, SLOTS * SLOT, 1)?;
            region.blocks().reserve(run);
            self.run = Some(run.payload());
        }
        self.given += 1;
        Some(self.run?.plus((self.given - 1) * SLOT))
    }

    fn free<S: Source>(&mut self, region: &mut Region<Compact16, S>, payload: Offset) {
        if let Some(block) = self.block_of(region.blocks(), payload) {
            region.release(self, block);
        }
    }

    fn block_of(&self, _: View<'_>, payload: Offset) -> Option<Tagged> {
        let has_it = |run: Offset| (run..run.plus(SLOTS * SLOT)).contains(&payload);
        (!self.run.is_some_and(has_it)).then_some(Tagged::at(payload))
    }

    fn usable_size(&self, blocks: View<'_>, payload: Offset) -> usize {
        let of_block = |block| blocks.size(block) - size_of::<u32>();
        self.block_of(blocks, payload).map_or(SLOT, of_block)
    }
}

#[test]
fn a_slot_that_is_older_than_the_pool_serves_no_larger_request() {
    let heap = &Global::<Reticent>::new();
    let slots: Vec<_> = (0..SLOTS).map(|_| Block::new(heap, SLOT)).collect();
    elsewhere(|| drop(Block::new(heap, 8)));
    let _tagged = [SLOT, SLOT + 8].map(|size| Block::new(heap, size));
    drop(slots);
    for block in [(); SLOTS].map(|()| Block::new(heap, SLOT + 8)) {
        // SAFETY: the block is live.
        assert!(unsafe { heap.capacity(block.start, block.layout) } >= SLOT + 8);
    }
}

#[test]
#[cfg(target_pointer_width = "64")]
fn a_range_is_kept_for_a_slot_but_not_when_empty() {
    assert!(outlives_its_range(SLOT, false));
    assert!(!outlives_its_range(SLOT + 1, true));
}

/// Whether the place of a first block is still the heap's, once that has moved on to another range.
#[cfg(target_pointer_width = "64")]
fn outlives_its_range(size: usize, is_freed: bool) -> bool {
    let mut heap = Heap::<Reticent, _>::new(Reserved::new());
    let large = Layout::array::<u8>(250 * KIB).unwrap();
    let first = heap.allocate(Layout::array::<u8>(size).unwrap()).unwrap();
    let mut freed = Vec::from_iter(is_freed.then_some(first));
    // They fill the 4 GiB that one range can have.
    while heap.source().covers(first) {
        freed.push(heap.allocate(large).unwrap());
    }
    for block in freed {
        // SAFETY: the block is live.
        unsafe { heap.free(block) };
    }
    heap.trim();
    // A range that is empty but kept has no blocks to contain anything, yet shows in a walk.
    let mut is_kept = false;
    heap.walk(|piece| {
        is_kept |= piece.kind() == PieceKind::Overhead
            && piece.address() / 4096 == first.addr().get() / 4096;
    });
    is_kept
}
