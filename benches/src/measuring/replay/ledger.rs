//! The validating replay's own record of the live blocks.

use std::collections::BTreeMap;
use std::ops::Range;

#[derive(Clone, Copy, Debug)]
struct Extent {
    end: usize,
    /// The number of the operation that put the block here.
    placed_by: u64,
}

/// The address ranges in use. No two overlap.
#[derive(Debug, Default)]
pub(super) struct Ledger {
    by_start: BTreeMap<usize, Extent>,
}

impl Ledger {
    /// Records a block, or describes the one that it overlaps.
    pub(super) fn enter(&mut self, block: Range<usize>, placed_by: u64) -> Result<(), String> {
        // If any block overlaps this one, the last that starts before its end does.
        if let Some((&start, other)) = self.by_start.range(..block.end).next_back()
            && other.end > block.start
        {
            let encloses =
                block.start <= start && other.end <= block.end && block != (start..other.end);
            return Err(format!(
                "the block {} the live one of {} bytes from operation {}",
                if encloses {
                    "encloses, and so overlaps,"
                } else {
                    "overlaps"
                },
                other.end - start,
                other.placed_by,
            ));
        }
        self.by_start.insert(
            block.start,
            Extent {
                end: block.end,
                placed_by,
            },
        );
        Ok(())
    }

    pub(super) fn remove(&mut self, start: usize) {
        self.by_start.remove(&start);
    }
}
