//! The functions of `unix.rs`, with the same contracts.

use core::ptr::{self, NonNull};
use core::sync::atomic::AtomicU32;

const MEM_COMMIT: u32 = 0x1000;
const MEM_RESERVE: u32 = 0x2000;
const MEM_RELEASE: u32 = 0x8000;
const MEM_RESET: u32 = 0x8_0000;
const PAGE_NOACCESS: u32 = 1;
const PAGE_READWRITE: u32 = 4;

#[link(name = "kernel32")]
unsafe extern "system" {
    fn GetPhysicallyInstalledSystemMemory(kibibytes: *mut u64) -> i32;
    fn VirtualAlloc(start: *mut u8, bytes: usize, action: u32, protection: u32) -> *mut u8;
    fn VirtualFree(start: *mut u8, bytes: usize, action: u32) -> i32;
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

pub(crate) fn reserve(bytes: usize) -> Option<NonNull<u8>> {
    // SAFETY: the system picks addresses that are not in use.
    NonNull::new(unsafe { VirtualAlloc(ptr::null_mut(), bytes, MEM_RESERVE, PAGE_NOACCESS) })
}

/// Only a limit on the address space calls for this.
pub(crate) fn map_at(_: usize, _: usize) -> Option<NonNull<u8>> {
    None
}

pub(crate) unsafe fn commit(start: NonNull<u8>, bytes: usize) -> bool {
    // SAFETY: the pages are the caller's.
    !unsafe { VirtualAlloc(start.as_ptr(), bytes, MEM_COMMIT, PAGE_READWRITE) }.is_null()
}

pub(crate) unsafe fn discard(start: NonNull<u8>, bytes: usize) {
    // SAFETY: the pages are the caller's, and stay committed.
    unsafe { VirtualAlloc(start.as_ptr(), bytes, MEM_RESET, PAGE_READWRITE) };
}

/// Releases the whole reservation that begins at `start`.
pub(crate) unsafe fn release(start: NonNull<u8>, _: usize) {
    // SAFETY: the reservation is the caller's.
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
