//! What the C functions need of a heap, and of each layer over one.

use core::alloc::Layout;
use core::ptr::NonNull;

use crate::usage::Usage;

/// What every block is aligned to: C's `max_align_t`.
pub(crate) const MALLOC_ALIGN: usize = 16;

/// The alignment of a request that names none.
pub(crate) const UNSTATED: usize = 1;

/// Ends the message about a pointer from outside the heap.
pub(crate) const MAYBE_GLIBCS: &str =
    " (if a library opened with RTLD_DEEPBIND allocated it, it is glibc's)";

pub(crate) type Block = NonNull<u8>;

/// A misused pointer stops the program, with a message. A layer that cannot always tell relies on
/// the safety condition of each `unsafe` method: `block` is live in this allocator.
pub(crate) trait Allocator {
    fn allocate(&mut self, layout: Layout) -> Option<Block>;

    fn allocate_zeroed(&mut self, layout: Layout) -> Option<Block>;

    /// On failure the block is as it was.
    unsafe fn resize(&mut self, block: Block, layout: Layout) -> Option<Block>;

    unsafe fn free(&mut self, block: Block);

    unsafe fn usable_size(&mut self, block: Block) -> usize;

    /// Gives free pages back to the system.
    fn trim(&mut self);

    /// Visits every block.
    fn usage(&mut self) -> Usage;

    /// Itself, if it can be one of a pool of heaps for threads.
    fn as_part(&mut self) -> Option<&mut (dyn Part + 'static)> {
        None
    }
}

/// What a pool needs besides. These are the methods of core's `Member`, which cannot be `dyn`.
pub(crate) trait Part: Allocator {
    /// It is in pages of its own.
    fn sibling(&self) -> Option<&'static mut dyn Part>;

    unsafe fn recognise(&mut self, block: Block) -> Option<(Block, usize)>;

    /// The usable size. A misuse is blamed on `function`.
    unsafe fn vetted_size(&mut self, function: &str, block: Block) -> usize;

    /// Frees a block that was recognised, or whose size was vetted.
    unsafe fn free_vetted(&mut self, block: Block);

    fn suspects(&self, block: Block) -> bool;

    fn contains(&self, pointer: Block) -> bool;

    fn reclaim(&mut self);

    fn held_bytes(&self) -> usize;

    fn heap_bytes(&self) -> usize;

    fn census(&mut self, used: &mut dyn FnMut(usize, usize)) -> usize;
}
