//! Regions of awkward sizes, and sources that grow, refuse and discard.

use super::{KIB, POPULAR};
use crate::failure::{Outcome, ensure};
use crate::ground::{Setup, Supply};
use crate::rig::Rig;

/// Every length, and every base offset. Near the smallest arena, every pair of the two.
pub(super) fn tiny_regions_refuse_or_work(rig: &Rig) -> Outcome {
    let least = rig.shape.min_arena;
    for bytes in 0..=256_usize {
        for skew in (0..16).filter(|&skew| bytes <= least || skew == bytes % 17 % 16) {
            let arena = Setup {
                supply: Supply::Fixed,
                ..Setup::plain(bytes)
            };
            rig.with(arena.skewed(skew), |heap| {
                let served = heap.try_allocate(1)?.is_some();
                ensure!(
                    served || bytes < least,
                    "an arena of `MIN_ARENA` bytes or more refused one byte"
                );
                heap.exhaust(bytes / 4).map(drop)
            })?;
        }
    }
    Ok(())
}

pub(super) fn regions_extend_by_odd_amounts(rig: &Rig) -> Outcome {
    for step in 1..=31 {
        rig.with(Setup::plain(KIB).skewed(step % 16), |heap| {
            for bytes in (0..6).map(|steps| 101 + steps * step) {
                heap.allow(bytes);
                heap.probe_largest()?;
                if bytes % 2 == 0 {
                    heap.fill()?;
                }
            }
            Ok(())
        })?;
    }
    Ok(())
}

/// The source ends on a page. The model sees to it that a refusal is for want of room.
pub(super) fn growth_counts_the_overhead(rig: &Rig) -> Outcome {
    let page = (64 * KIB).min(rig.shape.max_heap / 4);
    for pages in 1..=2 {
        for less in 0..=32 {
            let size = pages * page - less;
            rig.with(Setup::plain((pages + 1) * page), |heap| {
                heap.allow(pages * page);
                if heap.try_allocate(size)?.is_none() {
                    heap.allow((pages + 1) * page);
                    heap.allocate(size)?;
                }
                Ok(())
            })?;
        }
    }
    Ok(())
}

pub(super) fn a_refusing_source_leaves_the_heap_working(rig: &Rig) -> Outcome {
    rig.with(Setup::plain(32 * KIB), |heap| {
        heap.allow(0);
        heap.refuses(1, 1)?;
        heap.allow(8 * KIB);
        let blocks = heap.exhaust(700)?;
        ensure!(
            blocks.len() >= 8,
            "8 KiB held only {} blocks of 700 bytes",
            blocks.len()
        );
        heap.refuses(700, 64)?;
        heap.survey()?;
        heap.free(blocks[3])?;
        heap.allocate(700)?;
        heap.allow(32 * KIB);
        heap.allocate(16 * KIB).map(drop)
    })
}

/// No test can map the top of the address space, so the same sums are reached by alignment.
pub(super) fn regions_end_where_addresses_or_tags_do(rig: &Rig) -> Outcome {
    let (setup, shape) = (rig.vast(), rig.shape);
    rig.with(setup, |heap| {
        let [hole, _] = heap.allocate_each([600, 600])?;
        heap.free(hole)?;
        if usize::BITS == 64 {
            (57..63).try_for_each(|power| heap.refuses(1, 1 << power))?;
        }
        // Links to the last blocks are the largest that the layout stores.
        let largest = heap.largest()?;
        heap.allocate(largest - 2 * KIB)?;
        let last = heap.exhaust(100)?;
        heap.fill()?;
        heap.free_each(last.into_iter().step_by(2))?;
        ensure!(
            heap.heap_bytes() <= shape.max_heap,
            "the heap is longer than its layout allows"
        );
        heap.free_all()?;
        heap.refuses(shape.max_request + 1, 1)
    })
}

/// The same script must place blocks alike whatever the arena held. On bare arenas, a memory
/// checker sees the read itself.
pub(super) fn setting_up_depends_on_no_old_contents(rig: &Rig) -> Outcome {
    let mut runs = Vec::new();
    for (supply, seed) in [(Supply::Plain, 1), (Supply::Plain, 2), (Supply::Paged, 0)] {
        rig.with(
            Setup {
                supply,
                seed,
                ..Setup::plain(16 * KIB)
            },
            |heap| {
                heap.check()?;
                heap.trim()?;
                heap.check_every(50);
                let mut offsets = Vec::new();
                for size in [1, 900].into_iter().chain([16; POPULAR]) {
                    let block = heap.allocate(size)?;
                    offsets.push(heap.offset(block));
                    heap.free_each((size != 16).then_some(block))?;
                }
                runs.push(offsets);
                ensure!(
                    runs[0] == runs[runs.len() - 1],
                    "placement depends on what the arena held"
                );
                Ok(())
            },
        )?;
    }
    Ok(())
}

pub(super) fn discarding_pages_spares_tags_and_contents(rig: &Rig) -> Outcome {
    let large = (400 * KIB).min(rig.shape.max_heap / 8 * 5);
    rig.with(
        Setup {
            supply: Supply::Paged,
            ..Setup::plain(4 * large)
        },
        |heap| {
            let [_, hole, _] = heap.allocate_each([600, large, 600])?;
            heap.free(hole)?;
            heap.trim()?;
            let discarded = heap.ground.discarded();
            ensure!(
                discarded > large / 2,
                "only {discarded} bytes of a hole of {large} were discarded"
            );
            // What was discarded is junk, in the hole and at the top, and what is new is zero.
            for size in [large / 2, large / 8, large / 2, large + 8 * KIB] {
                let block = heap.request(size, 1, true)?;
                heap.free_each(block.filter(|_| size == large / 2))?;
                heap.trim()?;
            }
            Ok(())
        },
    )
}
