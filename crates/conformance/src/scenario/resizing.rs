//! Resizing. The model compares the contents after each.

use tagheap_core::design::Promise;

use super::{KIB, POPULAR};
use crate::failure::{Outcome, ensure};
use crate::ground::Setup;
use crate::rig::Rig;

/// With each neighbour free or used, and too small to help.
pub(super) fn a_failed_resize_keeps_the_block(rig: &Rig) -> Outcome {
    let beyond = if rig.candidate.promises(Promise::TightFit) {
        1400
    } else {
        5 * KIB
    };
    for size in [16, 900] {
        for free in [&[][..], &[0], &[2], &[0, 2]] {
            rig.with(Setup::plain(6 * KIB), |heap| {
                let blocks = heap.allocate_each([600, size, 600])?;
                let last = heap.fill()?;
                heap.free_each(free.iter().map(|&index| blocks[index]))?;
                for align in [1, 4096] {
                    heap.refuses_resize(blocks[1], size + beyond, align)?;
                    last.iter()
                        .try_for_each(|&last| heap.refuses_resize(last, 6 * KIB, align))?;
                }
                Ok(())
            })?;
        }
    }
    Ok(())
}

/// A copy of the new size would read beyond the arena: a debug build or a memory checker sees that.
pub(super) fn a_move_copies_only_the_old_size(rig: &Rig) -> Outcome {
    rig.with(Setup::plain(16 * KIB), |heap| {
        let hole = heap.allocate(8 * KIB)?;
        let largest = heap.largest()?;
        heap.allocate(
            largest
                - (16 + rig.shape.overhead)
                    .next_multiple_of(rig.shape.align)
                    .max(rig.shape.min_block),
        )?;
        let last = heap.allocate(16)?;
        heap.free(hole)?;
        heap.resize(last, 7 * KIB)
    })
}

pub(super) fn a_move_keeps_alignment_and_contents(rig: &Rig) -> Outcome {
    for align in (6..=12).map(|power| 1 << power) {
        rig.with(rig.roomy(60 * KIB).skewed(align / 64), |heap| {
            let below = heap.allocate(600)?;
            let block = heap.allocate_aligned(100, align)?;
            heap.free(below)?;
            for size in [700, 2000, 50, 5000] {
                heap.allocate(align + 600)?;
                heap.resize(block, size)?;
            }
            let plain = heap.allocate(300)?;
            ensure!(
                heap.try_resize(plain, 200, align)?,
                "raising a block's alignment was refused"
            );
            Ok(())
        })?;
    }
    Ok(())
}

/// The hole below is smaller than the block, so that a slide overlaps, or larger. Above is a used
/// block, a hole or the top.
pub(super) fn growing_backward_merges_and_copies_rightly(rig: &Rig) -> Outcome {
    for (hole, above) in [40, 600, 3000]
        .into_iter()
        .flat_map(|hole| (0..3).map(move |above| (hole, above)))
    {
        for gain in [8, hole / 2, hole - 16, hole, hole + 300] {
            rig.with(rig.roomy(16 * KIB), |heap| {
                let [_, below, block, next, last] =
                    heap.allocate_each([600, hole, 1500, 600, 600])?;
                if above == 2 {
                    heap.free(last)?;
                }
                heap.free_each((above != 0).then_some(next).into_iter().chain([below]))?;
                heap.trim()?;
                heap.allow(heap.ground.granted());
                let resized = heap.try_resize(block, 1500 + gain, 1)?;
                let room = rig.candidate.promises(Promise::ResizeInPlace) && gain <= hole;
                ensure!(
                    resized || !room,
                    "a block did not grow into the hole below it"
                );
                Ok(())
            })?;
        }
    }
    Ok(())
}

pub(super) fn a_block_beside_free_space_grows_in_place(rig: &Rig) -> Outcome {
    for at_top in [false, true] {
        rig.with(Setup::plain(16 * KIB), |heap| {
            let [block, space, last] = heap.allocate_each([64, 2000, 2000])?;
            heap.free_each(at_top.then_some(last).into_iter().chain([space]))?;
            let before = heap.offset(block);
            heap.resize(block, 128)?;
            let moved = heap.offset(block) != before;
            ensure!(!moved, "a block moved to grow beside free space");
            Ok(())
        })?;
    }
    Ok(())
}

pub(super) fn shrinking_works_in_a_full_heap(rig: &Rig) -> Outcome {
    rig.with(rig.roomy(16 * KIB), |heap| {
        heap.check_every(50);
        let mut small = heap.allocate(48)?;
        for _ in 0..POPULAR {
            small = heap.allocate(48)?;
        }
        let large = heap.allocate(4000)?;
        for (block, size) in [
            (small, 48),
            (small, 1),
            (large, 4000),
            (large, 3990),
            (large, 900),
            (large, 1),
        ] {
            heap.fill()?;
            let resized = heap.try_resize(block, size, 1)?;
            ensure!(
                resized || !rig.candidate.promises(Promise::ResizeInPlace),
                "shrinking to {size} bytes was refused"
            );
        }
        Ok(())
    })
}

/// Two buffers grow by turns, so that each is often in the other's way.
pub(super) fn growing_in_small_steps_copies_linearly(rig: &Rig) -> Outcome {
    const STEP: usize = 24;
    // Copying at every step would come to 60 times or more.
    const MOST_COPIES: usize = 24;
    let last = (300 * STEP).min(rig.shape.max_heap / 22);
    rig.with(Setup::plain(256 * KIB), |heap| {
        heap.check_every(50);
        let buffers = heap.allocate_each([STEP; 2])?;
        let mut copied = 0;
        for size in (STEP..last).step_by(STEP) {
            for buffer in buffers {
                let before = heap.offset(buffer);
                heap.resize(buffer, size + STEP)?;
                copied += if heap.offset(buffer) == before {
                    0
                } else {
                    size
                };
            }
            if size % (4 * STEP) == 0 {
                heap.allocate(40)?;
            }
        }
        let copies = copied / (2 * last);
        ensure!(
            copies <= MOST_COPIES,
            "the buffers were copied {copies} times over"
        );
        Ok(())
    })
}
