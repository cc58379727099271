//! A validating replay's own record of the live blocks, and the rules on where they may lie.

use std::collections::BTreeMap;
use std::ops::Range;

#[derive(Clone, Copy, Debug)]
struct Extent {
    end: usize,
    /// The number of the operation that put the block here.
    placed_by: u64,
}

/// Why a block may not lie where it does.
#[derive(Debug, thiserror::Error)]
pub(crate) enum Misplaced {
    #[error("the block is misaligned: {start:#x} is not a multiple of {align}")]
    Misaligned { start: usize, align: usize },
    #[error("the block at offset {offset} reaches outside the heap of {size} bytes")]
    Outside { offset: isize, size: usize },
    #[error(
        "the block {} the live one of {size} bytes from operation {placed_by}",
        if *encloses { "encloses, and so overlaps," } else { "overlaps" }
    )]
    Overlaps {
        encloses: bool,
        size: usize,
        placed_by: u64,
    },
}

/// The address ranges in use. No two overlap.
#[derive(Debug, Default)]
pub(crate) struct Ledger {
    by_start: BTreeMap<usize, Extent>,
}

impl Ledger {
    /// Records a block, if it is aligned, inside `heap` where that is known, and clear of the rest.
    pub(crate) fn enter(
        &mut self,
        block: Range<usize>,
        align: usize,
        heap: Option<Range<usize>>,
        placed_by: u64,
    ) -> Result<(), Misplaced> {
        let Range { start, end } = block;
        if !start.is_multiple_of(align) {
            return Err(Misplaced::Misaligned { start, align });
        }
        if let Some(heap) = heap.filter(|heap| start < heap.start || end > heap.end) {
            return Err(Misplaced::Outside {
                offset: start.wrapping_sub(heap.start).cast_signed(),
                size: heap.len(),
            });
        }
        // If any block overlaps this one, the last that starts before its end does.
        if let Some((&other_start, other)) = self.by_start.range(..end).next_back()
            && other.end > start
        {
            let other_block = other_start..other.end;
            return Err(Misplaced::Overlaps {
                encloses: start <= other_start && other.end <= end && block != other_block,
                size: other_block.len(),
                placed_by: other.placed_by,
            });
        }
        self.by_start.insert(start, Extent { end, placed_by });
        Ok(())
    }

    pub(crate) fn remove(&mut self, start: usize) {
        self.by_start.remove(&start);
    }
}
