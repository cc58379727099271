//! All the runs of a heap.

use tagheap_core::{
    Audit, Block, BlockLayout, Blocks, FreeList, Offset, PieceKind, Rule, Violation, Word,
};

use crate::class::SLOT_CLASSES;
use crate::page_map::PageMap;
use crate::run::{PAGE, Run};

/// Finds the run of a slot, and a run with spare slots of a size.
#[derive(Debug)]
pub(crate) struct Runs<L: BlockLayout> {
    pub(crate) map: PageMap<L>,
    count: L::Link,
    /// For each slot size, the runs that have a spare slot.
    open: [FreeList<L>; SLOT_CLASSES],
}

impl<L: BlockLayout> Runs<L> {
    pub(crate) const EMPTY: Self = Self {
        map: PageMap::EMPTY,
        count: L::Link::ZERO,
        open: [FreeList::EMPTY; SLOT_CLASSES],
    };

    #[inline(always)]
    fn list(size: usize) -> usize {
        (size / L::ALIGN - 1) % SLOT_CLASSES
    }

    /// Hands out all the spare slots of one run: the first, and how many.
    #[inline(always)]
    pub(crate) fn take_spares(
        &mut self,
        blocks: Blocks<'_, L>,
        size: usize,
    ) -> Option<(Offset, usize)> {
        let open = &mut self.open[Self::list(size)];
        let member = open.first()?;
        open.remove(blocks, member);
        Some(Run::around(member.payload()).take_spares(blocks))
    }

    /// Makes a run of the used `page`, which the map covers, and hands out all its slots.
    #[inline(always)]
    pub(crate) fn add(
        &mut self,
        blocks: Blocks<'_, L>,
        page: Block,
        size: usize,
    ) -> (Offset, usize) {
        blocks.reserve(page);
        self.map.set(blocks, page.payload(), size);
        self.count = L::Link::narrow(self.count.widen() + 1);
        Run::around(page.payload()).cut(blocks, size)
    }

    /// Puts a slot back in its run. If that empties the run, it returns the block for release.
    #[inline(always)]
    pub(crate) fn give_back(
        &mut self,
        blocks: Blocks<'_, L>,
        slot: Offset,
        size: usize,
    ) -> Option<Block> {
        let run = Run::around(slot);
        let open = &mut self.open[Self::list(size)];
        let spares = run.add_spare(blocks, slot);
        if spares == 1 {
            open.push(blocks, run.list_member());
        }
        if !Run::<L>::is_every_slot(spares, size) {
            return None;
        }
        open.remove(blocks, run.list_member());
        self.map.set(blocks, slot, 0);
        self.count = L::Link::narrow(self.count.widen() - 1);
        Some(run.block())
    }

    /// Gives up the map's block for release, if no run is left.
    pub(crate) fn retire_map(&mut self) -> Option<Block> {
        let block = self.map.block().filter(|_| self.count == L::Link::ZERO)?;
        self.map = PageMap::EMPTY;
        Some(block)
    }

    pub(crate) fn describe(
        &self,
        blocks: Blocks<'_, L>,
        block: Block,
        mut report: impl FnMut(Offset, usize, PieceKind),
    ) {
        let size = self.map.slot_size(blocks, block.payload());
        if size == 0 {
            return;
        }
        let run = Run::<L>::around(block.payload());
        let bit = |slot: Offset| 1u128 << (slot.get() % PAGE / size);
        let (mut slot, count) = run.spares(blocks);
        let mut spare = 0;
        for _ in 0..count {
            spare |= bit(slot);
            slot = blocks.link(slot).get().unwrap_or(slot);
        }
        for slot in run.slots(size) {
            report(
                slot,
                size,
                if spare & bit(slot) == 0 {
                    PieceKind::Used
                } else {
                    PieceKind::Spare
                },
            );
        }
    }

    pub(crate) fn audit(&self, audit: &mut Audit<'_, L>) -> Result<(), Violation> {
        const MISCOUNTED: Rule = Rule::Policy("the runs do not match their count or their lists");
        let blocks = audit.blocks();
        let (mut runs, mut open) = (0, 0);
        for page in self.map.audit(audit)? {
            let size = self.map.slot_size(blocks, page);
            if size != 0 {
                runs += 1;
                open += usize::from(Self::audit_run(audit, page, size)? != 0);
            }
        }
        let mut listed = 0;
        for (index, list) in self.open.iter().enumerate() {
            list.audit_with(audit, |_, member| {
                let (at, run) = (member.payload(), Run::around(member.payload()));
                Rule::Class
                    .require(self.map.slot_size(blocks, at) == (index + 1) * L::ALIGN, at)?;
                listed += 1;
                MISCOUNTED.require(member == run.list_member() && run.spares(blocks).1 != 0, at)
            })?;
        }
        MISCOUNTED.require(runs == self.count.widen() && listed == open, Offset::new(0))
    }

    /// Returns how many spare slots the run has.
    fn audit_run(audit: &Audit<'_, L>, page: Offset, size: usize) -> Result<usize, Violation> {
        const DAMAGED: Rule = Rule::Policy("a run or its chain of spare slots is damaged");
        audit.in_heap(page, PAGE)?;
        let (blocks, run) = (audit.blocks(), Run::<L>::around(page));
        let tag = blocks.tag(run.block());
        let (first, count) = run.spares(blocks);
        let sized = size.is_multiple_of(L::ALIGN) && tag.size() >= PAGE;
        DAMAGED.require(
            sized && tag.is_reserved() && !Run::<L>::is_every_slot(count, size),
            page,
        )?;
        let mut next = Some(first).filter(|_| count != 0);
        for _ in 0..count {
            let slot = next.filter(|&slot| run.has_slot(slot, size));
            DAMAGED.require(slot.is_some(), page)?;
            next = slot.and_then(|slot| blocks.link(slot).get());
        }
        DAMAGED.require(next.is_none(), page)?;
        Ok(count)
    }
}
