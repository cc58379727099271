//! The peers, behind the lock that our own aliases have: a critical section on Cortex-M, and none in
//! WebAssembly.

use core::alloc::GlobalAlloc;
use core::cell::UnsafeCell;

pub mod dlmalloc;
#[cfg(target_arch = "wasm32")]
pub mod growing;
pub mod linked_list;
pub mod rlsf;
pub mod talc;

/// A peer's own heap type, made fit for a `static`.
pub struct Guarded<T>(UnsafeCell<T>);

// SAFETY: `with` excludes interrupts, and there are no threads.
unsafe impl<T> Sync for Guarded<T> {}

impl<T> Guarded<T> {
    pub const fn new(heap: T) -> Self {
        Self(UnsafeCell::new(heap))
    }

    #[inline(always)]
    fn with<R>(&self, run: impl FnOnce(&mut T) -> R) -> R {
        // SAFETY: nothing else runs meanwhile, and no caller comes back in.
        let run = || run(unsafe { &mut *self.0.get() });
        #[cfg(target_arch = "arm")]
        return critical_section::with(|_| run());
        #[cfg(target_arch = "wasm32")]
        return run();
    }
}

/// An allocator that is given one range of memory at start-up.
pub trait InArena: GlobalAlloc + Sized {
    /// One with no memory yet.
    const EMPTY: Self;

    /// # Safety
    ///
    /// The heap is [`EMPTY`](Self::EMPTY) and stays where it is. It alone uses the bytes from now on.
    unsafe fn give(&self, start: *mut u8, bytes: usize);

    /// The bytes that it needs outside an arena of this size.
    fn state(_arena: usize) -> usize {
        size_of::<Self>()
    }
}

/// Makes a peer that claims its arena at the first request do so now, like the others.
fn first_request(heap: &impl GlobalAlloc) {
    let layout = core::alloc::Layout::new::<u8>();
    // SAFETY: the size is not zero, and the block is freed only if there is one.
    unsafe {
        let block = heap.alloc(layout);
        if !block.is_null() {
            heap.dealloc(block, layout);
        }
    }
}
