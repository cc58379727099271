//! The methods that look inside mean the same with many heaps as with one.

use std::alloc::{GlobalAlloc, Layout};
use std::ptr::NonNull;
use std::thread;

use tagheap_hybrid::layer::Plain;
use tagheap_hybrid::lock::Spin;
use tagheap_hybrid::source::Reserved;
use tagheap_hybrid::{Checked, Counted, Global};

use crate::support::{Block, KIB, MIB, blocks, elsewhere, then_sleep, used};

fn sorted_addresses(blocks: &[Block<'_>]) -> Vec<usize> {
    let mut addresses: Vec<_> = blocks
        .iter()
        .map(|block| block.start.addr().get())
        .collect();
    addresses.sort_unstable();
    addresses
}

/// Runs `test` on a heap with these live blocks, and with freed ones in caches, outboxes and inboxes.
fn with_sleepers(test: impl FnOnce(&Global, Vec<Block<'_>>)) {
    let heap = &<Global>::new();
    thread::scope(|scope| {
        let (mut live, mut asleep) = (blocks(heap, 100 * KIB, 100), Vec::new());
        for size in [24, 500, 5000] {
            let theirs = live.split_off(live.len() - 300);
            let (mine, alarm) = then_sleep(scope, move || {
                let mut mine = blocks(heap, 700 * size, size);
                mine.truncate(600);
                mine.push(Block::new(heap, 2 * MIB));
                drop(theirs);
                mine
            });
            live.extend(mine);
            asleep.push(alarm);
        }
        assert!(heap.traffic().heaps > 3);
        test(heap, live);
    });
}

#[test]
fn a_walk_shows_exactly_the_live_blocks_in_address_order() {
    with_sleepers(|heap, live| {
        assert_eq!(used(heap), sorted_addresses(&live));
        let mut bytes = 0;
        heap.walk_with(&mut [], |piece| bytes += piece.size());
        assert!(bytes <= heap.heap_bytes() && bytes > 6 * MIB);
    });
}

#[test]
fn a_visitor_may_allocate_and_start_threads() {
    let heap = &<Global>::new();
    let live = blocks(heap, 50 * KIB, 100);
    let (mut seen, mut more) = (0, Vec::new());
    heap.walk(|piece| {
        if more.len() < 5 {
            more.push(elsewhere(|| blocks(heap, 20 * KIB, 100)));
        }
        seen += usize::from(piece.kind() == tagheap_hybrid::PieceKind::Used);
    });
    assert_eq!(seen, live.len());
}

#[test]
fn every_block_is_contained_and_has_its_size() {
    with_sleepers(|heap, live| {
        for block in &live {
            // SAFETY: the block is live, and its last byte is inside it.
            unsafe {
                assert!(heap.usable_size(block.start) >= block.layout.size());
                assert!(heap.contains(block.start.add(block.layout.size() - 1)));
            }
        }
        assert!(!heap.contains(NonNull::from(&live[0]).cast()));
    });
}

#[test]
fn room_to_grow_counts_once() {
    with_sleepers(|heap, _live| {
        let alone = <Global>::new();
        let _started = Block::new(&alone, 8);
        assert!(heap.free_bytes().abs_diff(alone.free_bytes()) < 16 * MIB);
        assert!(heap.largest_allocation() <= heap.free_bytes());
        assert!(heap.largest_allocation() > 64 * MIB);
    });
}

#[test]
#[cfg(target_os = "linux")]
fn a_trim_gives_back_the_pages_of_threads_that_sleep() {
    with_sleepers(|heap, live| {
        let pages = crate::support::pages_of(&live);
        drop(live);
        heap.trim();
        let resident = crate::support::resident(&pages);
        assert!(resident <= 2 * heap.traffic().heaps, "{resident} pages");
    });
}

#[test]
fn a_check_finds_a_write_to_a_cached_block() {
    let heap = &<Global>::new();
    elsewhere(|| drop(Block::new(heap, 8)));
    let link = Block::new(heap, 600).start.cast::<usize>();
    // SAFETY: the freed block is still in the heap, and is mended before the heap is used again.
    unsafe {
        let saved = link.read();
        for damage in [8, usize::MAX, link.addr().get()] {
            link.write(damage);
            assert!(
                heap.check()
                    .unwrap_err()
                    .to_string()
                    .contains("cache is damaged")
            );
        }
        link.write(saved);
    }
    heap.check().unwrap();
}

#[test]
fn a_request_that_no_heap_can_serve_fails_and_changes_nothing() {
    with_sleepers(|heap, live| {
        let vast = Layout::array::<u8>(isize::MAX as usize - MIB).unwrap();
        // SAFETY: the blocks are live.
        unsafe {
            assert!(heap.alloc(vast).is_null() && heap.alloc_zeroed(vast).is_null());
            for block in [&live[0], &live[live.len() - 2], &live[live.len() - 1]] {
                assert!((heap.realloc(block.start.as_ptr(), block.layout, vast.size())).is_null());
            }
        }
        assert_eq!(used(heap), sorted_addresses(&live));
    });
}

#[test]
fn one_thread_gets_the_very_heap_that_a_lock_would_give() {
    fn places(heap: &(impl GlobalAlloc + Sync)) -> Vec<usize> {
        let (mut rng, first) = (fastrand::Rng::with_seed(1), Block::new(heap, 8));
        let mut slots = [const { None }; 200];
        let turn = |_| {
            let block = Block::new(heap, rng.usize(1..1500));
            let start = slots[rng.usize(..200)].insert(block).start;
            start.addr().get().wrapping_sub(first.start.addr().get())
        };
        (0..5000).map(turn).collect()
    }
    let heap = <Global>::new();
    assert_eq!(places(&heap), places(&Global::<Plain, Spin>::new()));
    // Looking inside from another thread does not make it a pool.
    elsewhere(|| heap.check()).unwrap();
    assert_eq!(heap.traffic().heaps, 0);
}

#[test]
fn layers_named_locks_and_capacities_keep_one_heap() {
    fn share(heap: &(impl GlobalAlloc + Sync)) -> [Vec<Block<'_>>; 2] {
        [
            blocks(heap, 100 * 800, 800),
            elsewhere(|| blocks(heap, 100 * 800, 800)),
        ]
    }
    let (counted, checked) = (Global::<Counted>::new(), Global::<Checked>::new());
    let _live = (share(&counted), share(&checked));
    assert_eq!(
        (counted.stats().live_blocks(), checked.stats().live_blocks()),
        (200, 200)
    );

    let (spinning, bounded) = (
        Global::<Plain, Spin>::new(),
        <Global>::over(Reserved::with_capacity(200 * KIB)),
    );
    let _live = (share(&spinning), share(&bounded));
    assert_eq!((spinning.traffic().heaps, bounded.traffic().heaps), (0, 0));
    assert!(bounded.largest_allocation() < 50 * KIB);
}
