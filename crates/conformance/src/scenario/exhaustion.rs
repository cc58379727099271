//! Running out of memory, and recovering.

use super::{KIB, POPULAR};
use crate::failure::{Outcome, ensure};
use crate::ground::Setup;
use crate::rig::Rig;

pub(super) fn memory_freed_in_one_size_serves_any_other(rig: &Rig) -> Outcome {
    const ARENA: usize = 6 * KIB;
    rig.with(Setup::plain(ARENA), |heap| {
        heap.check_every(100);
        for size in [48, 1000, 32, 200, 64, 2500] {
            let blocks = heap.exhaust(size)?;
            let each = (size + rig.shape.overhead).next_multiple_of(rig.shape.align);
            let fair = ARENA * 3 / 4 / each;
            ensure!(
                blocks.len() >= fair,
                "{} blocks of {size} bytes fit, where {fair} should",
                blocks.len()
            );
            heap.free_each(blocks.iter().copied().step_by(2))?;
            heap.free_each(blocks.iter().copied().skip(1).step_by(2))?;
        }
        Ok(())
    })
}

/// Nothing empties a cache between the frees and the request, as asking for the largest would.
pub(super) fn held_back_blocks_serve_before_a_request_fails(rig: &Rig) -> Outcome {
    const ARENA: usize = 8 * KIB;
    for (way, size) in [16, 40, 48, 24].into_iter().enumerate() {
        rig.with(Setup::plain(ARENA), |heap| {
            heap.check_every(100);
            let kept = heap.allocate(1)?;
            let largest = heap.largest()?;
            let blocks: Outcome<Vec<_>> = (0..POPULAR).map(|_| heap.allocate(size)).collect();
            heap.free_each(blocks?)?;
            match way {
                0 => heap.allocate(largest).map(drop),
                1 => heap.allocate_aligned(largest - 256, 64).map(drop),
                2 => heap.resize(kept, largest),
                _ => heap.request(largest, 1, true).map(drop),
            }
        })?;
    }
    Ok(())
}

pub(super) fn repeated_phases_level_off(rig: &Rig) -> Outcome {
    const PHASES: [(usize, usize); 4] = [(32, POPULAR), (900, 8), (88, 50), (3000, 2)];
    rig.with(rig.roomy(60 * KIB), |heap| {
        heap.check_every(200);
        let mut settled = 0;
        // A block of each phase outlives it, until that phase comes round again.
        let mut survivors = [None; PHASES.len()];
        for round in 0..8 {
            for (survivor, (size, count)) in survivors.iter_mut().zip(PHASES) {
                let blocks: Outcome<Vec<_>> = (0..count).map(|_| heap.allocate(size)).collect();
                let mut blocks = blocks?;
                heap.free_each(survivor.replace(blocks.swap_remove(0)))?;
                heap.free_each(blocks)?;
            }
            if round == 2 {
                settled = heap.heap_bytes();
            }
        }
        let last = heap.heap_bytes();
        ensure!(
            last <= settled + settled / 2,
            "the same phases grew the heap from {settled} to {last} bytes"
        );
        Ok(())
    })
}

/// A note that is cut from the hole of a buffer leaves it too short for the next. That may happen to
/// one hole, but not to one after another.
pub(super) fn a_steady_load_with_a_growing_log_levels_off(rig: &Rig) -> Outcome {
    const BUFFERS: usize = 10;
    const ROUNDS: usize = 30;
    let size = (20 * KIB).min(rig.shape.max_heap / 32);
    // Buffers are replaced one at a time or all at once, and notes are too large for a cache or not.
    for (align, at_once, note) in [
        (1, 1, 24),
        (1, 1, size / 30),
        (1, BUFFERS, size / 30),
        (64, 1, 24),
    ] {
        let log = ROUNDS * (note + 32 + 2 * rig.shape.align);
        let most = (BUFFERS + 3) * (size + align) + log;
        rig.with(rig.roomy(2 * most), |heap| {
            heap.check_every(50);
            let buffers = (0..BUFFERS).map(|_| heap.allocate_aligned(size, align));
            let mut buffers: Vec<_> = buffers.collect::<Outcome<_>>()?;
            for round in 0..ROUNDS {
                let replaced = (0..at_once).map(|index| (7 * round + 3 * index) % BUFFERS);
                heap.free_each(replaced.clone().map(|index| buffers[index]))?;
                heap.allocate(note + round % 3 * 16)?;
                for index in replaced {
                    buffers[index] = heap.allocate_aligned(size, align)?;
                }
                let bytes = heap.heap_bytes();
                ensure!(
                    bytes <= most,
                    "{BUFFERS} buffers of {size} bytes and {round} notes grew the heap to {bytes} bytes"
                );
            }
            Ok(())
        })?;
    }
    Ok(())
}

pub(super) fn the_largest_allocation_is_exact(rig: &Rig) -> Outcome {
    rig.with(rig.roomy(16 * KIB).skewed(3), |heap| {
        heap.probe_largest()?;
        heap.check_every(20);
        let sizes = [32; POPULAR]
            .into_iter()
            .chain([1100, 8, 1200, 8, 1040, 8, 2000]);
        let blocks: Vec<_> = sizes
            .map(|size| heap.allocate(size))
            .collect::<Outcome<_>>()?;
        heap.probe_largest()?;
        heap.fill()?;
        for &block in blocks[POPULAR - 4..].iter().step_by(2) {
            heap.probe_largest()?;
            heap.free(block)?;
        }
        heap.probe_largest()
    })
}

/// So many that a policy which prepares blocks in proportion to demand reaches its largest batches.
pub(super) fn a_thousand_blocks_of_one_size_come_and_go(rig: &Rig) -> Outcome {
    const SIZE: usize = 7 * 16;
    rig.with(Setup::plain(1024 * SIZE), |heap| {
        heap.check_every(500);
        let mut blocks = heap.exhaust(SIZE)?;
        fastrand::Rng::with_seed(0).shuffle(&mut blocks);
        let freed = blocks.len() / 4;
        heap.free_each(blocks.drain(..freed))?;
        heap.walk()?;
        (0..freed).try_for_each(|_| heap.allocate(SIZE).map(drop))?;
        heap.free_each(blocks)
    })
}
