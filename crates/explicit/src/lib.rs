#![doc = include_str!("../README.md")]
#![no_std]

use core::marker::PhantomData;

use tagheap_core::layout::Compact16;
use tagheap_core::{Audit, Block, BlockLayout, Blocks, FreeList, Policy, Violation};

use order::{Discipline, Order};

mod order {
    /// Where a block goes in the list.
    #[derive(PartialEq, Eq, Debug)]
    pub enum Order {
        Lifo,
        Stable,
        Address,
    }

    pub trait Discipline {
        const ORDER: Order;
    }

    macro_rules! disciplines {
        ($($name:ident),*) => {$(
            #[derive(Debug)]
            pub struct $name;

            impl Discipline for $name {
                const ORDER: Order = Order::$name;
            }
        )*};
    }

    disciplines!(Lifo, Stable, Address);
}

/// Every freed, merged or split-off block goes to the front. Freeing takes constant time.
pub type Lifo<L = Compact16> = List<order::Lifo, L>;

/// A block with no free neighbour goes to the front. A merged block keeps the position of its lower
/// neighbour, or else its upper one, and a remainder that of the block it came from. Freeing takes
/// constant time.
pub type Stable<L = Compact16> = List<order::Stable, L>;

/// The list is in address order, which is the tightest of the three. Freeing a block with no free
/// neighbour searches for its position.
pub type AddressOrdered<L = Compact16> = List<order::Address, L>;

/// This crate's default policy: tighter than [`Lifo`], and as quick to free.
pub type Explicit<L = Compact16> = Stable<L>;

/// One list of all free blocks, searched for the first fit. Name it as [`Lifo`], [`Stable`] or
/// [`AddressOrdered`].
#[derive(Debug)]
pub struct List<D, L: BlockLayout> {
    free: FreeList<L>,
    discipline: PhantomData<D>,
}

// SAFETY: the list holds exactly the inserted blocks, and `search` checks the size.
unsafe impl<D: Discipline, L: BlockLayout> Policy for List<D, L> {
    type Layout = L;
    const EMPTY: Self = Self {
        free: FreeList::EMPTY,
        discipline: PhantomData,
    };

    #[inline]
    fn insert(&mut self, blocks: Blocks<'_, L>, block: Block) {
        let previous = match D::ORDER {
            Order::Address => self
                .free
                .iter(blocks)
                .take_while(|&member| member < block)
                .last(),
            Order::Lifo | Order::Stable => None,
        };
        self.free.insert_after(blocks, previous, block);
    }

    #[inline]
    fn remove(&mut self, blocks: Blocks<'_, L>, block: Block) {
        self.free.remove(blocks, block);
    }

    #[inline]
    fn vacate(&mut self, blocks: Blocks<'_, L>, block: Block) -> Option<Block> {
        self.free
            .remove(blocks, block)
            .filter(|_| D::ORDER != Order::Lifo)
    }

    #[inline]
    fn refill(&mut self, blocks: Blocks<'_, L>, block: Block, place: Option<Block>) {
        self.free.insert_after(blocks, place, block);
    }

    #[inline]
    fn find(&self, blocks: Blocks<'_, L>, size: usize) -> Option<Block> {
        self.search(blocks, size, |_| true)
    }

    #[inline]
    fn search(
        &self,
        blocks: Blocks<'_, L>,
        size: usize,
        accept: impl FnMut(Block) -> bool,
    ) -> Option<Block> {
        FreeList::search(core::slice::from_ref(&self.free), blocks, size, accept)
    }

    fn audit(&self, audit: &mut Audit<'_, L>) -> Result<(), Violation> {
        self.free.audit(audit, |_| true)?;
        if D::ORDER == Order::Address {
            self.free.audit_order(audit, |block| block)?;
        }
        Ok(())
    }
}

tagheap_core::allocators!(Explicit);
