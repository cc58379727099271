//! All the runs of a heap.

use tagheap_core::{
    Audit, Block, BlockLayout, Blocks, FreeList, Offset, PieceKind, Rule, Violation, Word,
};

use crate::class::{Class, SLOT_CLASSES};
use crate::page_map::PageMap;
use crate::run::{PAGE, Run};

/// Finds the run of a slot, and a run with spare slots of a class.
#[derive(Debug)]
pub(crate) struct Runs<L: BlockLayout> {
    pub(crate) map: PageMap<L>,
    count: L::Link,
    /// For each slot class, the runs that have a spare slot.
    open: [FreeList<L>; SLOT_CLASSES],
}

impl<L: BlockLayout> Runs<L> {
    pub(crate) const EMPTY: Self = Self {
        map: PageMap::EMPTY,
        count: L::Link::ZERO,
        open: [FreeList::EMPTY; SLOT_CLASSES],
    };

    /// Hands out all the spare slots of one run: the first, and how many.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub(crate) fn take_spares(
        &mut self,
        blocks: Blocks<'_, L>,
        class: Class,
    ) -> Option<(Offset, usize)> {
        let open = &mut self.open[class.slot_index()];
        let member = open.first()?;
        open.remove(blocks, member);
        Some(Run::ending(member.payload(), 0).take_spares(blocks))
    }

    /// Makes a run of a used block of whole pages, which the map covers, and hands out all its slots.
    #[inline(always)]
    pub(crate) fn add(
        &mut self,
        blocks: Blocks<'_, L>,
        block: Block,
        class: Class,
    ) -> (Offset, usize) {
        let (start, pages) = (block.payload(), blocks.size(block) / PAGE);
        blocks.reserve(block);
        self.map.mark(blocks, start, pages, Some(class));
        self.count = L::Link::from_usize(self.count.to_usize() + 1);
        (start, Run::cut(blocks, start, pages, class.size::<L>()))
    }

    /// Puts a chain of `count` slots back in their run. If that empties the run, it returns the block for release.
    #[inline(always)]
    pub(crate) fn give_back(
        &mut self,
        blocks: Blocks<'_, L>,
        class: Class,
        first: Offset,
        last: Offset,
        count: usize,
    ) -> Option<Block> {
        let run = self.map.run_around(blocks, first);
        let open = &mut self.open[class.slot_index()];
        let spares = run.add_spares(blocks, first, last, count);
        if spares == count {
            open.push(blocks, run.list_member());
        }
        if spares != run.slots(blocks) {
            return None;
        }
        open.remove(blocks, run.list_member());
        let block = Block::at(run.start(blocks, class.size::<L>()));
        self.map
            .mark(blocks, block.payload(), blocks.size(block) / PAGE, None);
        self.count = L::Link::from_usize(self.count.to_usize() - 1);
        Some(block)
    }

    /// Gives up the map's block for release, if no run is left.
    #[inline(always)]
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
        let start = block.payload();
        let Some(class) = self.map.slot_class(blocks, start) else {
            return;
        };
        let (run, size) = (self.map.run_around(blocks, start), class.size::<L>());
        let mut kinds = [PieceKind::Used; u8::LIMIT];
        let (mut slot, count) = run.spares(blocks);
        for _ in 0..count {
            kinds[(slot.get() - start.get()) / size] = PieceKind::Spare;
            slot = blocks.link(slot).get().unwrap_or(slot);
        }
        for (index, &kind) in kinds[..run.slots(blocks)].iter().enumerate() {
            report(start.plus(index * size), size, kind);
        }
    }

    /// Whether `slot` is the start of a slot of `class`, in runs that have passed their audit.
    pub(crate) fn has_slot(&self, blocks: Blocks<'_, L>, slot: Offset, class: Class) -> bool {
        self.map.slot_class(blocks, slot) == Some(class)
            && self
                .map
                .run_around(blocks, slot)
                .has_slot(blocks, slot, class.size::<L>())
    }

    pub(crate) fn audit(&self, audit: &mut Audit<'_, L>) -> Result<(), Violation> {
        const MISCOUNTED: Rule = Rule::Policy("the runs do not match their count or their lists");
        let blocks = audit.blocks();
        let (mut runs, mut open, mut audited) = (0, 0, Offset::new(0));
        for page in self.map.audit(audit)? {
            if let Some(class) = self
                .map
                .slot_class(blocks, page)
                .filter(|_| page >= audited)
            {
                let run = self.audit_run(audit, page, class)?;
                runs += 1;
                open += usize::from(run.spares(blocks).1 != 0);
                audited = run.list_member().payload();
            }
        }
        let mut listed = 0;
        for (index, list) in self.open.iter().enumerate() {
            list.audit_with(audit, |_, member| {
                let at = member.payload();
                Rule::Class.require(
                    self.map
                        .slot_class(blocks, at)
                        .is_some_and(|class| class.slot_index() == index),
                    at,
                )?;
                let run = self.map.run_around(blocks, at);
                listed += 1;
                MISCOUNTED.require(member == run.list_member() && run.spares(blocks).1 != 0, at)
            })?;
        }
        MISCOUNTED.require(
            runs == self.count.to_usize() && listed == open,
            Offset::new(0),
        )
    }

    fn audit_run(
        &self,
        audit: &Audit<'_, L>,
        start: Offset,
        class: Class,
    ) -> Result<Run<L>, Violation> {
        const DAMAGED: Rule = Rule::Policy("a run or its chain of spare slots is damaged");
        let (blocks, size) = (audit.blocks(), class.size::<L>());
        let run = self.map.run_around(blocks, start);
        let pages = (run.list_member().payload().get() - start.get()).div_ceil(PAGE);
        audit.in_heap(start, pages * PAGE)?;
        let tag = blocks.tag(Block::at(start));
        DAMAGED.require(
            tag.is_reserved() && tag.size() / PAGE == pages && run.start(blocks, size) == start,
            start,
        )?;
        for page in (0..pages).map(|page| start.plus(page * PAGE)) {
            let same_run = self.map.run_around(blocks, page).list_member() == run.list_member();
            DAMAGED.require(
                same_run && self.map.slot_class(blocks, page) == Some(class),
                page,
            )?;
        }
        let (first, count) = run.spares(blocks);
        DAMAGED.require(count < run.slots(blocks), start)?;
        let mut next = Some(first).filter(|_| count != 0);
        for _ in 0..count {
            let slot = next.filter(|&slot| run.has_slot(blocks, slot, size));
            DAMAGED.require(slot.is_some(), start)?;
            next = slot.and_then(|slot| blocks.link(slot).get());
        }
        DAMAGED.require(next.is_none(), start)?;
        Ok(run)
    }
}
