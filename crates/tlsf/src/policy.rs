use tagheap_core::layout::Compact16;
use tagheap_core::{
    Audit, Block, BlockLayout, Blocks, FreeList, FreeLists, Offset, Policy, Rule, Violation,
};

use crate::class::{CLASSES, Class};

const WORD: usize = u32::BITS as usize;
const WORDS: usize = CLASSES.div_ceil(WORD);

/// Two-level segregated fit: a list for each size class, found with at most two bit scans.
///
/// ```text
/// summary   0 1 0 1           which words have a bit set
/// words     [..] [0010..] ..  which lists have a block
/// lists     [ ] [ ] [*] ..    four for each power of two
///                    '-> block <-> block
/// ```
///
/// Allocating and freeing take constant time at any alignment, and so does failing.
///
/// # Drawbacks
///
/// It looks at one block of the request's own class, and then takes one from a larger class. So a
/// request can fail, or grow the heap, while a block up to a quarter larger than it is free.
#[derive(Debug)]
pub struct Tlsf<L: BlockLayout = Compact16> {
    /// Bit `n` is set when `words[n]` is not zero.
    summary: u32,
    /// The bit of a class is set when its list has a block.
    words: [u32; WORDS],
    lists: FreeLists<L, CLASSES>,
}

impl<L: BlockLayout> Tlsf<L> {
    /// The first block of the lowest occupied class above `class`.
    #[inline(always)]
    fn first_above(&self, Class(class): Class) -> Option<Block> {
        let mut word = class / WORD;
        let mut above = self.words[word] & (!1 << (class % WORD));
        if above == 0 {
            word = (self.summary & (!1 << word)).trailing_zeros() as usize;
            above = *self.words.get(word)?;
        }
        self.lists
            .lists()
            .get(word * WORD + above.trailing_zeros() as usize)?
            .first()
    }
}

// SAFETY: the lists hold exactly the inserted blocks. `find` checks the size of a block from the
// request's own class, and every block of a higher class is larger than the request.
unsafe impl<L: BlockLayout> Policy for Tlsf<L> {
    type Layout = L;
    const EMPTY: Self = Self {
        summary: 0,
        words: [0; WORDS],
        lists: FreeLists::EMPTY,
    };
    const FAILS_FAST: bool = true;

    // Where code is flashed or downloaded, one copy of each serves all callers.
    #[cfg_attr(any(target_os = "none", target_family = "wasm"), inline(never))]
    #[cfg_attr(not(any(target_os = "none", target_family = "wasm")), inline)]
    fn insert(&mut self, blocks: Blocks<'_, L>, block: Block) {
        let Class(class) = Class::of::<L>(blocks.size(block));
        self.lists.push(blocks, class, block);
        self.words[class / WORD] |= 1 << (class % WORD);
        self.summary |= 1 << (class / WORD);
    }

    #[cfg_attr(any(target_os = "none", target_family = "wasm"), inline(never))]
    #[cfg_attr(not(any(target_os = "none", target_family = "wasm")), inline)]
    fn remove(&mut self, blocks: Blocks<'_, L>, block: Block) {
        if let Some((class, emptied)) = self.lists.remove(blocks, block) {
            let word = &mut self.words[class / WORD];
            *word ^= u32::from(emptied) << (class % WORD);
            self.summary ^= u32::from(*word == 0) << (class / WORD);
        }
    }

    #[cfg_attr(any(target_os = "none", target_family = "wasm"), inline(never))]
    #[cfg_attr(not(any(target_os = "none", target_family = "wasm")), inline)]
    fn find(&self, blocks: Blocks<'_, L>, size: usize) -> Option<Block> {
        let class = Class::of::<L>(size);
        // Rounding up at once would pass over a block of this very size that was just freed.
        let own = self.lists.lists()[class.0]
            .first()
            .filter(|&block| blocks.size(block) >= size);
        own.or_else(|| self.first_above(class))
    }

    fn search(
        &self,
        blocks: Blocks<'_, L>,
        size: usize,
        accept: impl FnMut(Block) -> bool,
    ) -> Option<Block> {
        FreeList::search(
            &self.lists.lists()[Class::of::<L>(size).0..],
            blocks,
            size,
            accept,
        )
    }

    fn audit(&self, audit: &mut Audit<'_, L>) -> Result<(), Violation> {
        self.lists.audit(audit, |size| Class::of::<L>(size).0)?;
        let (mut words, mut summary) = ([0; WORDS], 0);
        for (class, list) in self.lists.lists().iter().enumerate() {
            words[class / WORD] |= u32::from(!list.is_empty()) << (class % WORD);
            summary |= u32::from(!list.is_empty()) << (class / WORD);
        }
        Rule::Bitmap.require(
            words == self.words && summary == self.summary,
            Offset::new(0),
        )
    }
}
