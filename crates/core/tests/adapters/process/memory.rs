//! The hosted source, as the kernel sees it.

use std::hint::black_box;
use std::{fs, iter, thread};

use tagheap_core::Source;
use tagheap_core::source::Reserved;

use super::in_children;

const MIB: usize = 1 << 20;

fn resident() -> usize {
    let status = fs::read_to_string("/proc/self/status").unwrap();
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmRSS:"))
        .unwrap();
    line.trim_end_matches("kB").trim().parse::<usize>().unwrap() << 10
}

fn untouched(bytes: usize) -> Option<Vec<u8>> {
    let mut block = Vec::new();
    block.try_reserve_exact(bytes).ok()?;
    Some(black_box(block))
}

/// Fills `total` bytes in blocks of `sizes`, and frees them in random order below one that stays.
fn is_given_back(total: usize, sizes: std::ops::Range<usize>) {
    let mut random = fastrand::Rng::with_seed(1);
    let count = total / sizes.start.midpoint(sizes.end);
    let mut blocks: Vec<_> = (0..count)
        .map(|_| vec![1_u8; random.usize(sizes.clone())])
        .collect();
    let _above = untouched(8 * MIB);
    assert!(resident() > total / 10 * 9);
    random.shuffle(&mut blocks);
    drop(blocks);
    assert!(
        resident() < 64 * MIB,
        "{} MiB are resident",
        resident() / MIB
    );
}

#[test]
fn a_freed_gibibyte_leaves_resident_memory() {
    in_children(&["hybrid"], "", |_| is_given_back(1024 * MIB, MIB..4 * MIB));
}

#[test]
fn small_blocks_leave_resident_memory_too() {
    in_children(&["hybrid", "tlsf"], "", |_| {
        is_given_back(128 * MIB, 16..2048)
    });
}

#[test]
fn the_heap_passes_four_gibibytes_and_leaves_fresh_zeros_untouched() {
    in_children(&["hybrid", "tlsf", "segregated"], "", |_| {
        let mut blocks = [(); 10].map(|()| black_box(vec![0_u8; 512 * MIB]));
        for block in &mut blocks {
            assert_eq!(std::mem::replace(block.last_mut().unwrap(), 1), 0);
        }
        assert!(resident() < 256 * MIB);
    });
}

#[test]
fn under_a_limit_the_heap_gets_most_and_leaves_room_for_a_thread() {
    in_children(&["hybrid", "tlsf"], "2097152", |_| {
        let mut blocks = Vec::with_capacity(2048);
        blocks.extend(iter::from_fn(|| untouched(MIB)));
        assert!((1750..2048).contains(&blocks.len()), "{} MiB", blocks.len());
        blocks.pop();
        thread::spawn(|| {}).join().unwrap();
    });
}

#[test]
fn under_a_limit_other_mappings_get_what_the_heap_does_not_use() {
    in_children(&["hybrid"], "2097152", |_| {
        let stack = thread::Builder::new().stack_size(1500 * MIB);
        stack
            .spawn(|| assert!(untouched(100 * MIB).is_some()))
            .unwrap()
            .join()
            .unwrap();
    });
}

#[test]
fn under_a_limit_several_heaps_grow_side_by_side() {
    in_children(&["tlsf"], "2097152", |_| {
        for _ in 0..3 {
            let mut sources = [const { Reserved::new() }; 10];
            for _ in 0..15 {
                assert!(
                    sources
                        .iter_mut()
                        .all(|source| source.grow(10 * MIB).is_some())
                );
            }
        }
    });
}

#[test]
fn pages_that_scattered_survivors_pinned_leave_with_them() {
    in_children(&["hybrid", "tlsf"], "", |heap| {
        let pairs = iter::repeat_with(|| (vec![1_u8; 600], untouched(40 << 10)));
        let (survivors, others): (Vec<_>, Vec<_>) = pairs.take(25_000).unzip();
        drop(others);
        heap.trim();
        assert!(resident() > 90 * MIB);
        drop(survivors);
        assert!(resident() < 64 * MIB, "{} MiB", resident() / MIB);
    });
}
