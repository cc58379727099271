//! The usual allocator: a heap, with the checks that cost next to nothing.

use core::alloc::Layout;

use tagheap_catalogue::{Strategy, list};
use tagheap_core::design::{Design, NO_LAYOUT};
use tagheap_core::layout::Wide16;
use tagheap_core::source::Reserved;
use tagheap_core::threads::Member;
use tagheap_core::{Heap, PieceKind};

use crate::allocator::{Allocator, Block, MAYBE_GLIBCS, Part, UNSTATED};
use crate::lock::abort_inside;
use crate::usage::Usage;

mod member;

pub(crate) use member::{Keeper, Pooled};

/// Aligned as `malloc` must be, and with no limit but the address space.
pub(crate) type InC<S> = <S as Strategy>::On<Wide16>;

pub(crate) type DefaultHeap = Guarded<InC<list::Hybrid>>;

/// Every block has room for two words.
const LEAST_SIZE: usize = 2 * size_of::<usize>();

/// A larger size is not believed at a glance, as it may be no tag at all.
const MOST_GLANCED: usize = 1024;

/// Catches pointers from outside the heap, and those with no used block's tag below them.
///
/// The tags miss a block that is cached, or merged into a neighbour. So `free` leaves a mark in the
/// second word, which no cache uses, and finding it there again prompts a search of the heap.
pub(crate) struct Guarded<P: Design> {
    heap: Heap<P, Reserved>,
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
        }
    }

    /// Stops the program, unless `block` is live as far as can be told.
    #[inline(always)]
    fn vet(&mut self, function: &str, block: Block) {
        if !self.seems_live(block) {
            self.investigate(function, block);
        }
    }

    /// False for most mistakes, and for a block whose contents look like the mark.
    #[inline(always)]
    fn seems_live(&self, block: Block) -> bool {
        // SAFETY: the heap's pages come zeroed, and the word is read only if it is in the heap.
        unsafe { self.heap.seems_live(block) && second_word(block).read() != freed_mark(block) }
    }

    #[cold]
    #[inline(never)]
    fn investigate(&mut self, function: &str, block: Block) {
        let mut live = false;
        // SAFETY: the heap's pages come zeroed, so all its bytes are initialised.
        if unsafe { self.heap.seems_live(block) } {
            self.heap.walk(|piece| {
                live |= piece.kind() == PieceKind::Used && piece.address() == block.addr().get()
            });
        }
        if !live {
            let hint = if self.heap.source().covers(block) {
                ""
            } else {
                MAYBE_GLIBCS
            };
            abort_inside(format_args!(
                "{function}({block:p}): double free or invalid pointer: no live block starts there{hint}"
            ));
        }
    }

    /// The block and its usable size, unless a glance shows a mistake. The size may be absurd.
    #[inline(always)]
    fn glance(&mut self, block: Block) -> Option<(Block, usize)> {
        // SAFETY: no layout is needed, and the word is read only if it is in the heap.
        unsafe {
            let (block, capacity) = self.heap.recognise(block, NO_LAYOUT)?;
            (second_word(block).read() != freed_mark(block)).then_some((block, capacity))
        }
    }

    /// Keeps the calls that other blocks need, and the registers that they would cost, out of `free`.
    ///
    /// # Safety
    ///
    /// As for [`Allocator::free`].
    #[inline(never)]
    unsafe fn free_with_care(&mut self, block: Block) {
        self.vet("free", block);
        // SAFETY: the caller's promise.
        unsafe { self.mark_and_free(block, NO_LAYOUT) }
    }

    /// # Safety
    ///
    /// The caller gives up a live block, which `layout` fits unless there is none.
    #[inline(always)]
    unsafe fn mark_and_free(&mut self, block: Block, layout: Layout) {
        // SAFETY: the caller's promise, and every block holds two words.
        unsafe {
            second_word(block).write(freed_mark(block));
            self.heap.deallocate(block, layout);
        }
    }
}

impl<P: Design + 'static> Allocator for Guarded<P> {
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
        self.vet("realloc", block);
        // SAFETY: the caller's promise.
        unsafe { self.heap.resize(block, layout) }.ok()
    }

    #[inline(always)]
    unsafe fn free(&mut self, block: Block) {
        // SAFETY: the caller's promise.
        unsafe {
            match self.glance(block) {
                // With its size, the heap need not look the block up again.
                Some((block, capacity @ LEAST_SIZE..=MOST_GLANCED)) => {
                    self.mark_and_free(
                        block,
                        Layout::from_size_align_unchecked(capacity, UNSTATED),
                    );
                }
                _ => self.free_with_care(block),
            }
        }
    }

    #[inline(always)]
    unsafe fn usable_size(&mut self, block: Block) -> usize {
        // SAFETY: the caller's promise.
        unsafe { self.vetted_size("malloc_usable_size", block) }
    }

    fn trim(&mut self) {
        self.heap.trim();
    }

    fn usage(&mut self) -> Usage {
        let mut usage = Usage::default();
        self.heap.walk(|piece| usage.count(piece));
        usage.of(&self.heap)
    }

    fn as_part(&mut self) -> Option<&mut (dyn Part + 'static)> {
        Some(self)
    }
}
