//! A thread's cache takes blocks by the size that the caller states, keeps their order, and gives pages back.

use std::alloc::Layout;

use tagheap_core::design::Design;

use crate::support::{Block, Global, blocks, elsewhere};

/// The first blocks are older than the pool. Each is freed with any size that fits it.
fn any_size_that_fits_frees_a_block<D: Design + Send>() {
    let (heap, mut rng) = (&Global::<D>::new(), fastrand::Rng::with_seed(3));
    let mut slots: Vec<_> = (0..300).map(|_| None::<Block<'_>>).collect();
    for turn in 0..6000 {
        if turn == 400 {
            elsewhere(|| drop(Block::new(heap, 8)));
        }
        let size = rng.usize(1..=1100) >> rng.u32(..5) | 1;
        let layout = Layout::from_size_align(size, 1 << rng.u32(..7)).unwrap();
        let mut block = Block::with(heap, layout, rng.u8(..));
        if rng.bool() {
            block.resize(rng.usize(size.div_ceil(2)..=size));
        }
        // SAFETY: the block is live.
        let capacity = unsafe { heap.capacity(block.start, block.layout) };
        assert!(capacity >= block.layout.size());
        block.widen(rng.usize(block.layout.size()..=capacity));
        slots[rng.usize(..300)] = Some(block);
    }
    heap.check().unwrap();
}

#[test]
fn any_size_that_fits_frees_a_block_of_any_strategy() {
    any_size_that_fits_frees_a_block::<tagheap_hybrid::Hybrid<tagheap_core::layout::Wide16>>();
    any_size_that_fits_frees_a_block::<tagheap_hybrid::Hybrid<tagheap_core::layout::Compact8>>();
    any_size_that_fits_frees_a_block::<tagheap_tlsf::Tlsf>();
    any_size_that_fits_frees_a_block::<tagheap_buddy::Buddy>();
}

#[test]
#[cfg(target_os = "linux")]
fn a_long_run_of_frees_gives_the_pages_back() {
    let heap = &<tagheap_hybrid::Global>::new();
    elsewhere(|| drop(Block::new(heap, 8)));
    let mut live = blocks(heap, 24 << 20, 600);
    fastrand::Rng::with_seed(1).shuffle(&mut live);
    let pages = crate::support::pages_of(&live);
    drop(live);
    let resident = crate::support::resident(&pages);
    assert!(
        resident < pages.len() / 8,
        "{resident} of {} pages",
        pages.len()
    );
}

#[test]
fn returned_blocks_come_out_in_the_order_that_they_were_freed() {
    let heap = &<tagheap_hybrid::Global>::new();
    elsewhere(|| drop(Block::new(heap, 8)));
    let batch = || blocks(heap, 128 * 500, 500);
    let places = |blocks: &[Block<'_>]| blocks.iter().map(|block| block.start).collect::<Vec<_>>();
    // These get this thread a heap and keep it in use. The last block freed sends the others.
    let mut kept = blocks(heap, 1000 * 500, 500);
    let (first, last) = (batch(), kept.pop());
    let expected = places(&first);
    elsewhere(|| {
        drop(blocks(heap, 100 * 2000, 2000));
        drop((first, last));
    });
    assert_eq!(places(&batch()), expected);
}
