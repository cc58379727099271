//! Sizes at the edges of the arithmetic.

use super::{KIB, POPULAR};
use crate::failure::{Outcome, ensure};
use crate::ground::Setup;
use crate::rig::Rig;

/// No `Layout` is larger than `isize::MAX`, so sizes near `usize::MAX` arise only as a size plus an
/// alignment.
pub(super) fn rounding_a_huge_size_does_not_wrap(rig: &Rig) -> Outcome {
    const HUGE: usize = isize::MAX as usize;
    rig.with(Setup::plain(8 * KIB), |heap| {
        let [inner, last] = heap.allocate_each([24, 600])?;
        for k in 0..=64 {
            let sizes = [
                (HUGE - k, 1),
                (HUGE - 63 - k, 64),
                (HUGE / 2 + 1 - k, HUGE / 2 + 1),
                (rig.shape.max_request.saturating_add(32) - k, 1),
            ];
            for (size, align) in sizes {
                heap.refuses(size, align)?;
                heap.refuses_resize(if k % 2 == 0 { inner } else { last }, size, align)?;
            }
        }
        Ok(())
    })
}

pub(super) fn a_large_size_is_not_narrowed(rig: &Rig) -> Outcome {
    rig.with(Setup::plain(64 * KIB), |heap| {
        // Holes and cached blocks of the sizes that are left when the high bits are lost.
        let [small, kept, large, _] = heap.allocate_each([16, 16, 2000, 16])?;
        heap.free_each([small, large])?;
        let sizes = [
            (1_u64 << 16) + 16,
            8 << 20,
            (1 << 32) + 16,
            (1 << 35) + 16,
            (1 << 48) + 16,
        ];
        for size in sizes
            .into_iter()
            .filter_map(|size| usize::try_from(size).ok())
        {
            for align in [1, 64] {
                heap.refuses(size, align)?;
                heap.refuses_resize(kept, size, align)?;
            }
        }
        Ok(())
    })
}

/// Edges are taken at every eighth of a power of two, as block sizes.
pub(super) fn every_class_edge_is_served(rig: &Rig) -> Outcome {
    let (setup, shape) = (rig.vast(), rig.shape);
    let most = setup.bytes.min(shape.max_heap) - 8 * KIB;
    let edges =
        (4..usize::BITS - 1).flat_map(|power| (8..16).map(move |eighths| eighths << (power - 3)));
    for edge in edges.filter(|&edge: &usize| edge > shape.overhead) {
        let size = edge - shape.overhead;
        if edge > most {
            return rig.with(setup, |heap| {
                let beyond = (edge.ilog2() + 1..usize::BITS - 1).map(|power| 1 << power);
                beyond
                    .filter(|&size| size > setup.bytes)
                    .try_for_each(|size: usize| {
                        (size - 1..=size + 1)
                            .try_for_each(|size| heap.refuses(size - shape.overhead, 1))
                    })
            });
        }
        // Making a vast heap is slow, and the small edges need none.
        let setup = if edge < 32 * KIB {
            Setup::plain(edge + 8 * KIB)
        } else {
            setup
        };
        rig.with(setup, |heap| {
            let [hole, _] = heap.allocate_each([size + 1, 1])?;
            heap.free(hole)?;
            for size in [size + 1, size, size - 1] {
                let block = heap.allocate(size)?;
                heap.free(block)?;
            }
            Ok(())
        })?;
    }
    Ok(())
}

pub(super) fn a_failed_request_has_no_effect(rig: &Rig) -> Outcome {
    rig.with(Setup::plain(16 * KIB), |heap| {
        let [hole, inner, last] = heap.allocate_each([700, 700, 700])?;
        heap.free(hole)?;
        let before = (heap.walk()?, heap.ground.granted());
        for _ in 0..8 {
            for align in [1, 256] {
                heap.refuses(16 * KIB, align)?;
                heap.refuses_resize(inner, 16 * KIB, align)?;
                heap.refuses_resize(last, 16 * KIB, align)?;
            }
        }
        ensure!(
            before == (heap.walk()?, heap.ground.granted()),
            "refused requests changed the heap"
        );
        Ok(())
    })
}

pub(super) fn blocks_of_every_power_of_two_keep_their_flags(rig: &Rig) -> Outcome {
    let setup = rig.vast();
    let most = setup.bytes.min(rig.shape.max_heap) - 16 * KIB;
    for power in 5..=most.ilog2() {
        let size = (1 << power) - rig.shape.overhead;
        rig.with(setup, |heap| {
            let [below, block, above, _] = heap.allocate_each([600, size, 600, 600])?;
            // Live above a free block, free beside free ones, and live again.
            heap.free(below)?;
            heap.walk()?;
            heap.free_each([block, above])?;
            heap.walk()?;
            heap.allocate(size).map(drop)
        })?;
    }
    Ok(())
}

pub(super) fn empty_requests_get_blocks_of_their_own(rig: &Rig) -> Outcome {
    rig.with(Setup::plain(32 * KIB), |heap| {
        heap.check_every(20);
        for _ in 0..POPULAR {
            heap.allocate(0)?;
        }
        for align in [1, 16, 512] {
            let block = heap.allocate_aligned(0, align)?;
            [0, 100, 0]
                .into_iter()
                .try_for_each(|size| heap.resize(block, size))?;
        }
        Ok(())
    })
}

/// Blocks of the same size have just been freed, and lie ready at other addresses.
pub(super) fn every_alignment_is_honoured(rig: &Rig) -> Outcome {
    let most = (256 * KIB).min(rig.shape.max_heap / 7);
    for size in [32, 700] {
        rig.with(rig.roomy(7 * most), |heap| {
            heap.check_every(20);
            let blocks: Outcome<Vec<_>> = (0..POPULAR * 32 / size)
                .map(|_| heap.allocate(size))
                .collect();
            heap.free_each(blocks?.into_iter().step_by(2))?;
            for align in (0..=most.ilog2()).map(|power| 1 << power) {
                let pair = [
                    heap.allocate_aligned(size, align)?,
                    heap.allocate_aligned(size, align)?,
                ];
                heap.free_each(pair)?;
            }
            Ok(())
        })?;
    }
    Ok(())
}
