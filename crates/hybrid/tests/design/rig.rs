//! A heap that names its blocks by offset, and whose memory a test can reach.

use std::alloc::Layout;
use std::ptr::NonNull;

use tagheap_core::layout::Compact16;
use tagheap_core::source::Slice;
use tagheap_core::{BlockLayout, Heap, Piece, PieceKind};
use tagheap_hybrid::Hybrid;

pub(crate) struct Rig<L: BlockLayout = Compact16> {
    pub(crate) heap: Heap<Hybrid<L>, Slice<'static>>,
    base: NonNull<u8>,
    memory: Layout,
}

impl<L: BlockLayout> Rig<L> {
    pub(crate) fn new(bytes: usize) -> Self {
        let memory = Layout::from_size_align(bytes, 16).unwrap();
        // SAFETY: no test asks for zero bytes.
        let base = NonNull::new(unsafe { std::alloc::alloc_zeroed(memory) }).unwrap();
        // SAFETY: the memory lasts until the rig is dropped, and is never used during a call.
        let heap = Heap::new(unsafe { Slice::from_raw(base, bytes) });
        Self { heap, base, memory }
    }

    pub(crate) fn try_allocate(&mut self, size: usize) -> Option<usize> {
        let block = self
            .heap
            .allocate(Layout::from_size_align(size, 1).unwrap());
        block.ok().map(|block| self.offset(block))
    }

    pub(crate) fn allocate(&mut self, size: usize) -> usize {
        self.try_allocate(size).unwrap()
    }

    pub(crate) fn allocate_many(&mut self, count: usize, size: usize) -> Vec<usize> {
        (0..count).map(|_| self.allocate(size)).collect()
    }

    pub(crate) fn free(&mut self, block: usize) {
        // SAFETY: tests free live blocks, but for the one that then calls only the checker.
        unsafe { self.heap.free(self.pointer(block)) }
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

impl<L: BlockLayout> Drop for Rig<L> {
    fn drop(&mut self) {
        // SAFETY: it was allocated with this layout, and the heap does not touch it as it is dropped.
        unsafe { std::alloc::dealloc(self.base.as_ptr(), self.memory) }
    }
}
