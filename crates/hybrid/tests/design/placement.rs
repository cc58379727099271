//! Where blocks go.

use tagheap_core::layout::{Compact8, Compact16, Wide8, Wide16};
use tagheap_core::{BlockLayout, PieceKind};

use crate::rig::{Rig, rig};

fn common_sizes_lose_their_headers_on<L: BlockLayout>() {
    for size in (1..=8).map(|units| units * L::ALIGN) {
        let mut rig = Rig::<L>::new(8 << 20);
        let count = (1 << 20) / size;
        let blocks = rig.allocate_many(count, size);
        assert_eq!(rig.usable_size(blocks[count - 1]), size);
        // Half the saving or more, where a header would cost a whole unit.
        let (heap, bound) = (rig.heap.heap_bytes(), count * (size + L::ALIGN / 2));
        assert!(heap < bound, "{count} blocks of {size} took {heap}");
        // The longest runs must still count their slots rightly.
        rig.free_many(&blocks);
        rig.heap.trim();
        assert!(rig.is_all_free(), "for {size}");
    }
}

#[test]
fn common_sizes_lose_their_headers() {
    common_sizes_lose_their_headers_on::<Compact8>();
    common_sizes_lose_their_headers_on::<Compact16>();
    common_sizes_lose_their_headers_on::<Wide8>();
    common_sizes_lose_their_headers_on::<Wide16>();
}

#[test]
fn each_small_request_gets_the_least_room_that_holds_it() {
    for size in 1..=300 {
        let mut rig = rig();
        let blocks = rig.allocate_many(100, size);
        let tagged = (size + 4).next_multiple_of(16) - 4;
        let slot = size.next_multiple_of(16);
        let least = if slot <= 128 {
            slot.min(tagged)
        } else {
            tagged
        };
        let rooms = blocks.iter().map(|&block| rig.usable_size(block));
        assert_eq!(rooms.min(), Some(least), "for {size}");
    }
}

#[test]
fn a_size_used_one_at_a_time_ties_up_no_page() {
    let mut rig = rig();
    for _ in 0..1000 {
        let block = rig.allocate(32);
        rig.free(block);
    }
    assert_eq!(rig.heap.heap_bytes(), 16 + 48);
}

#[test]
fn a_rare_size_gets_no_run_beside_a_common_one() {
    let mut rig = rig();
    rig.allocate_many(100, 40);
    let block = rig.allocate(32);
    assert_eq!(rig.usable_size(block), 44);
}

#[test]
fn demand_counts_for_one_size_and_ends_with_its_blocks() {
    let mut rig = rig();
    rig.allocate(1 << 20);
    let cut_at_once = |rig: &mut Rig, size| {
        let before = rig.pieces(PieceKind::Used).len();
        rig.allocate(size);
        rig.pieces(PieceKind::Used).len() - before
    };
    let common = rig.allocate_many(1000, 24);
    rig.heap.trim();
    assert_eq!(cut_at_once(&mut rig, 200), 1);
    assert!(cut_at_once(&mut rig, 24) > 16);
    rig.free_many(&common);
    rig.heap.trim();
    assert_eq!(cut_at_once(&mut rig, 24), 1);
}

#[test]
fn stand_ins_fill_holes_before_the_heap_grows_for_a_run() {
    let mut rig = rig();
    let holes: Vec<_> = (0..50)
        .map(|_| (rig.allocate(500), rig.allocate(500)).0)
        .collect();
    rig.free_many(&holes);
    let before = rig.heap.heap_bytes();
    rig.allocate_many(300, 32);
    assert_eq!(rig.heap.heap_bytes(), before);
}

#[test]
fn small_blocks_wait_unmerged_and_large_ones_do_not() {
    for (size, cached) in [(24, true), (256, true), (269, false)] {
        let mut rig = rig();
        let blocks = rig.allocate_many(3, size);
        rig.free(blocks[0]);
        rig.free(blocks[1]);
        assert_eq!(rig.pieces(PieceKind::Free).is_empty(), cached, "for {size}");
        assert_eq!(rig.allocate(size), blocks[usize::from(cached)]);
    }
}

#[test]
fn refills_cut_ahead_in_proportion_to_demand() {
    let mut rig = rig();
    let most_ahead = |rig: &mut Rig, live: &mut usize, more: usize| {
        let ahead = (0..more).map(|_| {
            rig.allocate(24);
            *live += 1;
            (rig.heap.heap_bytes() - 16) / 32 - *live
        });
        ahead.max().unwrap()
    };
    let live = &mut 0;
    assert_eq!(most_ahead(&mut rig, live, 500), 0);
    assert_eq!(most_ahead(&mut rig, live, 2000), 4);
    assert_eq!(most_ahead(&mut rig, live, 60_000), 32);
}

