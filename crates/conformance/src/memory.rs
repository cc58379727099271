//! Raw memory for arenas, from the system.

use std::alloc::{self, Layout};
use std::ptr::NonNull;

/// The start is aligned to this and to the length, so that a case runs the same way each time.
pub(crate) const BASE_ALIGN: usize = 8192;

/// Above this size memory is only reserved, and the suite touches little of it.
pub(crate) const SPARSE: usize = 64 << 20;

pub(crate) struct Memory {
    start: NonNull<u8>,
    len: usize,
}

impl Memory {
    /// None if the system has no such range to give.
    pub(crate) fn new(len: usize) -> Option<Self> {
        let start = if len > SPARSE {
            reserved::map(len)?
        } else {
            // SAFETY: the layout's size is not zero.
            NonNull::new(unsafe { alloc::alloc(Self::layout(len)) })?
        };
        Some(Self { start, len })
    }

    fn layout(len: usize) -> Layout {
        Layout::from_size_align(len.max(1), len.next_power_of_two().max(BASE_ALIGN))
            .expect("a size of at most `SPARSE`")
    }

    pub(crate) fn at(&self, offset: usize) -> NonNull<u8> {
        assert!(offset <= self.len);
        // SAFETY: the offset is in the range, or at its end.
        unsafe { self.start.add(offset) }
    }

    pub(crate) fn offset_of(&self, pointer: NonNull<u8>) -> usize {
        pointer.addr().get().wrapping_sub(self.start.addr().get())
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        // SAFETY: `new` got the range in the same way, and nothing outlives its arena.
        unsafe {
            if self.len > SPARSE {
                reserved::unmap(self.start, self.len);
            } else {
                alloc::dealloc(self.start.as_ptr(), Self::layout(self.len));
            }
        }
    }
}

#[cfg(all(any(target_os = "linux", target_os = "macos"), not(miri)))]
mod reserved {
    use std::ptr::{self, NonNull};

    pub(super) fn map(len: usize) -> Option<NonNull<u8>> {
        let access = libc::PROT_READ | libc::PROT_WRITE;
        let flags = libc::MAP_PRIVATE | libc::MAP_ANON | libc::MAP_NORESERVE;
        // SAFETY: a new anonymous mapping disturbs nothing.
        let start = unsafe { libc::mmap(ptr::null_mut(), len, access, flags, -1, 0) };
        NonNull::new(start.cast()).filter(|_| start != libc::MAP_FAILED)
    }

    pub(super) unsafe fn unmap(start: NonNull<u8>, len: usize) {
        // SAFETY: the caller gives back a whole mapping that is no longer used.
        unsafe { libc::munmap(start.as_ptr().cast(), len) };
    }
}

#[cfg(not(all(any(target_os = "linux", target_os = "macos"), not(miri))))]
mod reserved {
    use std::ptr::NonNull;

    pub(super) fn map(_: usize) -> Option<NonNull<u8>> {
        None
    }

    pub(super) unsafe fn unmap(_: NonNull<u8>, _: usize) {}
}
