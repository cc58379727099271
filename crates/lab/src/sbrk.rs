//! The driver's `mem_sbrk` as a source of memory.

use std::ffi::c_int;
use std::ptr::NonNull;

use tagheap_core::Source;

unsafe extern "C" {
    /// Drivers take an `int` or an `intptr_t`. Up to `INT_MAX`, a register holds both alike.
    fn mem_sbrk(increment: isize) -> *mut u8;
}

const MOST: usize = c_int::MAX as usize;

pub(crate) struct MemSbrk;

// SAFETY: the driver grants rising ranges of one array, which are ours until the next `mm_init`.
unsafe impl Source for MemSbrk {
    /// Nothing stops the driver from calling `mem_sbrk` too.
    const CONTIGUOUS: bool = false;

    fn grow(&mut self, bytes: usize) -> Option<NonNull<u8>> {
        if bytes > MOST {
            return None;
        }
        // SAFETY: the header asks for a function that takes any increment in this range.
        let start = unsafe { mem_sbrk(bytes as isize) };
        NonNull::new(start).filter(|start| start.addr().get() != usize::MAX)
    }

    fn remaining(&self) -> usize {
        MOST
    }
}
