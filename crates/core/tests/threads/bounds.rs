//! Memory that one thread freed serves the others, and a thread's own blocks cost no shared write.

use std::sync::{Barrier, mpsc};
use std::thread;

use tagheap_hybrid::Global;

use crate::support::{Block, KIB, MIB, blocks, elsewhere, then_sleep};

#[track_caller]
fn assert_within(heap: &Global, bytes: usize) {
    let taken = heap.heap_bytes();
    assert!(taken <= bytes, "{} KiB, {:?}", taken / KIB, heap.traffic());
    heap.check().unwrap();
}

#[test]
fn a_consumer_returns_what_a_producer_allocates() {
    for (size, count) in [(64, 100_000), (3000, 10_000), (100 * KIB, 300), (MIB, 50)] {
        let heap = &<Global>::new();
        let (queue, arrivals) = mpsc::sync_channel(8);
        thread::scope(|scope| {
            scope.spawn(move || {
                (0..count)
                    .try_for_each(|_| queue.send(Block::new(heap, size)))
                    .is_ok()
            });
            arrivals.into_iter().for_each(drop);
        });
        assert_within(heap, MIB + 24 * size);
    }
}

/// Frees three blocks in four, so that no whole page is free and none can go through the system.
fn thin_out(blocks: &mut Vec<Block<'_>>) {
    let mut index = 0;
    blocks.retain(|_| {
        index += 1;
        index % 4 == 0
    });
}

#[test]
fn the_holes_of_an_owner_that_sleeps_serve_another_thread() {
    for (owner_frees, owner_is_first) in [(false, false), (true, false), (true, true)] {
        let heap = &<Global>::new();
        let _first = (!owner_is_first).then(|| Block::new(heap, 8));
        thread::scope(|scope| {
            let (mut kept, _asleep) = then_sleep(scope, || {
                let mut blocks = blocks(heap, 8 * MIB, 400);
                if owner_frees {
                    thin_out(&mut blocks);
                }
                blocks
            });
            if !owner_frees {
                thin_out(&mut kept);
            }
            let before = heap.heap_bytes();
            let _more = blocks(heap, 5 * MIB, 400);
            assert_within(heap, before + MIB / 2);
        });
    }
}

#[test]
#[cfg(target_os = "linux")]
fn a_thread_inherits_the_heap_whose_blocks_it_replaces() {
    let heap = &<Global>::new();
    let _first = Block::new(heap, 8);
    thread::scope(|scope| {
        // The heir starts first, so that it cannot get the address and the seat of the other.
        let (bequest, inheritance) = mpsc::channel::<(Vec<Block<'_>>, libc::c_long)>();
        let heir = scope.spawn(move || {
            let (mut blocks, ended) = inheritance.recv().unwrap();
            // The system may know of a thread for a moment after it was joined.
            while std::fs::exists(format!("/proc/self/task/{ended}")).unwrap() {
                thread::yield_now();
            }
            blocks
                .iter_mut()
                .for_each(|block| *block = Block::new(heap, 400));
        });
        // SAFETY: it takes no argument.
        let this_thread = || unsafe { libc::syscall(libc::SYS_gettid) };
        let estate = elsewhere(|| (blocks(heap, 8 * MIB, 400), this_thread()));
        bequest.send(estate).unwrap();
        heir.join().unwrap();
    });
    assert!(heap.traffic().posted < 1000, "{:?}", heap.traffic());
    assert_within(heap, 9 * MIB);
}

#[test]
fn a_freed_buffer_serves_any_thread() {
    let heap = &<Global>::new();
    let buffer = || {
        drop(Block::with(
            heap,
            std::alloc::Layout::new::<[u8; 8 * MIB]>(),
            1,
        ))
    };
    elsewhere(|| drop(Block::new(heap, 8)));
    thread::scope(|scope| {
        let _asleep: Vec<_> = (0..6).map(|_| then_sleep(scope, buffer)).collect();
        assert_within(heap, 16 * MIB);
    });
}

#[test]
fn five_thousand_short_threads_share_a_few_heaps() {
    let heap = &<Global>::new();
    let mut survivors = Vec::new();
    for index in 0..5000 {
        // A stack of another size lies at another address, so the thread is nobody's heir.
        let thread = thread::Builder::new().stack_size((64 + index % 500 * 4) * KIB);
        let work = || blocks(heap, 40 * KIB, 400).pop();
        let survivor = thread::scope(|scope| thread.spawn_scoped(scope, work).unwrap().join());
        survivors.push(survivor.unwrap());
        survivors.drain(..survivors.len().saturating_sub(20));
    }
    assert_within(heap, 2 * MIB);
}

#[test]
fn a_thousand_idle_threads_keep_little() {
    for burst in [4 * KIB, 200 * KIB] {
        let heap = &<Global>::new();
        thread::scope(|scope| {
            let idler = |_| then_sleep(scope, move || blocks(heap, burst, 1000).pop());
            let _asleep: Vec<_> = (0..1000).map(idler).collect();
            // They keep a block each, which makes 1 MiB.
            assert_within(heap, 4 * MIB);
        });
    }
}

#[test]
fn more_busy_threads_than_heaps_take_turns() {
    let heap = &<Global>::new();
    let round = &Barrier::new(300);
    thread::scope(|scope| {
        for _ in 0..300 {
            scope.spawn(|| {
                let mut held = Vec::new();
                for _ in 0..3 {
                    held.extend(blocks(heap, 100 * 200, 200));
                    round.wait();
                }
            });
        }
    });
    assert_eq!((heap.traffic().heaps, heap.check()), (256, Ok(())));
}

#[test]
#[cfg(target_os = "linux")]
fn a_thread_that_uses_its_own_blocks_takes_no_lock() {
    let heap = &<Global>::new();
    drop(Block::new(heap, 8));
    let locks_for = |rounds: usize| {
        let before = heap.traffic().locks;
        for round in 0..rounds {
            let mut block = Block::new(heap, 8 + round % 2000);
            block.resize(8 + round % 3000);
        }
        heap.traffic().locks - before
    };
    // Counting is a visit, after which the lock is taken a fixed number of times.
    let (_, short, long) = elsewhere(|| (locks_for(3000), locks_for(1000), locks_for(20_000)));
    assert!(short == long && long < 1000, "{short} and {long} locks");
}

#[test]
fn blocks_of_other_threads_go_back_in_batches() {
    let heap = &<Global>::new();
    let blocks = blocks(heap, 20_000 * 64, 64);
    elsewhere(|| drop(blocks));
    let traffic = heap.traffic();
    assert!(traffic.posted > 19_800, "{traffic:?}");
    assert!(traffic.batches < traffic.posted / 50, "{traffic:?}");
    assert!(traffic.locks < 1000, "{traffic:?}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_busy_owner_empties_its_inbox_before_it_has_to_be_visited() {
    let heap = &<Global>::new();
    let mut live = blocks(heap, 2 * MIB, 64);
    thread::scope(|scope| {
        let ((queue, parcels), (done, freed)) = (mpsc::channel::<Vec<_>>(), mpsc::channel());
        scope.spawn(move || parcels.iter().map(drop).try_for_each(|()| done.send(())));
        // Over half of the heap stays in use, so that the other thread does not take it.
        for _ in 0..10 {
            queue.send(live.split_off(live.len() - 1500)).unwrap();
            freed.recv().unwrap();
            // The cache serves all but the first of these, so no miss looks into the inbox.
            (0..600).for_each(|_| drop(Block::new(heap, 500)));
        }
    });
    // Counting visits both threads.
    assert!(heap.traffic().barriers <= 2, "{:?}", heap.traffic());
}
