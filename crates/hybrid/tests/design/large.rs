//! How large blocks and the cache keep out of each other's way.

use std::alloc::Layout;

use tagheap_core::PieceKind;

use crate::rig::{Rig, rig};

fn is_cached(rig: &Rig, block: usize) -> bool {
    let used = rig.pieces(PieceKind::Used);
    used.iter().any(|piece| piece.offset() == block)
}

/// Leaves a block in the cache, between two live ones.
fn cache_one(rig: &mut Rig) -> usize {
    let block = rig.allocate_many(3, 100)[1];
    rig.free(block);
    assert!(is_cached(rig, block));
    block
}

#[test]
fn a_block_that_shapes_a_full_heap_empties_the_cache() {
    for (live, size, emptied) in [
        (990, 20_000, true),
        (990, 5000, false),
        (100, 20_000, false),
    ] {
        let mut rig = rig().spread(1_000_000);
        rig.allocate_many(live, 1000);
        let cached = cache_one(&mut rig);
        rig.allocate(size);
        assert_eq!(!is_cached(&rig, cached), emptied, "{size} after {live}");
    }
}

#[test]
fn the_pause_that_follows_is_short() {
    let mut rig = rig();
    let small = rig.allocate_many(60, 100);
    rig.allocate(100_000);
    let freed: Vec<_> = small.into_iter().step_by(2).collect();
    rig.free_many(&freed);
    let merged = freed.iter().take_while(|&&it| !is_cached(&rig, it));
    assert_eq!(merged.count(), 16);
}

#[test]
fn large_frees_cannot_empty_a_full_cache_time_after_time() {
    let mut rig = rig();
    let large = rig.allocate_many(3, 50_000);
    let mut emptied = Vec::new();
    for block in large {
        let small = rig.allocate_many(400, 100);
        rig.allocate(300);
        rig.free_many(&small);
        rig.free(block);
        emptied.push(!is_cached(&rig, small[200]));
    }
    assert_eq!(emptied, [true, false, false]);
}

#[test]
fn in_a_nearly_full_arena_any_uncached_block_empties_the_cache() {
    for (arena, emptied) in [(22_000, true), (40_000, false)] {
        let mut rig: Rig = Rig::new(arena);
        let blocks = rig.allocate_many(36, 500);
        // These sit out any pause that the others started.
        rig.allocate_many(110, 8);
        let cached = cache_one(&mut rig);
        rig.free(blocks[0]);
        assert_eq!(!is_cached(&rig, cached), emptied, "in {arena}");
    }
}

/// Frees and replaces a block of each size, time after time.
fn churn(rig: &mut Rig, sizes: &[usize]) {
    for &size in sizes.iter().cycle().take(2000) {
        let block = rig.allocate(size);
        rig.free(block);
    }
}

fn caches(rig: &mut Rig, size: usize) -> bool {
    let block = rig.allocate_many(3, size)[1];
    rig.free(block);
    is_cached(rig, block)
}

#[test]
fn the_cache_stays_paused_only_while_small_calls_are_few() {
    let mut rig = rig();
    for (sizes, cached) in [
        (&[100, 700, 800, 900][..], false),
        (&[100, 40, 700], true),
        (&[700], false),
        (&[100], true),
    ] {
        churn(&mut rig, sizes);
        assert_eq!(caches(&mut rig, 100), cached, "after {sizes:?}");
        assert_eq!(rig.heap.check(), Ok(()));
    }
}

#[test]
#[cfg(target_pointer_width = "64")]
fn only_a_large_heap_caches_medium_blocks() {
    for (heap, size, cached) in [
        (100_000, 300, false),
        (300_000, 300, true),
        (300_000, 524, true),
        (300_000, 525, false),
    ] {
        let mut rig = rig().spread(heap);
        churn(&mut rig, &[size]);
        assert_eq!(caches(&mut rig, size), cached, "{size} in {heap}");
        assert_eq!(rig.heap.check(), Ok(()));
    }
}

#[test]
fn what_outlives_a_dominant_block_does_not_split_its_hole() {
    for fenced in [false, true] {
        let mut rig = rig();
        let hole = rig.allocate(100_000);
        if fenced {
            rig.allocate(300);
        }
        rig.free(hole);
        let before = rig.heap.heap_bytes();
        let buffer = rig.allocate(80_000);
        rig.allocate(40);
        rig.free(buffer);
        rig.allocate(99_000);
        assert_eq!(rig.heap.heap_bytes(), before);
        assert_eq!(rig.heap.check(), Ok(()));
    }
}

#[test]
fn a_hole_that_is_already_cut_is_cut_again() {
    let mut rig = rig();
    let holes = [(); 20].map(|()| rig.allocate_fenced(20_000));
    rig.free(holes[0]);
    assert_eq!(rig.allocate(600), holes[0]);
    rig.free_many(&holes[1..]);
    assert_eq!(rig.allocate(600), holes[0] + 608);
}

#[test]
fn a_misaligned_hole_does_not_hide_one_that_fits() {
    let mut rig = rig();
    rig.allocate_many(100, 1000);
    let aligned = rig.try_allocate_aligned(20_000, 4096).unwrap();
    rig.allocate(5000);
    let misaligned = rig.allocate(20_000);
    rig.allocate(5000);
    rig.free_many(&[aligned, misaligned]);
    assert_eq!(rig.try_allocate_aligned(20_000, 4096), Some(aligned));
}

#[test]
fn a_log_does_not_inherit_the_places_of_small_page_aligned_blocks() {
    for sized in [false, true] {
        let mut rig = rig();
        let layout = Layout::from_size_align(33, 4096).unwrap();
        for _ in 0..20 {
            let blocks = [(); 32].map(|()| rig.heap.allocate(layout).unwrap());
            for block in blocks {
                // SAFETY: the block is live, and has this layout.
                unsafe {
                    if sized {
                        rig.heap.deallocate(block, layout);
                    } else {
                        rig.heap.free(block);
                    }
                }
            }
            rig.allocate_many(100, 40);
        }
        let heap = rig.heap.heap_bytes();
        assert!(heap < 300_000, "{heap}");
    }
}
