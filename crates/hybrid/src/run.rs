//! One run: a few pages of equal slots with no headers.

use core::marker::PhantomData;

use tagheap_core::{Block, BlockLayout, Blocks, Link, Offset, Word};

/// The unit of a run's size and place. A smaller one needs a longer map, and a larger one wastes
/// more in a small heap.
pub(crate) const PAGE: usize = 1024;

/// The longest run, as the page map has three bits to find the end with.
pub(crate) const MOST_PAGES: usize = 8;

/// A reserved block of whole pages, named by the ledger at its end.
///
/// ```text
/// | header | slot | slot | ... | unused | two list links | first spare | spares | slots |
///          ^ a multiple of PAGE         ^ the ledger
/// ```
///
/// Its spare slots form a chain, linked as the cache's members are, so the cache can take them all at once.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Run<L> {
    ledger: Offset,
    layout: PhantomData<L>,
}

impl<L: BlockLayout> Run<L> {
    /// A `u16`: how far below the ledger the first spare slot is.
    const FIRST_SPARE: usize = 2 * L::Link::BYTES;
    /// A `u8`: how many slots are spare.
    const SPARES: usize = Self::FIRST_SPARE + u16::BYTES;
    /// A `u8`: how many slots there are.
    const SLOTS: usize = Self::SPARES + u8::BYTES;
    /// From the ledger to the end of the last page, where the tags of the next block are.
    const TAIL: usize = (Self::SLOTS + u8::BYTES + L::OVERHEAD).next_multiple_of(L::Link::BYTES);

    /// The run that ends `pages_after` pages above the page of `offset`.
    #[inline(always)]
    pub(crate) fn ending(offset: Offset, pages_after: usize) -> Self {
        let page = Offset::new(offset.get() & !(PAGE - 1));
        Self {
            ledger: page.plus((pages_after + 1) * PAGE - Self::TAIL),
            layout: PhantomData,
        }
    }

    /// The most pages whose slots of `size` bytes the ledger can count.
    #[inline(always)]
    pub(crate) fn longest(size: usize) -> usize {
        (size * (u8::LIMIT + 1) / PAGE).min(MOST_PAGES)
    }

    /// Makes a run of the `pages` at `start`, with no spare slots: they are linked in address order
    /// for the caller. Returns how many there are.
    #[cfg_attr(target_pointer_width = "64", inline(always))]
    pub(crate) fn cut(blocks: Blocks<'_, L>, start: Offset, pages: usize, size: usize) -> usize {
        let run = Self::ending(start, pages - 1);
        let (mut slot, mut count) = (start, 1);
        while slot.plus(2 * size) <= run.ledger {
            blocks.set_link(slot, Link::to(slot.plus(size)));
            (slot, count) = (slot.plus(size), count + 1);
        }
        blocks.set_link(slot, Link::NONE);
        blocks.write(run.ledger.plus(Self::FIRST_SPARE), 0u16);
        blocks.write(run.ledger.plus(Self::SPARES), 0u8);
        blocks.write(run.ledger.plus(Self::SLOTS), u8::from_usize(count));
        count
    }

    /// What stands for the run in a list. Its first slot cannot hold the links, as it may be in use.
    #[inline(always)]
    pub(crate) fn list_member(self) -> Block {
        Block::at(self.ledger)
    }

    #[inline(always)]
    pub(crate) fn slots(self, blocks: Blocks<'_, L>) -> usize {
        blocks.read::<u8>(self.ledger.plus(Self::SLOTS)).to_usize()
    }

    /// The first slot, which is also the payload of the run's block.
    #[inline(always)]
    pub(crate) fn start(self, blocks: Blocks<'_, L>, size: usize) -> Offset {
        Offset::new(self.ledger.minus(self.slots(blocks) * size).get() & !(PAGE - 1))
    }

    pub(crate) fn has_slot(self, blocks: Blocks<'_, L>, slot: Offset, size: usize) -> bool {
        let place = slot.get().wrapping_sub(self.start(blocks, size).get());
        place < self.slots(blocks) * size && place.is_multiple_of(size)
    }

    /// The first spare slot, which means nothing if there are none, and how many there are.
    #[inline(always)]
    pub(crate) fn spares(self, blocks: Blocks<'_, L>) -> (Offset, usize) {
        let depth = blocks
            .read::<u16>(self.ledger.plus(Self::FIRST_SPARE))
            .to_usize();
        (
            self.ledger.minus(depth),
            blocks.read::<u8>(self.ledger.plus(Self::SPARES)).to_usize(),
        )
    }

    #[inline(always)]
    pub(crate) fn take_spares(self, blocks: Blocks<'_, L>) -> (Offset, usize) {
        let spares = self.spares(blocks);
        blocks.write(self.ledger.plus(Self::SPARES), 0u8);
        spares
    }

    /// Adds a chain of `more` slots, and returns how many are now spare.
    #[inline(always)]
    pub(crate) fn add_spares(
        self,
        blocks: Blocks<'_, L>,
        first: Offset,
        last: Offset,
        more: usize,
    ) -> usize {
        let (old, count) = self.spares(blocks);
        let rest = if count == 0 {
            Link::NONE
        } else {
            Link::to(old)
        };
        blocks.set_link(last, rest);
        blocks.write(
            self.ledger.plus(Self::FIRST_SPARE),
            u16::from_usize(self.ledger.get() - first.get()),
        );
        blocks.write(self.ledger.plus(Self::SPARES), u8::from_usize(count + more));
        count + more
    }
}
