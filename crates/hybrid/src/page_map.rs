//! Which pages are runs. It lets `free` tell a slot from a block without being given the size.

use tagheap_core::{Audit, Block, BlockLayout, Blocks, Link, Offset, Rule, Violation, Word};

use crate::run::PAGE;

/// A byte for each page up to the highest run: the size of its slots, or zero. The bytes live in a
/// reserved block, which exists only while there are runs.
#[derive(Debug)]
pub(crate) struct PageMap<L: BlockLayout> {
    table: Link<L>,
    /// The index of the last byte. That byte is zero, and stands for all higher pages.
    last: L::Link,
}

impl<L: BlockLayout> PageMap<L> {
    pub(crate) const EMPTY: Self = Self {
        table: Link::NONE,
        last: L::Link::ZERO,
    };

    #[inline(always)]
    pub(crate) fn block(&self) -> Option<Block> {
        self.table.block()
    }

    /// The size of the slots around `offset`, or zero if it is not in a run.
    #[inline(always)]
    pub(crate) fn slot_size(&self, blocks: Blocks<'_, L>, offset: Offset) -> usize {
        let Some(table) = self.table.get() else {
            return 0;
        };
        blocks
            .read::<u8>(table.plus((offset.get() / PAGE).min(self.last.widen())))
            .widen()
    }

    /// The size of table to move to before the page at `offset` can be set, if this one is too short.
    #[inline(always)]
    pub(crate) fn needs(&self, offset: Offset) -> Option<usize> {
        let page = offset.get() / PAGE;
        // Half as much again keeps the copying linear.
        (page >= self.last.widen()).then_some(page + page / 2 + 2)
    }

    #[inline(always)]
    pub(crate) fn set(&mut self, blocks: Blocks<'_, L>, offset: Offset, slot_size: usize) {
        if let Some(table) = self.table.get() {
            blocks.write(table.plus(offset.get() / PAGE), u8::narrow(slot_size));
        }
    }

    /// Moves the table to the larger used block `to`, and returns the block that it left.
    pub(crate) fn move_to(&mut self, blocks: Blocks<'_, L>, to: Block) -> Option<Block> {
        let (old, kept) = (self.block(), self.last.widen());
        let len = blocks.size(to) - L::OVERHEAD;
        blocks.reserve(to);
        if let Some(old) = old {
            blocks.copy(old.payload(), to.payload(), kept);
        }
        blocks.zero(to.payload().plus(kept), len - kept);
        *self = Self {
            table: Link::to(to.payload()),
            last: L::Link::narrow(len - 1),
        };
        old
    }

    /// Checks that the table can be read, and returns the start of each page that it has a byte for.
    pub(crate) fn audit(
        &self,
        audit: &Audit<'_, L>,
    ) -> Result<impl Iterator<Item = Offset> + use<L>, Violation> {
        let last = self.last.widen();
        if let Some(table) = self.table.get() {
            audit.in_heap(table, last.saturating_add(1))?;
            let tag = audit.blocks().tag(Block::at(table));
            let sound = tag.is_reserved()
                && tag.size() == last + 1 + L::OVERHEAD
                && audit.blocks().read::<u8>(table.plus(last)) == 0;
            Rule::Policy("the page map is damaged").require(sound, table)?;
        }
        Ok((0..last).map(|page| Offset::new(page.wrapping_mul(PAGE))))
    }
}
