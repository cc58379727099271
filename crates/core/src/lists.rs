//! A list for each size class.

use crate::{Audit, Block, BlockLayout, Blocks, FreeList, Link, Offset, Violation};

/// `N` numbered [`FreeList`]s. A block can be removed without knowing which one it is in, as the
/// first block of each has the number in place of a back link.
#[derive(Debug)]
pub struct FreeLists<L: BlockLayout, const N: usize> {
    lists: [FreeList<L>; N],
}

impl<L: BlockLayout, const N: usize> FreeLists<L, N> {
    /// Lists with no blocks. `N` is below 32,768.
    pub const EMPTY: Self = {
        assert!(N < 1 << 15, "a list's number must fit in a link");
        Self {
            lists: [FreeList::EMPTY; N],
        }
    };

    /// The lists, to be read. Audit them through [`audit`](Self::audit).
    #[inline(always)]
    pub fn lists(&self) -> &[FreeList<L>; N] {
        &self.lists
    }

    /// Adds `block` at the front of the list `index`, which is below `N`.
    #[inline(always)]
    pub fn push(&mut self, blocks: Blocks<'_, L>, index: usize, block: Block) {
        self.lists[index].push(blocks, block);
        blocks.set_link(block.payload(), Self::front_of(index));
    }

    /// Like [`push`](Self::push), but `block` goes second if the first block is smaller. Requests that
    /// cut the first block then keep to the one that is already cut, and leave the others whole.
    #[inline(always)]
    pub fn push_behind_smaller(&mut self, blocks: Blocks<'_, L>, index: usize, block: Block) {
        let list = &mut self.lists[index];
        match list.first() {
            Some(first) if blocks.size(first) < blocks.size(block) => {
                list.insert_after(blocks, Some(first), block);
            }
            _ => self.push(blocks, index, block),
        }
    }

    /// Takes the member `block` out of its list. If it was the first, it returns the list's index
    /// and whether that is now empty.
    #[inline(always)]
    pub fn remove(&mut self, blocks: Blocks<'_, L>, block: Block) -> Option<(usize, bool)> {
        let (back, next) = FreeList::detach(blocks, block);
        let back = back.or_base();
        if back.get() & 1 == 0 {
            blocks.set_link(FreeList::<L>::forward(back), next);
            return None;
        }
        let index = back.get() / 2;
        // SAFETY: an odd back link is one that `push` made from an index that it had checked.
        unsafe { core::hint::assert_unchecked(index < N) };
        self.lists[index].first = next;
        Some((index, next == Link::NONE))
    }

    /// Reports every member to `audit`, and checks the links and that each block is in the list that
    /// `index_of` gives for its size.
    pub fn audit(
        &self,
        audit: &mut Audit<'_, L>,
        index_of: impl Fn(usize) -> usize,
    ) -> Result<(), Violation> {
        self.audit_by(audit, |index, size| index_of(size) == index)
    }

    /// [`audit`](Self::audit), where a size may be in several lists. `belongs` gets an index and a size.
    pub fn audit_by(
        &self,
        audit: &mut Audit<'_, L>,
        belongs: impl Fn(usize, usize) -> bool,
    ) -> Result<(), Violation> {
        self.lists.iter().enumerate().try_for_each(|(index, list)| {
            list.audit_from(audit, Self::front_of(index), |audit, block| {
                let size = audit.listed(block)?;
                crate::Rule::Class.require(belongs(index, size), block.payload())
            })
        })
    }

    /// Odd, unlike the offset of any block.
    #[inline(always)]
    fn front_of(index: usize) -> Link<L> {
        Link::to(Offset::new(2 * index + 1))
    }
}
