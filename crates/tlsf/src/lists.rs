//! The lists, and the bitmap that finds an occupied one.

use tagheap_core::{
    Audit, Block, BlockLayout, Blocks, FreeList, FreeLists, Offset, Rule, Violation,
};

use crate::class::{CLASSES, Class};

const WORD: usize = u32::BITS as usize;
const WORDS: usize = CLASSES.div_ceil(WORD);

#[derive(Debug)]
pub(crate) struct Lists<L: BlockLayout> {
    /// The bit of a class is set when its list has a block.
    words: [u32; WORDS],
    lists: FreeLists<L, CLASSES>,
}

impl<L: BlockLayout> Lists<L> {
    pub(crate) const EMPTY: Self = Self {
        words: [0; WORDS],
        lists: FreeLists::EMPTY,
    };

    /// A smaller first block stays first. Small requests then go on cutting the hole that they have
    /// cut, and leave a buffer that was just freed whole for its successor.
    #[inline]
    pub(crate) fn insert(&mut self, blocks: Blocks<'_, L>, block: Block) {
        let Class(class) = Class::of::<L>(blocks.size(block));
        self.lists.push_behind_smaller(blocks, class, block);
        self.words[class / WORD] |= 1 << (class % WORD);
    }

    #[inline]
    pub(crate) fn remove(&mut self, blocks: Blocks<'_, L>, block: Block) {
        if let Some((class, true)) = self.lists.remove(blocks, block) {
            // The remainder changes nothing, but spares a bounds check.
            self.words[class / WORD % WORDS] ^= 1 << (class % WORD);
        }
    }

    #[inline(always)]
    pub(crate) fn of(&self, Class(class): Class) -> &FreeList<L> {
        &self.lists.lists()[class]
    }

    /// The first block of the lowest occupied class above `class`.
    #[inline(always)]
    pub(crate) fn first_above(&self, Class(class): Class) -> Option<Block> {
        let mut higher = !1 << (class % WORD);
        for word in class / WORD..WORDS {
            let above = self.words[word] & higher;
            if above != 0 {
                let class = word * WORD + above.trailing_zeros() as usize;
                return self.lists.lists().get(class)?.first();
            }
            higher = !0;
        }
        None
    }

    pub(crate) fn search(
        &self,
        blocks: Blocks<'_, L>,
        size: usize,
        accept: impl FnMut(Block) -> bool,
    ) -> Option<Block> {
        let lists = &self.lists.lists()[Class::of::<L>(size).0..];
        FreeList::search(lists, blocks, size, accept)
    }

    pub(crate) fn audit(&self, audit: &mut Audit<'_, L>) -> Result<(), Violation> {
        self.lists.audit(audit, |size| Class::of::<L>(size).0)?;
        let mut words = [0; WORDS];
        for (class, list) in self.lists.lists().iter().enumerate() {
            words[class / WORD] |= u32::from(!list.is_empty()) << (class % WORD);
        }
        Rule::Bitmap.require(words == self.words, Offset::new(0))
    }
}
