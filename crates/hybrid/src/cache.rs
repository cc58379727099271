//! Small blocks and slots that were freed, but are not yet merged or back in their run.

use tagheap_core::{Audit, BlockLayout, Blocks, Link, Offset, Rule, Violation};

use crate::class::{CLASSES, Class};

/// A stack for each class, linked through the first word of each member. To the rest of the heap
/// the members are still in use.
#[derive(Debug)]
pub(crate) struct Cache<L: BlockLayout> {
    /// The total size of the members.
    bytes: usize,
    tops: [Link<L>; CLASSES],
}

impl<L: BlockLayout> Cache<L> {
    pub(crate) const EMPTY: Self = Self {
        bytes: 0,
        tops: [Link::NONE; CLASSES],
    };

    #[inline(always)]
    pub(crate) fn bytes(&self) -> usize {
        self.bytes
    }

    #[inline(always)]
    pub(crate) fn top(&self, class: Class) -> Option<Offset> {
        self.tops.get(class.index())?.get()
    }

    #[inline(always)]
    pub(crate) fn push(
        &mut self,
        blocks: Blocks<'_, L>,
        class: Class,
        size: usize,
        member: Offset,
    ) {
        let top = &mut self.tops[class.index()];
        blocks.set_link(member, *top);
        *top = Link::to(member);
        self.bytes += size;
    }

    #[inline(always)]
    pub(crate) fn pop(&mut self, blocks: Blocks<'_, L>, class: Class) -> Option<Offset> {
        let top = self.tops.get_mut(class.index())?;
        let member = top.get()?;
        *top = blocks.link(member);
        self.bytes -= class.size::<L>();
        Some(member)
    }

    /// Fills an empty stack with a ready-linked chain of `count` members.
    #[inline(always)]
    pub(crate) fn fill(&mut self, class: Class, first: Offset, count: usize) {
        self.tops[class.index()] = Link::to(first);
        self.bytes += count * class.size::<L>();
    }

    /// `belongs` says whether a member, which lies in the heap, is of the class.
    pub(crate) fn audit(
        &self,
        audit: &Audit<'_, L>,
        belongs: impl Fn(Class, Offset) -> bool,
    ) -> Result<(), Violation> {
        const MISCOUNTED: Rule = Rule::Policy("the cache has a cycle, or its byte count is wrong");
        let mut unseen = self.bytes;
        for class in Class::all() {
            let mut next = self.top(class);
            while let Some(member) = next {
                let size = class.size::<L>();
                audit.in_heap(member, size)?;
                Rule::Class.require(belongs(class, member), member)?;
                MISCOUNTED.require(size <= unseen, member)?;
                unseen -= size;
                next = audit.blocks().link(member).get();
            }
        }
        MISCOUNTED.require(unseen == 0, Offset::new(0))
    }
}
