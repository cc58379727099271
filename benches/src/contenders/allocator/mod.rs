//! The one interface behind which strategies and peers are replayed.

pub(crate) mod hot_loop;
pub(crate) mod script;

use std::alloc::Layout;
use std::mem::MaybeUninit;
use std::ptr::NonNull;

use tagheap_core::Piece;

use self::hot_loop::{Cursor, Slots};
use self::script::Script;
use crate::input::workload::Workload;

/// A block's address, or `None` for a request that failed.
pub(crate) type Granted = Option<NonNull<u8>>;

/// Builds an empty heap in the memory, or fails if that is too small to hold one.
pub(crate) type Build =
    for<'m> fn(&'m mut [MaybeUninit<u8>], Workload<'_>) -> Option<Box<dyn Allocator + 'm>>;

/// A heap under test. No layout passed to it has a size of zero.
///
/// Everything but [`replay`](Self::replay) is called through `dyn`, so that each allocator adds
/// only one loop to the build.
pub(crate) trait Allocator {
    fn allocate(&mut self, layout: Layout) -> Granted;

    #[inline(always)]
    fn allocate_zeroed(&mut self, layout: Layout) -> Granted {
        let block = self.allocate(layout)?;
        // SAFETY: the block was just granted with this size.
        unsafe { block.write_bytes(0, layout.size()) };
        Some(block)
    }

    /// # Safety
    ///
    /// `block` is live, and `layout` is the one that it was last given.
    unsafe fn free(&mut self, block: NonNull<u8>, layout: Layout);

    /// # Safety
    ///
    /// `block` is live, and `old` is the layout that it was last given.
    #[inline(always)]
    unsafe fn resize(&mut self, block: NonNull<u8>, old: Layout, new: Layout) -> Granted {
        // SAFETY: the caller's promise.
        unsafe { relocate(self, block, old, new) }
    }

    /// The state kept outside the arena.
    fn state_bytes(&self) -> usize {
        size_of_val(self)
    }

    /// How much of the arena the heap has taken, if it keeps count.
    fn heap_bytes(&self) -> Option<usize> {
        None
    }

    /// Runs the heap's own checker, if it has one.
    fn check(&mut self) -> Result<(), String> {
        Ok(())
    }

    /// Shows `visit` every byte of the heap. Returns false if the heap cannot.
    fn survey(&self, _visit: &mut dyn FnMut(Piece)) -> bool {
        false
    }

    /// The timed loop, compiled for this allocator. See [`hot_loop::replay`].
    ///
    /// # Safety
    ///
    /// As for [`hot_loop::replay`].
    unsafe fn replay(&mut self, script: &Script, cursor: &mut Cursor, slots: &mut Slots) -> bool {
        // SAFETY: the caller's promise.
        unsafe { hot_loop::replay(self, script, cursor, slots) }
    }
}

/// Resizes by allocating, copying and freeing.
///
/// # Safety
///
/// As for [`Allocator::resize`].
#[inline(always)]
pub(crate) unsafe fn relocate<A: Allocator + ?Sized>(
    heap: &mut A,
    block: NonNull<u8>,
    old: Layout,
    new: Layout,
) -> Granted {
    let moved = heap.allocate(new)?;
    // SAFETY: both blocks are live, so they are distinct, and each holds the lesser size.
    unsafe {
        moved.copy_from_nonoverlapping(block, old.size().min(new.size()));
        heap.free(block, old);
    }
    Some(moved)
}