fn a_spare_slot_serves_any_smaller_request_on<L: BlockLayout>() {
    let slot = 4 * L::ALIGN;
    for size in (0..=slot).step_by(4) {
        let mut rig = Rig::<L>::new(33 << 10);
        let mut blocks = rig.allocate_many(100, slot).into_iter();
        let spare = blocks.rfind(|&it| rig.usable_size(it) == slot).unwrap();
        while rig.try_allocate(1).is_some() {}
        rig.free(spare);
        assert_eq!(rig.try_allocate(slot + 1), None);
        assert_eq!(rig.try_allocate(size), Some(spare), "for {size}");
    }
}

#[test]
fn in_a_full_heap_a_spare_slot_serves_any_smaller_request() {
    a_spare_slot_serves_any_smaller_request_on::<Compact8>();
    a_spare_slot_serves_any_smaller_request_on::<Compact16>();
    a_spare_slot_serves_any_smaller_request_on::<Wide8>();
    a_spare_slot_serves_any_smaller_request_on::<Wide16>();
}

#[test]
fn a_block_grows_into_the_neighbour_that_was_freed_last() {
    let mut rig = rig();
    rig.allocate(1 << 20);
    let blocks = rig.allocate_many(3, 100);
    rig.free(blocks[1]);
    assert_eq!(rig.resize(blocks[0], 200), blocks[0]);
}

#[test]
fn a_growing_buffer_reclaims_the_hole_that_it_left() {
    let mut rig = rig();
    let mut buffer = rig.allocate(10_000);
    let mut note = rig.allocate(40);
    for size in (10_000..100_000).step_by(24) {
        buffer = rig.resize(buffer, size);
        let next = rig.allocate(40);
        rig.free(std::mem::replace(&mut note, next));
    }
    assert!(rig.heap.heap_bytes() < 103_000, "{}", rig.heap.heap_bytes());
}

#[test]
fn the_tightest_of_similar_holes_is_taken() {
    let mut rig = rig();
    let holes = [5000, 4300, 4200, 4900].map(|size| rig.allocate_fenced(size));
    rig.free_many(&holes);
    assert_eq!(rig.allocate(4250), holes[1]);
}

#[test]
fn a_request_compares_eight_blocks_of_its_bin_but_all_of_the_last() {
    for (size, ahead, found) in [(4400, 7, true), (4400, 8, false), (65 << 20, 8, true)] {
        let mut rig: Rig = Rig::new(12 * size);
        let fit = rig.allocate_fenced(size);
        let short: Vec<_> = (0..ahead)
            .map(|_| rig.allocate_fenced(size - 100))
            .collect();
        rig.free(fit);
        rig.free_many(&short);
        assert_eq!(rig.allocate(size) == fit, found, "{size} behind {ahead}");
    }
}

#[test]
fn small_blocks_that_are_made_together_lie_together() {
    let mut rig = rig();
    let holes = [400, 900].map(|size| rig.allocate_fenced(size));
    rig.free(holes[1]);
    assert_eq!(rig.allocate(40), holes[1]);
    rig.free(holes[0]);
    assert_eq!(rig.allocate(40), holes[1] + 48);
}

#[test]
fn a_size_that_is_a_small_share_of_the_small_blocks_gets_runs_late() {
    for (others, size, count, slots) in [
        (0, 200, 40, true),
        (100, 1000, 40, true),
        (500, 200, 40, false),
        (20_000, 200, 300, true),
    ] {
        let mut rig = rig();
        rig.allocate_many(others, size);
        let blocks = rig.allocate_many(count, 32);
        let has_slots = blocks.iter().any(|&it| rig.usable_size(it) == 32);
        assert_eq!(has_slots, slots, "{count} among {others} of {size}");
    }
}

#[test]
fn a_small_arena_has_no_runs() {
    let mut rig: Rig = Rig::new(16 << 10);
    let blocks = rig.allocate_many(300, 32);
    assert!(blocks.iter().all(|&it| rig.usable_size(it) == 44));
}

#[test]
fn an_aligned_request_takes_an_aligned_block_from_the_cache() {
    let mut rig = rig().spread(100_000);
    let block = rig.try_allocate_aligned(100, 64).unwrap();
    rig.allocate(1000);
    rig.free(block);
    assert_eq!(rig.try_allocate_aligned(100, 64), Some(block));
}

#[test]
fn holes_that_differ_by_a_quarter_do_not_hide_each_other() {
    for size in [300, 1000, 5000, 70_000, 600_000] {
        let mut rig = rig();
        let exact = rig.allocate_fenced(size);
        let larger = [(); 8].map(|()| rig.allocate_fenced(size + size / 4 + 16));
        rig.free(exact);
        rig.free_many(&larger);
        assert_eq!(rig.allocate(size), exact, "for {size}");
    }
}

#[test]
fn a_block_that_moves_gains_a_sixteenth() {
    let mut rig = rig();
    let block = rig.allocate_many(2, 16_380)[0];
    let moved = rig.resize(block, 16_400);
    assert_eq!(rig.usable_size(moved), 16_380 + 1024);
}
