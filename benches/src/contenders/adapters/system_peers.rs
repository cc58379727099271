//! Allocators that get their memory from the system. They keep it between replays where they can
//! be told to, which is their equivalent of a pre-faulted arena.

use std::alloc::{GlobalAlloc, Layout, System};
use std::ptr::NonNull;
use std::sync::Once;

use libmimalloc_sys as mi;

use crate::contenders::allocator::{Allocator, Build, Granted, relocate};

pub(crate) const SYSTEM: Build = |_, _| {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `mallopt` takes glibc's lock and only changes thresholds.
    unsafe {
        libc::mallopt(libc::M_TRIM_THRESHOLD, -1);
        libc::mallopt(libc::M_MMAP_MAX, 0);
    }
    Some(Box::new(Global(System)))
};

#[cfg(feature = "jemalloc")]
pub(crate) const JEMALLOC: Build = |_, _| Some(Box::new(Global(tikv_jemallocator::Jemalloc)));

/// The alignment that `malloc` gives to any request at least this large.
const MALLOC_ALIGN: usize = 2 * size_of::<usize>();

/// Rounds a tiny request up to its alignment, so that it takes the plain `malloc` path and not
/// the slower one for aligned blocks. The block is no larger for it.
#[inline(always)]
fn plain(layout: Layout) -> Layout {
    let size = layout.size().max(layout.align().min(MALLOC_ALIGN));
    // SAFETY: the size rounds up to the same multiple of the alignment as before.
    unsafe { Layout::from_size_align_unchecked(size, layout.align()) }
}

struct Global<A>(A);

impl<A: GlobalAlloc> Allocator for Global<A> {
    #[inline(always)]
    fn allocate(&mut self, layout: Layout) -> Granted {
        // SAFETY: the size is not zero.
        NonNull::new(unsafe { self.0.alloc(plain(layout)) })
    }

    #[inline(always)]
    fn allocate_zeroed(&mut self, layout: Layout) -> Granted {
        // SAFETY: the size is not zero.
        NonNull::new(unsafe { self.0.alloc_zeroed(plain(layout)) })
    }

    #[inline(always)]
    unsafe fn free(&mut self, block: NonNull<u8>, layout: Layout) {
        // SAFETY: the block is live with this layout.
        unsafe { self.0.dealloc(block.as_ptr(), plain(layout)) }
    }

    #[inline(always)]
    unsafe fn resize(&mut self, block: NonNull<u8>, old: Layout, new: Layout) -> Granted {
        // SAFETY: the block is live with the old layout, and `realloc` keeps its alignment.
        unsafe {
            if old.align() == new.align() {
                NonNull::new(
                    self.0
                        .realloc(block.as_ptr(), plain(old), plain(new).size()),
                )
            } else {
                relocate(self, block, old, new)
            }
        }
    }
}

pub(crate) const MIMALLOC: Build = |_, _| {
    /// `mi_option_purge_delay`, which the bindings do not name.
    const PURGE_DELAY: mi::mi_option_t = 15;
    static SET: Once = Once::new();
    // SAFETY: it only sets an option, on one thread; -1 means never.
    SET.call_once(|| unsafe { mi::mi_option_set(PURGE_DELAY, -1) });
    Some(Box::new(Global(Mimalloc)))
};

/// mimalloc as a C program calls it. The `mimalloc` crate takes the aligned path every time.
struct Mimalloc;

// SAFETY: mimalloc aligns a plain request to `MALLOC_ALIGN` if it is at least that large, and
// `Global` sends none that is smaller than its alignment.
unsafe impl GlobalAlloc for Mimalloc {
    #[inline(always)]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the layout is valid.
        unsafe {
            match layout.align() {
                ..=MALLOC_ALIGN => mi::mi_malloc(layout.size()).cast(),
                align => mi::mi_malloc_aligned(layout.size(), align).cast(),
            }
        }
    }

    #[inline(always)]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the layout is valid.
        unsafe {
            match layout.align() {
                ..=MALLOC_ALIGN => mi::mi_zalloc(layout.size()).cast(),
                align => mi::mi_zalloc_aligned(layout.size(), align).cast(),
            }
        }
    }

    #[inline(always)]
    unsafe fn dealloc(&self, block: *mut u8, _: Layout) {
        // SAFETY: the block is live.
        unsafe { mi::mi_free(block.cast()) }
    }

    #[inline(always)]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the block is live.
        unsafe {
            match layout.align() {
                ..=MALLOC_ALIGN => mi::mi_realloc(block.cast(), size).cast(),
                align => mi::mi_realloc_aligned(block.cast(), size, align).cast(),
            }
        }
    }
}
