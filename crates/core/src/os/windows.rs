//! The functions of `unix.rs`, with the same contracts.

use core::ptr::{self, NonNull};
use core::sync::atomic::AtomicU32;

const MEM_COMMIT: u32 = 0x1000;
const MEM_RESERVE: u32 = 0x2000;
const MEM_DECOMMIT: u32 = 0x4000;
const MEM_RELEASE: u32 = 0x8000;
const MEM_RESET: u32 = 0x8_0000;
const PAGE_NOACCESS: u32 = 1;
const PAGE_READWRITE: u32 = 4;

#[link(name = "kernel32")]
unsafe extern "system" {
    fn GetPhysicallyInstalledSystemMemory(kibibytes: *mut u64) -> i32;
    fn VirtualAlloc(start: *mut u8, bytes: usize, action: u32, protection: u32) -> *mut u8;
    fn VirtualFree(start: *mut u8, bytes: usize, action: u32) -> i32;
    fn VirtualUnlock(start: *mut u8, bytes: usize) -> i32;
    safe fn GetLastError() -> u32;
    safe fn SetLastError(error: u32);
}

#[link(name = "synchronization")]
unsafe extern "system" {
    fn WaitOnAddress(word: *const u32, value: *const u32, bytes: usize, milliseconds: u32) -> i32;
    fn WakeByAddressSingle(word: *const u32);
}

pub(crate) fn page_size() -> usize {
    4096
}

pub(crate) fn physical_memory() -> Option<usize> {
    let mut kibibytes = 0;
    // SAFETY: the pointer is to a live integer.
    let known = unsafe { GetPhysicallyInstalledSystemMemory(&mut kibibytes) } != 0;
    usize::try_from(kibibytes << 10).ok().filter(|_| known)
}

pub(crate) fn address_space_limit() -> Option<usize> {
    None
}

/// Callers free memory between a failed call and reading its error.
fn keeping_error<T>(call: impl FnOnce() -> T) -> T {
    let saved = GetLastError();
    let result = call();
    SetLastError(saved);
    result
}

pub(crate) fn map(bytes: usize) -> Option<NonNull<u8>> {
    let action = MEM_RESERVE | MEM_COMMIT;
    // SAFETY: the system picks addresses that are not in use.
    NonNull::new(unsafe { VirtualAlloc(ptr::null_mut(), bytes, action, PAGE_READWRITE) })
}

/// Neighbouring allocations never become one here, so a heap cannot grow by them.
pub(crate) fn map_at(_: usize, _: usize) -> Option<NonNull<u8>> {
    None
}

pub(crate) fn reserve(bytes: usize) -> Option<NonNull<u8>> {
    // SAFETY: the system picks addresses that are not in use.
    NonNull::new(unsafe { VirtualAlloc(ptr::null_mut(), bytes, MEM_RESERVE, PAGE_NOACCESS) })
}

pub(crate) unsafe fn commit(start: NonNull<u8>, bytes: usize) -> bool {
    // SAFETY: the pages are the caller's.
    !unsafe { VirtualAlloc(start.as_ptr(), bytes, MEM_COMMIT, PAGE_READWRITE) }.is_null()
}

pub(crate) unsafe fn decommit(start: NonNull<u8>, bytes: usize) -> bool {
    // SAFETY: the pages are the caller's.
    unsafe { VirtualFree(start.as_ptr(), bytes, MEM_DECOMMIT) != 0 }
}

/// The pages stay committed, as taking them again must not fail, and may keep their contents.
pub(crate) unsafe fn discard(start: NonNull<u8>, bytes: usize) -> bool {
    // SAFETY: the pages are the caller's.
    keeping_error(|| unsafe {
        VirtualAlloc(start.as_ptr(), bytes, MEM_RESET, PAGE_READWRITE);
        // On pages that are not locked this reports an error, and takes them out of the working set.
        VirtualUnlock(start.as_ptr(), bytes)
    });
    false
}

pub(crate) unsafe fn remap(_: NonNull<u8>, _: usize, _: usize) -> Option<NonNull<u8>> {
    None
}

/// The addresses stay taken until the rest is released.
pub(crate) unsafe fn truncate(start: NonNull<u8>, bytes: usize) -> bool {
    // SAFETY: the caller's promise is passed on.
    unsafe { decommit(start, bytes) }
}

pub(crate) unsafe fn release(start: NonNull<u8>, _: usize) {
    // SAFETY: the allocation that begins there is the caller's.
    unsafe { VirtualFree(start.as_ptr(), 0, MEM_RELEASE) };
}

pub(crate) fn wait(word: &AtomicU32, value: u32, milliseconds: u16) {
    // SAFETY: both pointers outlive the call, which writes through neither.
    unsafe { WaitOnAddress(word.as_ptr(), &value, size_of::<u32>(), milliseconds.into()) };
}

pub(crate) fn wake_one(word: &AtomicU32) {
    // SAFETY: the address is only a key.
    unsafe { WakeByAddressSingle(word.as_ptr()) };
}
