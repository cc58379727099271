//! One run: a page of equal slots with no headers.

use core::marker::PhantomData;

use tagheap_core::{Block, BlockLayout, Blocks, Link, Offset, Word};

/// The size and alignment of a run. A smaller one would lose more to its own tags, and a larger one
/// more while it is part empty.
pub(crate) const PAGE: usize = 1024;

/// A reserved block that fills a page.
///
/// ```text
/// | header | slot | slot | ... | slot | unused | two list links | first spare | spare count |
///          ^ a multiple of PAGE
/// ```
///
/// Its spare slots form a chain, linked as the cache's members are, so the cache can take them all at once.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Run<L> {
    start: Offset,
    layout: PhantomData<L>,
}

impl<L: BlockLayout> Run<L> {
    /// The bytes that slots can use, and so the place of the list links.
    const ROOM: usize =
        (PAGE - L::OVERHEAD - 2 * L::Link::BYTES - 2 * u16::BYTES) & !(L::Link::BYTES - 1);
    const FIRST_SPARE: usize = Self::ROOM + 2 * L::Link::BYTES;
    const SPARE_COUNT: usize = Self::FIRST_SPARE + u16::BYTES;

    /// The run that `offset` lies in.
    #[inline(always)]
    pub(crate) fn around(offset: Offset) -> Self {
        Self {
            start: Offset::new(offset.get() & !(PAGE - 1)),
            layout: PhantomData,
        }
    }

    #[inline(always)]
    pub(crate) fn block(self) -> Block {
        Block::at(self.start)
    }

    /// What stands for the run in a list. Its first slot cannot hold the links, as it may be in use.
    #[inline(always)]
    pub(crate) fn list_member(self) -> Block {
        Block::at(self.start.plus(Self::ROOM))
    }

    pub(crate) fn slots(self, size: usize) -> impl Iterator<Item = Offset> {
        (0..Self::ROOM / size).map(move |index| self.start.plus(index * size))
    }

    pub(crate) fn has_slot(self, slot: Offset, size: usize) -> bool {
        let place = slot.get().wrapping_sub(self.start.get());
        place <= Self::ROOM - size && place.is_multiple_of(size)
    }

    /// Whether `count` slots are all that a run has.
    #[inline(always)]
    pub(crate) fn is_every_slot(count: usize, size: usize) -> bool {
        (count + 1) * size > Self::ROOM
    }

    /// Links the slots of a new run in address order, and hands them all out: the first, and how many.
    #[inline(always)]
    pub(crate) fn cut(self, blocks: Blocks<'_, L>, size: usize) -> (Offset, usize) {
        let (mut slot, mut count) = (self.start, 1);
        while !Self::is_every_slot(count, size) {
            blocks.set_link(slot, Link::to(slot.plus(size)));
            (slot, count) = (slot.plus(size), count + 1);
        }
        blocks.set_link(slot, Link::NONE);
        blocks.write(self.start.plus(Self::FIRST_SPARE), 0u16);
        blocks.write(self.start.plus(Self::SPARE_COUNT), 0u16);
        (self.start, count)
    }

    /// The first spare slot, which means nothing if there are none, and how many there are.
    #[inline(always)]
    pub(crate) fn spares(self, blocks: Blocks<'_, L>) -> (Offset, usize) {
        let field = |place| blocks.read::<u16>(self.start.plus(place)).widen();
        (
            self.start.plus(field(Self::FIRST_SPARE)),
            field(Self::SPARE_COUNT),
        )
    }

    #[inline(always)]
    pub(crate) fn take_spares(self, blocks: Blocks<'_, L>) -> (Offset, usize) {
        let spares = self.spares(blocks);
        blocks.write(self.start.plus(Self::SPARE_COUNT), 0u16);
        spares
    }

    /// Returns how many spare slots there now are.
    #[inline(always)]
    pub(crate) fn add_spare(self, blocks: Blocks<'_, L>, slot: Offset) -> usize {
        let (first, count) = self.spares(blocks);
        blocks.set_link(
            slot,
            if count == 0 {
                Link::NONE
            } else {
                Link::to(first)
            },
        );
        blocks.write(
            self.start.plus(Self::FIRST_SPARE),
            u16::narrow(slot.get() % PAGE),
        );
        blocks.write(self.start.plus(Self::SPARE_COUNT), u16::narrow(count + 1));
        count + 1
    }
}
