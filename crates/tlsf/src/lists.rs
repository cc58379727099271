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

    /// The first block of the lowest occupied class above `class`. Failing that, if `or_sliver`, the
    /// same among the slivers.
    #[inline(always)]
    pub(crate) fn first_above(&self, class: Class, or_sliver: bool) -> Option<Block> {
        let mut higher = !1 << (class.0 % WORD);
        let mut word = class.0 / WORD;
        while word < SLIVERS && self.words[word] & higher == 0 {
            (word, higher) = (word + 1, !0);
        }
        if word >= SLIVERS {
            or_sliver.then_some(())?;
            (word, higher) = (SLIVERS, !1 << (class.of_slivers().0 % WORD));
        }
        // With no bit set, this is past the last list.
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
