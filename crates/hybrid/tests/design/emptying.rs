//! When the cache is emptied, and when it is left alone.

use tagheap_core::PieceKind;
use tagheap_core::layout::Compact16;

use crate::rig::{Rig, rig};

const MIB: usize = 1 << 20;

#[test]
fn the_heap_does_not_grow_for_space_that_is_cached() {
    for (size, freed) in [(24, 400), (24, 9000), (32, 400), (32, 9000)] {
        for (request, count) in [(100, 50), (48, 50), (1000, 5)] {
            let mut rig = rig();
            let blocks = rig.allocate_many(10_000, size);
            rig.free_many(&blocks[..freed]);
            let before = rig.heap.heap_bytes();
            rig.allocate_many(count, request);
            assert_eq!(
                rig.heap.heap_bytes(),
                before,
                "{freed} of {size}, then {request}"
            );
            assert_eq!(rig.heap.check(), Ok(()));
        }
    }
}

#[test]
fn members_go_back_whole_in_any_order_of_frees() {
    const COUNT: usize = 1200;
    // Upward, downward, and in hops that cross the edges of batches and runs.
    for (stride, sized) in [1, COUNT - 1, 7, 601]
        .into_iter()
        .zip([true, false, true, true])
    {
        let mut rig = rig();
        // Blocks and slots of one size, stand-ins, and a neighbour that is neither.
        let size = |index: usize| [24, 32, 32, 40][index / 50 % 4];
        let blocks: Vec<_> = (0..COUNT).map(|index| rig.allocate(size(index))).collect();
        for (step, index) in (0..COUNT).map(|step| (step, step * stride % COUNT)) {
            if sized {
                // A smaller size puts slots and blocks in one stack.
                rig.free_sized(blocks[index], 24);
            } else {
                rig.free(blocks[index]);
            }
            if step % 500 == 0 {
                rig.heap.trim();
                assert_eq!(rig.heap.check(), Ok(()), "by {stride}");
            }
        }
        rig.heap.trim();
        assert!(rig.is_all_free(), "by {stride}");
    }
}

#[test]
fn a_nearly_empty_cache_is_left_alone() {
    let mut rig = rig();
    rig.allocate_many(1000, 1000);
    let block = rig.allocate(24);
    rig.free(block);
    assert!(rig.allocate(5000) > block);
    assert_eq!(rig.allocate(24), block);
}

#[test]
fn runs_and_their_map_go_with_their_last_slot() {
    let mut rig = rig();
    let blocks: Vec<_> = (0..20_000)
        .map(|index| rig.allocate(16 * (1 + index % 8)))
        .collect();
    rig.free_many(&blocks);
    rig.heap.trim();
    assert!(rig.is_all_free());
}

#[test]
fn what_a_refill_leaves_is_no_reason_to_empty_the_cache() {
    let mut rig = rig();
    // These start a run, most of whose slots wait in the cache.
    let slots = rig.allocate_many(20, 32);
    rig.allocate(300);
    assert_eq!(rig.bytes(PieceKind::Spare), 0);
    // Once it has been emptied, the same weight of freed slots is a reason.
    rig.heap.trim();
    let spare = rig.bytes(PieceKind::Spare);
    assert_ne!(spare, 0);
    rig.free_many(&slots[18..]);
    rig.allocate(5000);
    assert_eq!(rig.bytes(PieceKind::Spare), spare + 2 * 32);
}

#[test]
fn an_aligned_request_empties_the_cache_only_if_no_hole_has_room_for_its_padding() {
    for (hole, emptied) in [(10_000, false), (1100, true)] {
        let mut rig = rig();
        let hole = rig.allocate(hole);
        let cached = rig.allocate_many(200, 100);
        rig.free(hole);
        rig.free_many(&cached[1..199]);
        let before = rig.heap.heap_bytes();
        rig.try_allocate_aligned(1000, 4096).unwrap();
        assert_eq!(rig.heap.heap_bytes(), before);
        assert_eq!(rig.pieces(PieceKind::Used).len() < 10, emptied);
    }
}

#[test]
fn a_hosted_cache_drains_from_its_limit_until_the_next_allocation() {
    for size in [108, 128] {
        let mut rig = Rig::<Compact16, true>::new(16 * MIB);
        let blocks = rig.allocate_many(6 * MIB / size, size);
        let (first, rest) = blocks.split_at(blocks.len() / 2);
        rig.free_many(first);
        assert!(rig.bytes(PieceKind::Free) < MIB, "for {size}");
        rig.free_many(rest);
        assert!(rig.is_all_free(), "for {size}");
        assert_eq!(rig.heap.check(), Ok(()));

        let block = rig.allocate(size);
        rig.free(block);
        assert!(!rig.is_all_free(), "for {size}");
    }
}

#[test]
fn a_long_streak_of_large_frees_empties_only_a_hosted_cache() {
    fn empties<const HOSTED: bool>(count: usize, size: usize) -> bool {
        let mut rig = Rig::<Compact16, HOSTED>::new(16 * MIB);
        let small = rig.allocate(24);
        let large = rig.allocate_many(count, size);
        rig.free(small);
        rig.free_many(&large);
        rig.is_all_free()
    }
    assert!(empties::<true>(5000, 1000));
    assert!(!empties::<true>(3000, 1000));
    assert!(!empties::<false>(5000, 1000));
}
