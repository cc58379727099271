//! The doubly linked list that most policies are made of.

use crate::{Audit, Block, BlockLayout, Blocks, Link, Offset, Rule, Violation, Word};

/// A doubly linked list of free blocks, threaded through their payloads. It is one link wide, and
/// every change takes constant time.
#[derive(Debug)]
pub struct FreeList<L: BlockLayout> {
    pub(crate) first: Link<L>,
}

impl<L: BlockLayout> FreeList<L> {
    /// A list with no blocks.
    pub const EMPTY: Self = Self { first: Link::NONE };

    /// The block at the front.
    #[inline(always)]
    pub fn first(&self) -> Option<Block> {
        self.first.block()
    }

    /// Whether the list has no blocks.
    #[inline(always)]
    pub fn is_empty(&self) -> bool {
        self.first == Link::NONE
    }

    /// The blocks from front to back.
    #[inline(always)]
    pub fn iter<'heap>(
        &self,
        blocks: Blocks<'heap, L>,
    ) -> impl Iterator<Item = Block> + use<'heap, L> {
        let mut next = self.first;
        core::iter::from_fn(move || {
            let block = next.block()?;
            next = blocks.link(Self::forward(block.payload()));
            Some(block)
        })
    }

    /// Adds `block` at the front.
    #[inline(always)]
    pub fn push(&mut self, blocks: Blocks<'_, L>, block: Block) {
        self.insert_after(blocks, None, block);
    }

    /// Adds `block` behind the member `previous`, or at the front if there is none.
    #[inline(always)]
    pub fn insert_after(&mut self, blocks: Blocks<'_, L>, previous: Option<Block>, block: Block) {
        let link = Link::to(block.payload());
        let next = match previous {
            Some(previous) => blocks.link(Self::forward(previous.payload())),
            None => self.first,
        };
        blocks.set_link(block.payload(), previous.into());
        blocks.set_link(Self::forward(block.payload()), next);
        self.set_forward(blocks, previous, link);
        Self::set_back(blocks, next, link);
    }

    /// Takes out the member `block`, and returns the member that was before it.
    #[inline(always)]
    pub fn remove(&mut self, blocks: Blocks<'_, L>, block: Block) -> Option<Block> {
        let (previous, next) = Self::detach(blocks, block);
        self.set_forward(blocks, previous.block(), next);
        previous.block()
    }

    /// The smallest member of `size` bytes or more among the first `limit`; the first on a tie.
    #[inline(always)]
    pub fn best_fit(&self, blocks: Blocks<'_, L>, size: usize, limit: usize) -> Option<Block> {
        let mut best = Link::<L>::NONE;
        // Too small a block wraps around to an excess above this.
        let mut least_excess = L::MAX_HEAP;
        let (mut next, mut left) = (self.first, limit);
        while let Some(block) = next.block().filter(|_| left != 0) {
            let excess = blocks.size(block).wrapping_sub(size);
            if excess == 0 {
                return Some(block);
            }
            if excess < least_excess {
                (best, least_excess) = (next, excess);
            }
            (next, left) = (blocks.link(Self::forward(block.payload())), left - 1);
        }
        best.block()
    }

    /// The first member of `lists` that has `size` bytes or more and is accepted: a ready-made
    /// [`Policy::search`](crate::Policy::search).
    #[inline]
    pub fn search(
        lists: &[Self],
        blocks: Blocks<'_, L>,
        size: usize,
        mut accept: impl FnMut(Block) -> bool,
    ) -> Option<Block> {
        lists.iter().find_map(|list| {
            list.iter(blocks)
                .find(|&block| blocks.size(block) >= size && accept(block))
        })
    }

    /// Reports every member to `audit`, and checks the links and that each size `belongs` here.
    pub fn audit(
        &self,
        audit: &mut Audit<'_, L>,
        belongs: impl Fn(usize) -> bool,
    ) -> Result<(), Violation> {
        self.audit_with(audit, |audit, block| {
            let size = audit.listed(block)?;
            Rule::Class.require(belongs(size), block.payload())
        })
    }

    /// Checks that a list which has passed its [`audit`](Self::audit) is in ascending order of `key`.
    pub fn audit_order<K: Ord>(
        &self,
        audit: &Audit<'_, L>,
        key: impl Fn(Block) -> K,
    ) -> Result<(), Violation> {
        let blocks = audit.blocks();
        let mut pairs = self.iter(blocks).zip(self.iter(blocks).skip(1));
        pairs.try_for_each(|(before, block)| {
            Rule::Order.require(key(before) <= key(block), block.payload())
        })
    }

    /// Checks the links of a list whose members need not be free blocks. `member` sees each before
    /// it is read, and must fail for one that lies outside the heap.
    pub fn audit_with(
        &self,
        audit: &mut Audit<'_, L>,
        member: impl FnMut(&mut Audit<'_, L>, Block) -> Result<(), Violation>,
    ) -> Result<(), Violation> {
        self.audit_from(audit, Link::NONE, member)
    }

    /// `front` is what the first member's back link should be.
    pub(crate) fn audit_from(
        &self,
        audit: &mut Audit<'_, L>,
        front: Link<L>,
        mut member: impl FnMut(&mut Audit<'_, L>, Block) -> Result<(), Violation>,
    ) -> Result<(), Violation> {
        let blocks = audit.blocks();
        let (mut previous, mut next) = (front, self.first);
        while let Some(block) = next.block() {
            member(audit, block)?;
            // No cycle passes this: its entry would need two back links.
            Rule::BackLink.require(blocks.link(block.payload()) == previous, block.payload())?;
            (previous, next) = (next, blocks.link(Self::forward(block.payload())));
        }
        Ok(())
    }

    /// Passes the back link of `block` on to the member behind it, and returns both its links.
    #[inline(always)]
    pub(crate) fn detach(blocks: Blocks<'_, L>, block: Block) -> (Link<L>, Link<L>) {
        let previous = blocks.link(block.payload());
        let next = blocks.link(Self::forward(block.payload()));
        Self::set_back(blocks, next, previous);
        (previous, next)
    }

    /// The back link comes first in a payload, and the forward link after it.
    #[inline(always)]
    pub(crate) fn forward(payload: Offset) -> Offset {
        payload.plus(L::Link::BYTES)
    }

    #[inline(always)]
    fn set_forward(&mut self, blocks: Blocks<'_, L>, of: Option<Block>, to: Link<L>) {
        match of {
            Some(block) => blocks.set_link(Self::forward(block.payload()), to),
            None => self.first = to,
        }
    }

    /// With no block to update, the write lands on the heap's scratch link: cheaper than a branch.
    #[inline(always)]
    fn set_back(blocks: Blocks<'_, L>, of: Link<L>, to: Link<L>) {
        blocks.set_link(of.or_base(), to);
    }
}
