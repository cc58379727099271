//! The C functions.

use core::alloc::Layout;
use core::ffi::{c_int, c_void};
use core::ptr::{self, NonNull};

use crate::allocator::{Allocator, Block, UNSTATED};
use crate::constructor::{Constructor, construct};
use crate::pages::page_size;
use crate::{process, threads};

/// When the library is linked statically, lying beside `malloc` gets it linked, and the priority puts
/// it before the program's own constructors.
#[used]
#[unsafe(link_section = ".init_array.00100")]
static CONSTRUCTOR: Constructor = construct;

/// Evaluates `$work` with the process's allocator. It is a macro so that the usual cases, the default
/// strategy on one thread and on several, each get a copy with no lock and no indirect call.
macro_rules! with_allocator {
    (|$allocator:ident| $work:expr) => {
        // SAFETY: the reference is gone before this function returns or calls another of the family.
        match unsafe { process::direct() } {
            Some($allocator) => $work,
            None => apart(move || match threads::default_heaps() {
                Some(mut pool) => {
                    let $allocator = &mut pool;
                    $work
                }
                None => process::with_allocator(move |$allocator| $work),
            }),
        }
    };
}

/// Keeps the code for threads, and the registers that it needs, out of the way of one thread.
#[inline(never)]
fn apart<R>(work: impl FnOnce() -> R) -> R {
    work()
}

#[cold]
#[inline(never)]
fn fail(error: c_int) -> *mut c_void {
    process::set_errno(error);
    ptr::null_mut()
}

#[inline(always)]
fn to_c(block: Option<Block>) -> *mut c_void {
    block.map_or_else(|| fail(libc::ENOMEM), |block| block.as_ptr().cast())
}

/// Allocates `size` bytes, aligned to 16. A size of zero gets a block of its own too.
/// On failure it returns null and sets `errno` to `ENOMEM`, as all of these functions do.
#[unsafe(no_mangle)]
pub extern "C" fn malloc(size: usize) -> *mut c_void {
    if let Some(pool) = threads::default_heaps()
        && let Some(block) = pool.allocate_cached(size, UNSTATED)
    {
        return block.as_ptr().cast();
    }
    allocate(size)
}

/// `malloc`, but for a hit in a thread's cache, which then saves no register.
#[inline(never)]
extern "C" fn allocate(size: usize) -> *mut c_void {
    // Setting `errno` in each branch lets it end in a jump.
    with_allocator!(|allocator| {
        let layout = Layout::from_size_align(size, UNSTATED).ok();
        to_c(layout.and_then(
            #[inline(always)]
            |layout| allocator.allocate(layout),
        ))
    })
}

/// Allocates `count * size` bytes of zero. It fails if the product overflows.
#[unsafe(no_mangle)]
pub extern "C" fn calloc(count: usize, size: usize) -> *mut c_void {
    let Ok(layout) = Layout::from_size_align(count.saturating_mul(size), UNSTATED) else {
        return fail(libc::ENOMEM);
    };
    to_c(with_allocator!(
        |allocator| allocator.allocate_zeroed(layout)
    ))
}

/// Frees a block, and keeps `errno`.
///
/// # Safety
///
/// `block` is null or a live block, which is not used afterwards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn free(block: *mut c_void) {
    let Some(block) = NonNull::new(block.cast()) else {
        return;
    };
    // As in `malloc`, a thread's cache comes first.
    // SAFETY: the caller's promise, and the heap's reference is gone before this returns.
    unsafe {
        match threads::default_heaps() {
            Some(pool) => pool.free(block, ()),
            None => apart(move || match process::direct() {
                Some(heap) => heap.free(block),
                None => process::with_allocator(move |allocator| allocator.free(block)),
            }),
        }
    }
}

/// Resizes a block. With null it allocates; otherwise a size of zero frees and returns null.
/// On failure the block is as it was.
///
/// # Safety
///
/// `block` is null or a live block. Unless the call fails, the result takes its place.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn realloc(block: *mut c_void, size: usize) -> *mut c_void {
    let Some(live) = NonNull::new(block.cast()) else {
        return malloc(size);
    };
    if size == 0 {
        // SAFETY: the caller's promise.
        unsafe { free(block) };
        return ptr::null_mut();
    }
    let Ok(layout) = Layout::from_size_align(size, UNSTATED) else {
        return fail(libc::ENOMEM);
    };
    // SAFETY: the caller's promise.
    to_c(with_allocator!(|allocator| unsafe {
        allocator.resize(live, layout)
    }))
}

/// The one copy of the aligned path that its five callers share.
#[inline(never)]
fn allocate_aligned(align: usize, size: usize) -> Option<Block> {
    let layout = Layout::from_size_align(size, align).ok()?;
    with_allocator!(|allocator| allocator.allocate(layout))
}

/// Allocates `size` bytes at a multiple of `align`. It fails with `EINVAL` unless that is a power of two.
#[unsafe(no_mangle)]
pub extern "C" fn aligned_alloc(align: usize, size: usize) -> *mut c_void {
    if align.is_power_of_two() {
        to_c(allocate_aligned(align, size))
    } else {
        fail(libc::EINVAL)
    }
}

/// Like [`aligned_alloc`], but rounds `align` up to a power of two, as glibc does.
#[unsafe(no_mangle)]
pub extern "C" fn memalign(align: usize, size: usize) -> *mut c_void {
    match align.checked_next_power_of_two() {
        Some(align) => to_c(allocate_aligned(align, size)),
        None => fail(libc::EINVAL),
    }
}

/// Stores a block aligned to `align` in `out`, and returns 0. It returns `EINVAL` unless `align` is
/// a power of two and a multiple of the pointer size, or `ENOMEM`, and then leaves `out` alone.
///
/// # Safety
///
/// `out` is valid for a write.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn posix_memalign(out: *mut *mut c_void, align: usize, size: usize) -> c_int {
    if !align.is_power_of_two() || align < size_of::<*mut c_void>() {
        return libc::EINVAL;
    }
    let Some(block) = allocate_aligned(align, size) else {
        return libc::ENOMEM;
    };
    // SAFETY: the caller's promise.
    unsafe { out.write(block.as_ptr().cast()) };
    0
}

/// Allocates `size` bytes at the start of a page.
#[unsafe(no_mangle)]
pub extern "C" fn valloc(size: usize) -> *mut c_void {
    to_c(allocate_aligned(page_size(), size))
}

/// Allocates whole pages that hold `size` bytes.
#[unsafe(no_mangle)]
pub extern "C" fn pvalloc(size: usize) -> *mut c_void {
    let page = page_size();
    to_c(
        size.checked_next_multiple_of(page)
            .and_then(|size| allocate_aligned(page, size)),
    )
}

/// How many bytes of a block may be written: 0 for null.
///
/// # Safety
///
/// `block` is null or a live block.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn malloc_usable_size(block: *mut c_void) -> usize {
    NonNull::new(block.cast()).map_or(0, |block| {
        // SAFETY: the caller's promise.
        with_allocator!(|allocator| unsafe { allocator.usable_size(block) })
    })
}

/// Gives the whole pages of all free spaces back to the system, and returns 1. `_keep` is ignored.
#[unsafe(no_mangle)]
pub extern "C" fn malloc_trim(_keep: usize) -> c_int {
    process::with_allocator(|allocator| allocator.trim());
    1
}
