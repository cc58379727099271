//! Which pages are runs. It lets `free` tell a slot from a block without being given the size.

use core::hint::select_unpredictable;

use tagheap_core::{Audit, Block, BlockLayout, Blocks, Link, Offset, Rule, Tag, Violation, Word};

use crate::class::{Class, Reach};
use crate::run::{MOST_PAGES, PAGE, Run};

/// A byte for each page up to the highest run. The bytes live in a reserved block, which exists only
/// while there are runs.
///
/// ```text
/// | header | a tag of size zero | entry | entry | ... |
/// ```
///
/// An entry is zero for a page of tagged blocks. For a page of a run it is the class of the slots,
/// times [`MOST_PAGES`], plus the number of pages that follow in the run.
#[derive(Debug)]
pub(crate) struct PageMap<L: BlockLayout> {
    entries: Link<L>,
    /// How many pages, from the first, have an entry.
    pages: L::Link,
}

impl<L: BlockLayout> PageMap<L> {
    pub(crate) const EMPTY: Self = Self {
        entries: Link::NONE,
        pages: L::Link::ZERO,
    };

    #[inline(always)]
    pub(crate) fn block(&self) -> Option<Block> {
        Some(Block::at(self.entries.get()?.minus(L::Tag::BYTES)))
    }

    #[inline(always)]
    fn entry(&self, blocks: Blocks<'_, L>, offset: Offset) -> usize {
        let page = offset.get() / PAGE;
        if page >= self.pages.to_usize() {
            return 0;
        }
        blocks
            .read::<u8>(self.entries.or_base().plus(page))
            .to_usize()
    }

    /// The class of any payload, slot or block, if it is in reach.
    #[inline(always)]
    pub(crate) fn class_of(
        &self,
        blocks: Blocks<'_, L>,
        payload: Offset,
        reach: Reach,
    ) -> Option<Class> {
        let (entry, tag) = self.entry_or_tag(blocks, payload);
        reach.class_numbered(entry / MOST_PAGES + Class::number_of_block(tag.size() / L::ALIGN))
    }

    /// The bytes that the owner of any payload may use, and whether its tag, if it has one, is live.
    #[inline(always)]
    pub(crate) fn usable_size(&self, blocks: Blocks<'_, L>, payload: Offset) -> (usize, bool) {
        let (entry, tag) = self.entry_or_tag(blocks, payload);
        if L::OVERHEAD == L::ALIGN / 2 {
            // A slot's class is then its size as a block, in half units, so one sum serves both.
            let size = (entry / MOST_PAGES * L::OVERHEAD) | tag.size();
            return (size.wrapping_sub(L::OVERHEAD), tag.is_live());
        }
        let of_slot = entry / (2 * MOST_PAGES) * L::ALIGN;
        let of_block = tag.size().wrapping_sub(L::OVERHEAD);
        (
            select_unpredictable(entry == 0, of_block, of_slot),
            tag.is_live(),
        )
    }

    /// The entry for a slot and a tag of zero, or zero and the tag of a block. Slots and blocks come mixed at
    /// random, so it does not branch on which.
    #[inline(always)]
    fn entry_or_tag(&self, blocks: Blocks<'_, L>, payload: Offset) -> (usize, Tag) {
        let page = payload.get() / PAGE;
        if page >= self.pages.to_usize() {
            return (0, blocks.tag(Block::at(payload)));
        }
        let entries = self.entries.or_base();
        let entry = blocks.read::<u8>(entries.plus(page)).to_usize();
        // Below a slot lie someone else's bytes, so the tag of size zero is read in their place.
        let tagged = select_unpredictable(entry == 0, payload, entries);
        (entry, blocks.tag(Block::at(tagged)))
    }

    #[inline(always)]
    pub(crate) fn is_slot(&self, blocks: Blocks<'_, L>, payload: Offset) -> bool {
        self.entry(blocks, payload) != 0
    }

    /// The class of the slots around `offset`, if it lies in a run.
    #[inline(always)]
    pub(crate) fn slot_class(&self, blocks: Blocks<'_, L>, offset: Offset) -> Option<Class> {
        Class::slot_numbered(self.entry(blocks, offset) / MOST_PAGES)
    }

    /// The run that `offset` lies in.
    #[inline(always)]
    pub(crate) fn run_around(&self, blocks: Blocks<'_, L>, offset: Offset) -> Run<L> {
        Run::ending(offset, self.entry(blocks, offset) % MOST_PAGES)
    }

    /// The payload size to move to before pages below `end` can be marked, if the map is too short.
    #[inline(always)]
    pub(crate) fn needs(&self, end: Offset) -> Option<usize> {
        let pages = end.get() / PAGE;
        // Growing by a share keeps the copying linear.
        (pages >= self.pages.to_usize()).then_some(L::Tag::BYTES + pages + pages / 8 + 1)
    }

    /// Marks the `pages` from `start` as a run of `class`, or as no run.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub(crate) fn mark(
        &mut self,
        blocks: Blocks<'_, L>,
        start: Offset,
        pages: usize,
        class: Option<Class>,
    ) {
        let Some(entries) = self.entries.get() else {
            return;
        };
        let last = entries.plus(start.get() / PAGE + pages - 1);
        for after in 0..pages.min(MOST_PAGES) {
            blocks.write(
                last.minus(after),
                u8::from_usize(class.map_or(0, |class| class.number() * MOST_PAGES + after)),
            );
        }
    }

    /// Moves the map to the larger used block `to`, and returns the block that it left.
    pub(crate) fn move_to(&mut self, blocks: Blocks<'_, L>, to: Block) -> Option<Block> {
        let old = self.block();
        let usable = blocks.size(to) - L::OVERHEAD;
        let entries = to.payload().plus(L::Tag::BYTES);
        blocks.reserve(to);
        blocks.zero(to.payload(), usable);
        if let Some(old) = self.entries.get() {
            blocks.copy_nonoverlapping(old, entries, self.pages.to_usize());
        }
        *self = Self {
            entries: Link::to(entries),
            pages: L::Link::from_usize(usable - L::Tag::BYTES),
        };
        old
    }

    /// Checks that the map can be read, and returns the start of each page that it has an entry for.
    pub(crate) fn audit(
        &self,
        audit: &Audit<'_, L>,
    ) -> Result<impl Iterator<Item = Offset> + use<L>, Violation> {
        const DAMAGED: Rule = Rule::Policy("the page map is damaged");
        let (blocks, covered) = (audit.blocks(), self.pages.to_usize());
        let pages = (0..covered).map(|page| Offset::new(page.wrapping_mul(PAGE)));
        if let (Some(block), Some(entries)) = (self.block(), self.entries.get()) {
            let (at, usable) = (block.payload(), L::Tag::BYTES + covered);
            audit.in_heap(at, usable)?;
            DAMAGED.require(
                blocks.tag(block).is_reserved() && blocks.size(block) == usable + L::OVERHEAD,
                at,
            )?;
            DAMAGED.require(blocks.size(Block::at(entries)) == 0, at)?;
            for page in pages.clone() {
                DAMAGED.require(
                    self.entry(blocks, page) == 0
                        || self
                            .slot_class(blocks, page)
                            .is_some_and(|class| class.size::<L>() != 0),
                    page,
                )?;
            }
        }
        Ok(pages)
    }
}
