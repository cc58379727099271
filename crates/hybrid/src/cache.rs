//! Small blocks and slots that are ready to be handed out again as they are.

use tagheap_core::{Audit, Block, BlockLayout, Blocks, Link, Offset, Rule, Violation};

use crate::class::{CLASSES, Class, FIRST_CLASS};

/// A stack for each class, linked through the first word of each member. To the rest of the heap
/// the members are still in use.
///
/// A member has room for any request of its class. One that was freed by its size may be larger, or
/// be a block among slots or a slot among blocks.
#[derive(Debug)]
pub(crate) struct Cache<L: BlockLayout> {
    /// The sum of the members' class numbers: about their size, in half units of the alignment.
    weight: usize,
    tops: [Link<L>; CLASSES - FIRST_CLASS],
}

impl<L: BlockLayout> Cache<L> {
    pub(crate) const EMPTY: Self = Self {
        weight: 0,
        tops: [Link::NONE; CLASSES - FIRST_CLASS],
    };

    #[inline(always)]
    pub(crate) fn weight(&self) -> usize {
        self.weight
    }

    #[inline(always)]
    pub(crate) fn top(&self, class: Class) -> Option<Offset> {
        self.tops[class.index()].get()
    }

    #[inline(always)]
    pub(crate) fn push(&mut self, blocks: Blocks<'_, L>, class: Class, member: Offset) {
        let top = &mut self.tops[class.index()];
        blocks.set_link(member, *top);
        *top = Link::to(member);
        self.weight += class.number();
    }

    #[inline(always)]
    pub(crate) fn pop(&mut self, blocks: Blocks<'_, L>, class: Class) -> Option<Offset> {
        let member = self.top(class)?;
        self.tops[class.index()] = blocks.link(member);
        self.weight -= class.number();
        Some(member)
    }

    /// The classes that have members now. One branch for each class would be hard to predict.
    #[inline(always)]
    pub(crate) fn occupied(&self) -> impl Iterator<Item = Class> + use<L> {
        let bit = |(number, top): (usize, &Link<L>)| usize::from(*top != Link::NONE) << number;
        Class::in_set(
            self.tops
                .iter()
                .enumerate()
                .map(bit)
                .fold(0, |set, bit| set | bit)
                << FIRST_CLASS,
        )
    }

    /// Takes a whole stack as a chain. The caller must then [`forget`](Self::forget) its members.
    #[inline(always)]
    pub(crate) fn take(&mut self, class: Class) -> Link<L> {
        core::mem::replace(&mut self.tops[class.index()], Link::NONE)
    }

    #[inline(always)]
    pub(crate) fn forget(&mut self, class: Class, count: usize) {
        self.weight -= count * class.number();
    }

    /// Fills an empty stack with a ready-linked chain of `count` members.
    #[inline(always)]
    pub(crate) fn fill(&mut self, class: Class, first: Offset, count: usize) {
        self.tops[class.index()] = Link::to(first);
        self.weight += count * class.number();
    }

    /// Fills an empty stack with `count` blocks cut off the top of the used `block`.
    #[inline(always)]
    pub(crate) fn fill_from(
        &mut self,
        blocks: Blocks<'_, L>,
        class: Class,
        block: Block,
        count: usize,
    ) {
        let mut top = Link::NONE;
        blocks.divide(block, class.size::<L>(), count, |piece| {
            blocks.set_link(piece.payload(), top);
            top = Link::to(piece.payload());
        });
        self.fill(class, top.or_base(), count);
    }

    /// `belongs` says whether a member, which lies in the heap, may be in the stack of the class.
    pub(crate) fn audit(
        &self,
        audit: &Audit<'_, L>,
        belongs: impl Fn(Class, Offset) -> bool,
    ) -> Result<(), Violation> {
        const MISCOUNTED: Rule = Rule::Policy("the cache has a cycle, or its count is wrong");
        let mut unseen = self.weight;
        for class in Class::all() {
            let mut next = self.top(class);
            while let Some(member) = next {
                audit.in_heap(member, class.size::<L>())?;
                Rule::Class.require(belongs(class, member), member)?;
                MISCOUNTED.require(class.number() <= unseen, member)?;
                unseen -= class.number();
                next = audit.blocks().link(member).get();
            }
        }
        MISCOUNTED.require(unseen == 0, Offset::new(0))
    }
}
