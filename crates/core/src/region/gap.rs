//! Stepping over memory that lies between two of the source's grants.

use super::Region;
use crate::layout::has_footers;
use crate::{BlockLayout, Policy, Source, Word};

impl<L: BlockLayout, S: Source> Region<L, S> {
    /// The most that a gap's block and the next header take of the grant after it.
    pub(super) const GAP_MARGIN: usize = L::MIN_BLOCK + L::ALIGN;

    /// Covers memory that belongs to someone else with a reserved block, whose payload is never touched.
    #[cold]
    pub(super) fn bridge_gap<P: Policy<Layout = L>>(
        &mut self,
        policy: &mut P,
        mut granted: usize,
        bytes: usize,
    ) -> Option<()> {
        let margin = Self::GAP_MARGIN;
        let mut limit = granted.checked_add(bytes)?;
        while limit - granted < margin {
            let more = self.source.grow(margin)?;
            let more = self.blocks().offset_of(more).get();
            if more != limit {
                granted = more;
            }
            limit = more.checked_add(margin)?;
        }
        if granted < self.span.limit || limit > L::MAX_HEAP {
            return None;
        }
        let leftover = self.top_space() & !(L::ALIGN - 1);
        let leftover = (leftover >= L::MIN_BLOCK).then(|| self.push_used(leftover));
        let footer = if has_footers::<L>() { L::Tag::BYTES } else { 0 };
        let resume = (granted + footer + L::Tag::BYTES).next_multiple_of(L::ALIGN);
        self.span.limit = limit;
        let gap = self.push_used((resume - self.span.end.payload().get()).max(L::MIN_BLOCK));
        self.blocks().reserve(gap);
        if let Some(leftover) = leftover {
            self.merge(policy, leftover);
        }
        Some(())
    }
}
