#![doc = include_str!("../README.md")]

mod sbrk;
mod strategy;
mod weak;

use std::ffi::{c_int, c_void};
use std::fmt::Display;
use std::io::{self, Write};
use std::ptr::{self, NonNull};

use strategy::LabHeap;

static mut HEAP: Option<Box<dyn LabHeap>> = None;

/// What `mm_init` returns, with its values for success and for failure.
#[cfg(not(feature = "driver-2016"))]
type InitResult = c_int;
#[cfg(not(feature = "driver-2016"))]
const INIT_RESULTS: (InitResult, InitResult) = (0, -1);
#[cfg(feature = "driver-2016")]
type InitResult = bool;
#[cfg(feature = "driver-2016")]
const INIT_RESULTS: (InitResult, InitResult) = (true, false);

/// The heap, if `mm_init` has made one.
///
/// # Safety
///
/// No other call of this library is running.
unsafe fn current<'call>() -> &'call mut Option<Box<dyn LabHeap>> {
    let heap = &raw mut HEAP;
    // SAFETY: the caller's is the only reference.
    unsafe { &mut *heap }
}

fn to_c(block: Option<NonNull<u8>>) -> *mut c_void {
    block.map_or(ptr::null_mut(), |block| block.as_ptr().cast())
}

fn complain(problem: impl Display) {
    // `eprintln!` would panic on a closed pipe.
    let _ = writeln!(io::stderr(), "tagheap: {problem}");
}

/// Forgets every block and starts an empty heap. Returns 0, or -1 if a setting is unknown; for
/// the drivers from 2016 on, true or false.
///
/// # Safety
///
/// No other call of this library is running.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mm_init() -> InitResult {
    // SAFETY: the caller's promise.
    let heap = unsafe { current() };
    *heap = strategy::from_environment().map_err(complain).ok();
    let (success, failure) = INIT_RESULTS;
    if heap.is_some() { success } else { failure }
}

/// Allocates `size` bytes, or returns null.
///
/// # Safety
///
/// No other call of this library is running, and the break has not been reset since `mm_init`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mm_malloc(size: usize) -> *mut c_void {
    // SAFETY: the caller's promise.
    let heap = unsafe { current() };
    to_c(heap.as_mut().and_then(|heap| heap.allocate(size)))
}

/// Allocates `count * size` bytes of zero, or returns null.
///
/// # Safety
///
/// As for [`mm_malloc`].
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mm_calloc(count: usize, size: usize) -> *mut c_void {
    let bytes = count.saturating_mul(size);
    // SAFETY: the caller's promise; and a block that is not null holds `bytes` bytes.
    unsafe {
        let block = mm_malloc(bytes);
        if !block.is_null() {
            block.write_bytes(0, bytes);
        }
        block
    }
}

/// Resizes `block`, as C's `realloc` does.
///
/// # Safety
///
/// As for [`mm_free`].
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mm_realloc(block: *mut c_void, size: usize) -> *mut c_void {
    // SAFETY: the caller's promise.
    to_c(unsafe {
        current()
            .as_mut()
            .and_then(|heap| heap.reallocate(block.cast(), size))
    })
}

/// Frees `block`.
///
/// # Safety
///
/// As for [`mm_malloc`], and `block` is null or a live block allocated since `mm_init`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mm_free(block: *mut c_void) {
    // SAFETY: the caller's promise.
    unsafe {
        if let (Some(heap), Some(block)) = (current(), NonNull::new(block)) {
            heap.release(block.cast());
        }
    }
}

/// Returns 1 if the heap is consistent. If not, it prints the broken rule and returns 0.
///
/// # Safety
///
/// As for [`mm_malloc`].
#[unsafe(no_mangle)]
pub unsafe extern "C" fn mm_check() -> c_int {
    // SAFETY: the caller's promise.
    let heap = unsafe { current() };
    let verdict = heap.as_mut().map_or(Ok(()), |heap| heap.check());
    verdict.map_err(complain).is_ok().into()
}

/// [`mm_check`], as the drivers from 2011 on call it: with a line number or a verbosity.
///
/// # Safety
///
/// As for [`mm_malloc`].
unsafe extern "C" fn checkheap(_: c_int) -> bool {
    // SAFETY: the caller's promise.
    unsafe { mm_check() != 0 }
}

weak::export_checker!(checkheap);
