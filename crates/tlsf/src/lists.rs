//! The lists, and the bitmap that finds an occupied one.

use tagheap_core::{
    Audit, Block, BlockLayout, Blocks, FreeList, FreeLists, Offset, Rule, Violation,
};

use crate::class::{CLASSES, Class, LISTS};

const WORD: usize = u32::BITS as usize;
const WORDS: usize = LISTS.div_ceil(WORD);

/// The slivers have the last word to themselves.
const SLIVERS: usize = WORDS - 1;
const _: () = assert!(CLASSES == SLIVERS * WORD);

#[derive(Debug)]
pub(crate) struct Lists<L: BlockLayout> {
    /// The bit of a class is set when its list has a block.
    words: [u32; WORDS],
    lists: FreeLists<L, LISTS>,
}

impl<L: BlockLayout> Lists<L> {
    pub(crate) const EMPTY: Self = Self {
        words: [0; WORDS],
        lists: FreeLists::EMPTY,
    };

    /// A smaller first block stays first. Small requests then go on cutting the hole that they have
    /// cut, and leave a buffer that was just freed whole for its successor.
    #[inline]
    pub(crate) fn insert(&mut self, blocks: Blocks<'_, L>, block: Block, is_sliver: bool) {
        let class = Class::of::<L>(blocks.size(block));
        let Class(class) = if is_sliver { class.of_slivers() } else { class };
        self.lists.push_behind_smaller(blocks, class, block);
        self.words[class / WORD] |= 1 << (class % WORD);
    }

    #[inline]
    pub(crate) fn remove(&mut self, blocks: Blocks<'_, L>, block: Block) {
        if let Some((class, true)) = self.lists.remove(blocks, block)
            && let Some(word) = self.words.get_mut(class / WORD)
        {
            *word ^= 1 << (class % WORD);
        }
    }

    #[inline(always)]
    pub(crate) fn of(&self, Class(class): Class) -> &FreeList<L> {
        &self.lists.lists()[class]
    }

    #[inline(always)]
    pub(crate) fn has_slivers(&self) -> bool {
        self.words[SLIVERS] != 0
    }

    /// The first block of the lowest occupied list above that of `class`, among those of its kind.
    #[inline(always)]
    pub(crate) fn first_above(&self, Class(class): Class) -> Option<Block> {
        let (mut word, mut higher) = (class / WORD, !1 << (class % WORD));
        while self.words.get(word)? & higher == 0 {
            (word, higher) = (word + 1, !0);
            if word >= SLIVERS {
                return None;
            }
        }
        let list = word * WORD + (self.words[word] & higher).trailing_zeros() as usize;
        self.lists.lists().get(list)?.first()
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
        self.lists.audit_by(audit, |index, size| {
            let class = Class::of::<L>(size);
            [class, class.of_slivers()].contains(&Class(index))
        })?;
        let mut words = [0; WORDS];
        for (class, list) in self.lists.lists().iter().enumerate() {
            words[class / WORD] |= u32::from(!list.is_empty()) << (class % WORD);
        }
        Rule::Bitmap.require(words == self.words, Offset::new(0))
    }
}
