//! A heap that names its blocks by offset, and whose memory a test can reach.

use std::alloc::Layout;
use std::ptr::NonNull;

use tagheap_core::layout::Compact16;
use tagheap_core::source::Slice;
use tagheap_core::{BlockLayout, Heap, Piece, PieceKind, Source};
use tagheap_hybrid::Hybrid;

/// An arena that, if `HOSTED`, says that it takes memory back.
pub(crate) struct Memory<const HOSTED: bool>(Slice<'static>);

// SAFETY: it grants what a `Slice` does, and a discard changes nothing.
unsafe impl<const HOSTED: bool> Source for Memory<HOSTED> {
    const RETAINS: Option<usize> = if HOSTED { Some(usize::MAX) } else { None };

    fn grow(&mut self, bytes: usize) -> Option<NonNull<u8>> {
        self.0.grow(bytes)
    }

    fn remaining(&self) -> usize {
        self.0.remaining()
    }
}

pub(crate) struct Rig<L: BlockLayout = Compact16, const HOSTED: bool = false> {
    pub(crate) heap: Heap<Hybrid<L>, Memory<HOSTED>>,
    base: NonNull<u8>,
    memory: Layout,
}

pub(crate) fn rig() -> Rig {
    Rig::new(8 << 20)
}

impl<L: BlockLayout, const HOSTED: bool> Rig<L, HOSTED> {
    pub(crate) fn new(bytes: usize) -> Self {
        let memory = Layout::from_size_align(bytes, 16).unwrap();
        // SAFETY: no test asks for zero bytes.
        let base = NonNull::new(unsafe { std::alloc::alloc_zeroed(memory) }).unwrap();
        // SAFETY: the memory lasts until the rig is dropped, and is never used during a call.
        let heap = Heap::new(Memory(unsafe { Slice::from_raw(base, bytes) }));
        Self { heap, base, memory }
    }

    pub(crate) fn try_allocate(&mut self, size: usize) -> Option<usize> {
        self.try_allocate_aligned(size, 1)
    }

    pub(crate) fn try_allocate_aligned(&mut self, size: usize, align: usize) -> Option<usize> {
        let block = self
            .heap
            .allocate(Layout::from_size_align(size, align).unwrap());
        block.ok().map(|block| self.offset(block))
    }

    pub(crate) fn allocate(&mut self, size: usize) -> usize {
        self.try_allocate(size).unwrap()
    }

    pub(crate) fn allocate_many(&mut self, count: usize, size: usize) -> Vec<usize> {
        (0..count).map(|_| self.allocate(size)).collect()
    }

    /// Allocates a block and one above it, so that freeing the first leaves a hole.
    pub(crate) fn allocate_fenced(&mut self, size: usize) -> usize {
        let block = self.allocate(size);
        self.allocate(300);
        block
    }

    pub(crate) fn free(&mut self, block: usize) {
        // SAFETY: tests free live blocks, but for the one that then calls only the checker.
        unsafe { self.heap.free(self.pointer(block)) }
    }

    /// Frees as Rust does, with the size.
    pub(crate) fn free_sized(&mut self, block: usize, size: usize) {
        let layout = Layout::from_size_align(size, 1).unwrap();
        // SAFETY: tests free live blocks, with a size that fits.
        unsafe { self.heap.deallocate(self.pointer(block), layout) }
    }

    /// Makes a heap of `bytes` or a little more that is all top space, with a cache that is not paused.
    pub(crate) fn spread(mut self, bytes: usize) -> Self {
        let blocks = self.allocate_many(bytes / 1000, 1000);
        self.free_many(&blocks);
        // So many large calls pause the cache, until enough small ones follow.
        for _ in 0..100 {
            let small = self.allocate(8);
            self.free(small);
        }
        self.heap.trim();
        self
    }

    pub(crate) fn free_many(&mut self, blocks: &[usize]) {
        blocks.iter().for_each(|&block| self.free(block));
    }

    pub(crate) fn resize(&mut self, block: usize, size: usize) -> usize {
        let layout = Layout::from_size_align(size, 1).unwrap();
        // SAFETY: tests resize only live blocks.
        let resized = unsafe { self.heap.resize(self.pointer(block), layout) };
        self.offset(resized.unwrap())
    }

    pub(crate) fn usable_size(&self, block: usize) -> usize {
        // SAFETY: tests ask only about live blocks.
        unsafe { self.heap.usable_size(self.pointer(block)) }
    }

    /// The pieces of one kind, without emptying the cache.
    pub(crate) fn pieces(&self, kind: PieceKind) -> Vec<Piece> {
        let mut pieces = Vec::new();
        self.heap
            .survey(|piece| pieces.extend((piece.kind() == kind).then_some(piece)));
        pieces
    }

    pub(crate) fn bytes(&self, kind: PieceKind) -> usize {
        self.pieces(kind).iter().map(Piece::size).sum()
    }

    /// Whether all but the prefix is free, with nothing cached.
    pub(crate) fn is_all_free(&self) -> bool {
        self.bytes(PieceKind::Free) == self.heap.heap_bytes() - L::PREFIX
    }

    pub(crate) fn flip(&mut self, offset: usize, bit: u8) {
        // SAFETY: the byte is in the memory, and only the checker runs until it is flipped back.
        unsafe { *self.pointer(offset).as_ptr() ^= 1 << bit }
    }

    fn pointer(&self, offset: usize) -> NonNull<u8> {
        assert!(offset < self.memory.size());
        // SAFETY: the offset is in the memory.
        unsafe { self.base.add(offset) }
    }

    fn offset(&self, pointer: NonNull<u8>) -> usize {
        pointer.addr().get() - self.base.addr().get()
    }
}

impl<L: BlockLayout, const HOSTED: bool> Drop for Rig<L, HOSTED> {
    fn drop(&mut self) {
        // SAFETY: it was allocated with this layout, and the heap does not touch it as it is dropped.
        unsafe { std::alloc::dealloc(self.base.as_ptr(), self.memory) }
    }
}
