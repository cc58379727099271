//! Damage to a policy's own state, which lies outside the heap.

use std::cell::Cell;

use tagheap_core::layout::Compact16;
use tagheap_core::{Audit, Block, Blocks, Policy, Rule, Violation};
use tagheap_tlsf::Tlsf;

use crate::victim::Victim;

thread_local! {
    static FLIPPED_BIT: Cell<usize> = const { Cell::new(0) };
}

/// Shows the checker its state with one bit flipped.
struct Flipping(Tlsf);

// SAFETY: only the audit differs from that of `Tlsf`.
unsafe impl Policy for Flipping {
    type Layout = Compact16;
    const EMPTY: Self = Self(Tlsf::EMPTY);

    fn insert(&mut self, blocks: Blocks<'_, Compact16>, block: Block) {
        self.0.insert(blocks, block);
    }

    fn remove(&mut self, blocks: Blocks<'_, Compact16>, block: Block) {
        self.0.remove(blocks, block);
    }

    fn find(&self, blocks: Blocks<'_, Compact16>, size: usize) -> Option<Block> {
        self.0.find(blocks, size)
    }

    fn audit(&self, audit: &mut Audit<'_, Compact16>) -> Result<(), Violation> {
        let bit = FLIPPED_BIT.get();
        // SAFETY: on this layout the state is all 32-bit integers, and the bit lies within it.
        let damaged = unsafe {
            let mut copy = (&raw const self.0).read();
            *(&raw mut copy).cast::<u8>().add(bit / 8) ^= 1 << (bit % 8);
            copy
        };
        damaged.audit(audit)
    }
}

#[test]
fn every_flipped_bit_of_a_bitmap_or_a_list_head_is_caught() {
    let mut victim = Victim::<Flipping>::new();
    let blocks = [24, 1, 100, 1, 9000, 1].map(|size| victim.allocate(size));
    blocks
        .into_iter()
        .step_by(2)
        .for_each(|block| victim.free(block));
    let rules: Vec<_> = (0..8 * size_of::<Tlsf>())
        .map(|bit| {
            FLIPPED_BIT.set(bit);
            victim
                .verdict()
                .unwrap_or_else(|| panic!("bit {bit} went unnoticed"))
                .0
        })
        .collect();
    assert!(rules.contains(&Rule::Bitmap));
}
