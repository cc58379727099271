//! Splitting and merging.

use tagheap_core::PieceKind;

use super::KIB;
use crate::failure::{Outcome, ensure};
use crate::ground::Setup;
use crate::rig::Rig;

/// Leaves remainders of every size around the smallest block. The model then frees everything, and
/// asks for the largest first allocation again.
pub(super) fn small_remainders_do_not_drain_away(rig: &Rig) -> Outcome {
    for spare in (0..48).step_by(8) {
        rig.with(Setup::plain(6 * KIB + spare), |heap| {
            let [mut block, _] = heap.allocate_each([900, 900])?;
            let largest = heap.largest()?;
            heap.allocate(largest - spare)?;
            for less in (0..64).step_by(7) {
                heap.free(block)?;
                block = heap.allocate(900 - less)?;
                heap.try_resize(block, 880 - less, 1)?;
            }
            Ok(())
        })?;
    }
    Ok(())
}

pub(super) fn aligned_requests_use_a_hole_that_fits(rig: &Rig) -> Outcome {
    let shape = rig.shape;
    for align in (5..=14).map(|power| 1 << power) {
        for (size, front) in [1, 700]
            .into_iter()
            .flat_map(|size| (0..48).step_by(shape.align).map(move |front| (size, front)))
        {
            rig.with(Setup::plain(2 * align + 8 * KIB), |heap| {
                // The hole starts `front` bytes short of a boundary, too few for a block at times.
                let probe = heap.allocate(600)?;
                let start = heap.address(probe) + shape.overhead + 600;
                heap.free(probe)?;
                heap.trim()?;
                heap.allocate(600 + (start + front).wrapping_neg() % align)?;
                let hole = heap.allocate(size + align + 2 * shape.min_block)?;
                heap.fill()?;
                heap.free(hole)?;
                let block = heap.allocate_aligned(size, align)?;
                // Now the hole has no byte to spare.
                heap.fill()?;
                heap.free(block)?;
                heap.allocate_aligned(size, align).map(drop)
            })?;
        }
    }
    Ok(())
}

pub(super) fn a_full_heap_reuses_the_size_just_freed(rig: &Rig) -> Outcome {
    let sizes = std::iter::successors(Some(1), |size| Some(size + size / 5 + 7));
    for size in sizes.take_while(|&size| size < 20 * KIB) {
        rig.with(rig.roomy(2 * size + 6 * KIB), |heap| {
            // The decoy is likely to share a class with the block, and is too small.
            let [decoy, _, block] = heap.allocate_each([size.saturating_sub(16), 1, size])?;
            heap.fill()?;
            heap.free_each([decoy, block])?;
            heap.allocate(size).map(drop)
        })?;
    }
    Ok(())
}

pub(super) fn six_neighbours_merge_in_every_order(rig: &Rig) -> Outcome {
    // Too large for a policy to keep in slots elsewhere, so that they are neighbours.
    const SIZES: [usize; 6] = [600, 520, 1100, 560, 700, 640];
    rig.with(Setup::plain(8 * KIB), |heap| {
        heap.allocate(600)?;
        let six = heap.allocate_each(SIZES)?;
        heap.fill()?;
        heap.free_each(six)?;
        let whole = heap.largest()?;
        // Coprime to the steps of one order, so that the checker comes to each of them.
        heap.check_every(5);
        for mut order in 0..720 {
            let mut blocks = heap.allocate_each(SIZES)?.to_vec();
            for left in (1..=blocks.len()).rev() {
                heap.free(blocks.swap_remove(order % left))?;
                order /= left;
            }
            let largest = heap.largest()?;
            ensure!(
                largest == whole,
                "six freed neighbours give {largest} bytes, not {whole}"
            );
        }
        ensure!(
            whole >= SIZES.iter().sum(),
            "six freed neighbours give only {whole} bytes"
        );
        Ok(())
    })
}

pub(super) fn a_full_heap_reports_no_free_space(rig: &Rig) -> Outcome {
    rig.with(Setup::plain(3 * KIB), |heap| {
        heap.check_every(50);
        heap.exhaust(4)?;
        let pieces = heap.walk()?.into_iter();
        let unused =
            pieces.filter(|piece| matches!(piece.kind(), PieceKind::Free | PieceKind::Spare));
        let free = unused.map(|piece| piece.size()).sum::<usize>();
        let ungranted = 3 * KIB - heap.ground.granted();
        ensure!(
            free + ungranted < rig.shape.min_block,
            "4 bytes were refused with {free} free and {ungranted} still to be granted"
        );
        Ok(())
    })
}
