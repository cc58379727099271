//! A heap that counts in words, and can be compared with a picture.

use std::alloc::Layout;
use std::mem::MaybeUninit;
use std::ptr::NonNull;

use tagheap_small::source::{Slice, Source};
use tagheap_small::{Heap, PieceKind, Small};

pub(crate) const WORD: usize = size_of::<usize>();

pub(crate) fn words(count: usize) -> Layout {
    Layout::array::<usize>(count).unwrap()
}

/// Memory that starts a page, and lasts as long as a test.
pub(crate) struct Ram(Vec<MaybeUninit<u8>>, usize);

impl Ram {
    pub(crate) fn new(bytes: usize) -> Self {
        Self(vec![MaybeUninit::new(0xA5); bytes + 4096], bytes)
    }

    pub(crate) fn bytes(&mut self) -> &mut [MaybeUninit<u8>] {
        let skip = self.0.as_ptr().addr().wrapping_neg() % 4096;
        &mut self.0[skip..][..self.1]
    }

    pub(crate) fn rig(&mut self) -> Rig<Slice<'_>> {
        Rig::over(Slice::new(self.bytes()))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Block {
    pub(crate) start: NonNull<u8>,
    pub(crate) words: usize,
}

impl Block {
    pub(crate) fn address(self) -> usize {
        self.start.addr().get()
    }

    pub(crate) fn end(self) -> usize {
        self.address() + self.words * WORD
    }

    /// Overwrites a word, as a faulty program might.
    pub(crate) fn scribble(self, word: usize, value: usize) {
        assert!(word < self.words);
        // SAFETY: the word is in the arena. Only the checker is run afterwards.
        unsafe { self.start.cast::<usize>().add(word).write(value) }
    }
}

pub(crate) struct Rig<S> {
    pub(crate) heap: Heap<Small, S>,
}

impl<S: Source> Rig<S> {
    pub(crate) fn over(source: S) -> Self {
        let heap = Heap::new(source);
        Self { heap }
    }

    pub(crate) fn take(&mut self, count: usize) -> Block {
        let start = self.heap.allocate(words(count)).unwrap();
        Block {
            start,
            words: count,
        }
    }

    pub(crate) fn take_each<const N: usize>(&mut self, counts: [usize; N]) -> [Block; N] {
        counts.map(|count| self.take(count))
    }

    /// Frees a block, which may stay in the cache.
    pub(crate) fn free(&mut self, block: Block) {
        // SAFETY: the tests free each block once.
        unsafe { self.heap.deallocate(block.start, words(block.words)) }
    }

    /// Frees blocks in turn, past the cache.
    pub(crate) fn release(&mut self, blocks: &[Block]) {
        for &block in blocks {
            self.free(block);
            self.heap.trim();
        }
    }

    pub(crate) fn resize(&mut self, block: Block, count: usize) -> Block {
        let (old, new) = (words(block.words), words(count));
        // SAFETY: the block is live, and the tests go on with the result.
        let start = unsafe { self.heap.reallocate(block.start, old, new) }.unwrap();
        Block {
            start,
            words: count,
        }
    }

    /// The used and free pieces in words, as in `"U4 F2 U6"`. The heap must be sound.
    pub(crate) fn picture(&mut self) -> String {
        assert_eq!(self.heap.check(), Ok(()));
        let mut pieces = Vec::new();
        self.heap.survey(|piece| match piece.kind() {
            PieceKind::Used => pieces.push(format!("U{}", piece.size() / WORD)),
            PieceKind::Free => pieces.push(format!("F{}", piece.size() / WORD)),
            _ => {}
        });
        pieces.join(" ")
    }
}
