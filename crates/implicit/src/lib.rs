#![doc = include_str!("../README.md")]
#![no_std]

mod best_fit;
mod first_fit;
mod next_fit;

pub use best_fit::BestFit;
pub use first_fit::FirstFit;
pub use next_fit::NextFit;

use tagheap_core::layout::Compact16;
use tagheap_core::{Audit, Block, BlockLayout, Blocks, Violation};

/// This crate's default policy. First fit in address order is nearly as tight as best fit, and
/// stops early.
pub type Implicit<L = Compact16> = FirstFit<L>;

#[inline(always)]
fn fits<L: BlockLayout>(blocks: Blocks<'_, L>, block: Block, size: usize) -> bool {
    let tag = blocks.tag(block);
    tag.is_free() && tag.size() >= size
}

/// The tags are the index, so every free block is listed.
fn audit_tags<L: BlockLayout>(audit: &mut Audit<'_, L>) -> Result<(), Violation> {
    let blocks = audit.blocks();
    let mut free = blocks.iter().filter(|&block| blocks.tag(block).is_free());
    free.try_for_each(|block| audit.listed(block).map(drop))
}

tagheap_core::allocators!(Implicit);
