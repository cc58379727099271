//! The usual allocator: a heap and its grown buffers, with the checks that cost next to nothing.

use core::alloc::Layout;

use tagheap_core::design::Design;
use tagheap_core::source::Reserved;
use tagheap_core::{Heap, PieceKind};

use crate::allocator::{Allocator, Block};
use crate::buffers::Buffers;
use crate::lock::abort_inside;

/// Every block has room for two words.
const LEAST_SIZE: usize = 2 * size_of::<usize>();

/// Catches pointers from outside the heap, and those with no used block's tag below them.
///
/// The tags miss a block that is cached, or merged into a neighbour. So `free` leaves a mark in the
/// second word, which no cache uses, and finding it there again prompts a search of the heap.
pub(crate) struct Guarded<P: Design> {
    heap: Heap<P, Reserved>,
    buffers: Buffers,
}

/// It depends on the address, so that a copy of freed memory does not look freed.
#[inline(always)]
fn freed_mark(block: Block) -> usize {
    !block.addr().get()
}

#[inline(always)]
fn second_word(block: Block) -> *mut usize {
    block.as_ptr().cast::<usize>().wrapping_add(1)
}

#[inline(always)]
fn unmarked(block: Block) -> Block {
    // SAFETY: the block is new, and holds two words.
    unsafe { second_word(block).write(0) };
    block
}

impl<P: Design> Guarded<P> {
    pub(crate) const fn new() -> Self {
        Self {
            heap: Heap::new(Reserved::new()),
            buffers: Buffers::NONE,
        }
    }

    /// False for a buffer, for most mistakes, and for a block whose contents look like the mark.
    #[inline(always)]
    fn is_ordinary(&self, block: Block) -> bool {
        // SAFETY: the heap's pages come zeroed, and the word is read only if it is in the heap.
        unsafe { self.heap.seems_live(block) && second_word(block).read() != freed_mark(block) }
    }

    /// The size of a block that is not ordinary if it is a buffer, or none if it is live in the heap
    /// after all. Anything else stops the program.
    #[cold]
    #[inline(never)]
    fn identify(&mut self, function: &str, block: Block) -> Option<usize> {
        let buffer = self.buffers.size_of(block);
        let mut live = buffer.is_some();
        // SAFETY: the heap's pages come zeroed, so all its bytes are initialised.
        if unsafe { self.heap.seems_live(block) } {
            self.heap.walk(|piece| {
                live |= piece.kind() == PieceKind::Used && piece.address() == block.addr().get()
            });
        }
        if !live {
            abort_inside(format_args!(
                "{function}({block:p}): double free or invalid pointer: no live block starts there"
            ));
        }
        buffer
    }

    #[inline(always)]
    fn buffer_size(&mut self, function: &str, block: Block) -> Option<usize> {
        if self.is_ordinary(block) {
            None
        } else {
            self.identify(function, block)
        }
    }

    /// # Safety
    ///
    /// As for [`Allocator::free`].
    #[cold]
    #[inline(never)]
    unsafe fn free_rarely(&mut self, block: Block) {
        // SAFETY: the caller gives up a live block, which is in the heap unless it is a buffer.
        unsafe {
            match self.buffer_size("free", block) {
                Some(_) => self.buffers.free(block),
                None => self.free_in_heap(block),
            }
        }
    }

    /// # Safety
    ///
    /// The caller gives up a live block of the heap.
    #[inline(always)]
    unsafe fn free_in_heap(&mut self, block: Block) {
        // SAFETY: the caller's promise, and every block holds two words.
        unsafe {
            second_word(block).write(freed_mark(block));
            self.heap.free(block);
        }
    }

    /// Remaps a buffer of `old` bytes, or else brings it back to the heap.
    ///
    /// # Safety
    ///
    /// As for [`Allocator::resize`].
    #[cold]
    #[inline(never)]
    unsafe fn resize_buffer(&mut self, block: Block, old: usize, layout: Layout) -> Option<Block> {
        // SAFETY: the caller's promise, and both blocks hold the bytes that are copied.
        unsafe {
            self.buffers.resize(block, layout.size()).or_else(|| {
                let moved = self.allocate(layout)?;
                block.copy_to_nonoverlapping(moved, old.min(layout.size()));
                self.buffers.free(block);
                Some(moved)
            })
        }
    }
}

impl<P: Design> Allocator for Guarded<P> {
    #[inline(always)]
    fn allocate(&mut self, layout: Layout) -> Option<Block> {
        self.heap.allocate(layout).ok().map(unmarked)
    }

    #[inline(always)]
    fn allocate_zeroed(&mut self, layout: Layout) -> Option<Block> {
        self.heap.allocate_zeroed(layout).ok().map(unmarked)
    }

    #[inline(always)]
    unsafe fn resize(&mut self, block: Block, layout: Layout) -> Option<Block> {
        // A move then copies the second word over any mark at the new place.
        let size = layout.size().max(LEAST_SIZE);
        let layout = Layout::from_size_align(size, layout.align()).ok()?;
        // SAFETY: the caller's block is live, and is in the heap unless it is a buffer.
        unsafe {
            if let Some(old) = self.buffer_size("realloc", block) {
                return self.resize_buffer(block, old, layout);
            }
            if self.buffers.wants(size)
                && let old = self.heap.usable_size(block)
                && size > old
                && let Some(buffer) = self.buffers.adopt(block, old, size)
            {
                self.free_rarely(block);
                return Some(buffer);
            }
            self.heap.resize(block, layout).ok()
        }
    }

    #[inline(always)]
    unsafe fn free(&mut self, block: Block) {
        // SAFETY: the caller gives up a live block, and an ordinary one is in the heap.
        unsafe {
            if self.is_ordinary(block) {
                self.free_in_heap(block)
            } else {
                self.free_rarely(block)
            }
        }
    }

    #[inline(always)]
    unsafe fn usable_size(&mut self, block: Block) -> usize {
        // SAFETY: the caller's block is live, and is in the heap unless it is a buffer.
        self.buffer_size("malloc_usable_size", block)
            .unwrap_or_else(|| unsafe { self.heap.usable_size(block) })
    }

    fn trim(&mut self) {
        self.heap.trim();
    }
}
