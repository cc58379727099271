//! C's allocation functions over any `GlobalAlloc`, for firmware that links C libraries.
//!
//! `free` is given no size, so each block has its own in a header as wide as C's alignment.

use core::alloc::{GlobalAlloc, Layout};
use core::ffi::c_void;
use core::ptr::null_mut;

/// That of `max_align_t`.
const ALIGN: usize = if cfg!(target_arch = "arm") { 8 } else { 16 };

/// Defines C's `malloc`, `free`, `calloc` and `realloc` over a `static` allocator, so that linked C
/// libraries share the program's heap. It is for targets with no C library's allocator to replace.
///
/// ```text
/// tagheap_small::c_malloc!(HEAP);
/// tagheap_small::c_malloc!(HEAP, newlib);   // also `_malloc_r` and the like, which newlib calls
/// ```
///
/// A block costs 8 bytes more on Arm and 16 elsewhere, and is aligned to as much. `malloc(0)` gives a
/// block, and `realloc(p, 0)` shrinks one. `errno` is not set.
#[macro_export]
macro_rules! c_malloc {
    ($heap:expr) => {
        $crate::c_malloc!(@define $heap, [] malloc free calloc realloc);
    };
    ($heap:expr, newlib) => {
        $crate::c_malloc!($heap);
        $crate::c_malloc!(@define $heap, [_reent] _malloc_r _free_r _calloc_r _realloc_r);
    };
    (@define $heap:expr, [$($first:ident)?] $malloc:ident $free:ident $calloc:ident $realloc:ident) => {
        const _: () = {
            type Block = *mut ::core::ffi::c_void;

            fn tagheap_c_heap() -> &'static impl ::core::alloc::GlobalAlloc {
                &$heap
            }

            #[unsafe(no_mangle)]
            extern "C" fn $malloc($($first: Block,)? size: usize) -> Block {
                $crate::__c::allocate(tagheap_c_heap(), Some(size), false)
            }

            #[unsafe(no_mangle)]
            extern "C" fn $calloc($($first: Block,)? count: usize, size: usize) -> Block {
                $crate::__c::allocate(tagheap_c_heap(), count.checked_mul(size), true)
            }

            #[unsafe(no_mangle)]
            unsafe extern "C" fn $realloc($($first: Block,)? block: Block, size: usize) -> Block {
                // SAFETY: C's contract is the same.
                unsafe { $crate::__c::resize(tagheap_c_heap(), block, size) }
            }

            #[unsafe(no_mangle)]
            unsafe extern "C" fn $free($($first: Block,)? block: Block) {
                // SAFETY: C's contract is the same.
                unsafe { $crate::__c::free(tagheap_c_heap(), block) }
            }
        };
    };
}

fn with_header(size: usize) -> Option<Layout> {
    Layout::from_size_align(size.checked_add(ALIGN)?, ALIGN).ok()
}

/// # Safety
///
/// `start` is null, or a new block of `layout`, which came from [`with_header`].
unsafe fn label(start: *mut u8, layout: Layout) -> *mut c_void {
    if start.is_null() {
        return null_mut();
    }
    // SAFETY: the block holds the header, and is aligned for it.
    unsafe {
        start.cast::<usize>().write(layout.size());
        start.add(ALIGN).cast()
    }
}

/// # Safety
///
/// `block` came from [`label`], and is live.
unsafe fn unlabel(block: *mut c_void) -> (*mut u8, Layout) {
    // SAFETY: the header is below the block, and has the size of a valid layout.
    unsafe {
        let start = block.cast::<u8>().sub(ALIGN);
        (
            start,
            Layout::from_size_align_unchecked(start.cast::<usize>().read(), ALIGN),
        )
    }
}

/// `malloc` and `calloc`. There is no `size` if it overflowed.
pub fn allocate(heap: &impl GlobalAlloc, size: Option<usize>, zeroed: bool) -> *mut c_void {
    // SAFETY: with its header no layout is empty.
    size.and_then(with_header)
        .map_or(null_mut(), |layout| unsafe {
            match zeroed {
                true => label(heap.alloc_zeroed(layout), layout),
                false => label(heap.alloc(layout), layout),
            }
        })
}

/// `realloc`.
///
/// # Safety
///
/// `block` is null, or a live one that these functions made on `heap`.
pub unsafe fn resize(heap: &impl GlobalAlloc, block: *mut c_void, size: usize) -> *mut c_void {
    if block.is_null() {
        return allocate(heap, Some(size), false);
    }
    // SAFETY: the caller vouches for the block, and the new size makes a layout.
    with_header(size).map_or(null_mut(), |new| unsafe {
        let (start, old) = unlabel(block);
        label(heap.realloc(start, old, new.size()), new)
    })
}

/// `free`.
///
/// # Safety
///
/// As for [`resize`].
pub unsafe fn free(heap: &impl GlobalAlloc, block: *mut c_void) {
    if !block.is_null() {
        // SAFETY: the caller vouches for the block.
        unsafe {
            let (start, layout) = unlabel(block);
            heap.dealloc(start, layout);
        }
    }
}
