//! Random calls from threads that come and go and swap blocks, while another thread looks inside.
//!
//! `TAGHEAP_SOAK_ROUNDS` makes it longer.

use std::alloc::Layout;
use std::sync::Mutex;
use std::{env, mem, thread};

use fastrand::Rng;
use tagheap_core::design::Design;
use tagheap_core::layout::{GlobalLayout, Wide16};

use crate::support::{Block, Global, KIB, elsewhere, used};

fn size(rng: &mut Rng) -> usize {
    let largest = match rng.u32(..1000) {
        0..2 => 600 * KIB,
        2..30 => 20 * KIB,
        30..400 => 1100,
        _ => 100,
    };
    rng.usize(1..=largest)
}

fn work<'heap, D: Design + Send>(
    heap: &'heap Global<D>,
    table: &[Mutex<Vec<Block<'heap>>>],
    mut rng: Rng,
) {
    let mut held: Vec<Block<'heap>> = Vec::new();
    for _ in 0..[30, 1000, 8000][rng.usize(..3)] {
        let index = rng.usize(..=held.len());
        match (rng.u32(..1000), held.get_mut(index)) {
            (0..3, _) => mem::swap(
                &mut held,
                &mut table[rng.usize(..table.len())].lock().unwrap(),
            ),
            (3, _) => held.clear(),
            (4..100, Some(block)) => block.resize(size(&mut rng)),
            (100..110, Some(block)) => {
                // SAFETY: the block is live.
                let capacity = unsafe { heap.capacity(block.start, block.layout) };
                assert!(capacity >= block.layout.size() && heap.contains(block.start));
            }
            (110..480, Some(_)) => drop(held.swap_remove(index)),
            _ => {
                let align = 1 << [rng.u32(..5), rng.u32(..13)][usize::from(rng.u8(..) < 8)];
                let layout = Layout::from_size_align(size(&mut rng), align).unwrap();
                held.push(Block::with(heap, layout, rng.u8(..)));
            }
        }
    }
}

fn soak<D: Design + Send>() {
    let rounds = env::var("TAGHEAP_SOAK_ROUNDS").map_or(4, |rounds| rounds.parse().unwrap());
    let heap = &Global::<D>::new();
    let table = [(); 5].map(|()| Mutex::new(Vec::new()));
    for round in 0..rounds {
        let mut rng = Rng::with_seed(round);
        thread::scope(|scope| {
            for _ in 0..rng.usize(4..12) {
                // Stacks of many sizes put threads at new addresses, and at those of ended ones.
                let thread = thread::Builder::new().stack_size(rng.usize(2..8) * 256 * KIB);
                let (table, rng) = (&table, rng.fork());
                (thread.spawn_scoped(scope, || work(heap, table, rng))).unwrap();
            }
            work(heap, &table, rng.fork());
            match round % 4 {
                0 => heap.check().unwrap(),
                1 => heap.trim(),
                2 => drop(used(heap)),
                _ => heap.paused(thread::yield_now),
            }
        });
    }
    drop(table);
    let traffic = heap.traffic();
    assert!(traffic.heaps > 2 && traffic.posted > 0);
    assert_eq!((heap.check(), used(heap)), (Ok(()), vec![]));
}

#[test]
fn hybrid() {
    soak::<tagheap_hybrid::Hybrid<GlobalLayout>>();
}

#[test]
fn tlsf() {
    soak::<tagheap_tlsf::Tlsf<Wide16>>();
}

#[test]
fn designs_that_need_the_layout() {
    soak::<tagheap_buddy::Buddy>();
    soak::<tagheap_small::Small>();
}

/// More are freed than the cache holds, each with a size that the heap was never asked for.
#[test]
fn blocks_that_the_cache_resized_go_back_to_the_heap() {
    let heap = &Global::<tagheap_hybrid::Hybrid<GlobalLayout>>::new();
    elsewhere(|| drop(Block::new(heap, 8)));
    let mut held: Vec<_> = (0..6000)
        .map(|index| Block::new(heap, 32 + index % 400))
        .collect();
    for block in &mut held {
        block.resize(block.layout.size() * 3 / 4);
    }
    drop(held);
    assert_eq!((heap.check(), used(heap)), (Ok(()), vec![]));
}
