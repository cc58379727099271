//! The driver's `mem_sbrk` as a source of memory.

use std::ffi::c_int;
use std::ptr::NonNull;

use tagheap_core::Source;

/// Drivers take an `int` or an `intptr_t`. Up to `INT_MAX`, a register holds both alike.
type Sbrk = unsafe extern "C" fn(increment: isize) -> *mut u8;

const MOST: usize = if cfg!(feature = "driver-penn-state") {
    isize::MAX as usize
} else {
    c_int::MAX as usize
};

#[cfg(not(all(target_os = "linux", feature = "driver-penn-state")))]
fn sbrk() -> Option<Sbrk> {
    unsafe extern "C" {
        fn mem_sbrk(increment: isize) -> *mut u8;
    }
    Some(mem_sbrk)
}

#[cfg(all(target_os = "linux", feature = "driver-penn-state"))]
fn sbrk() -> Option<Sbrk> {
    unsafe extern "C" {
        safe static TAGHEAP_SBRKS: [Option<Sbrk>; 2];
    }
    TAGHEAP_SBRKS.into_iter().flatten().next()
}

/// It refuses to step over memory that the driver took for itself. A source with gaps would make
/// some strategies resize differently, and so take another heap size than `tagheap run` reports.
#[derive(Default)]
pub(crate) struct MemSbrk {
    /// The address where the last grant ended.
    end: Option<usize>,
}

// SAFETY: the driver grants ranges of one array, which are ours until the next `mm_init`, and one
// that does not follow the last is refused.
unsafe impl Source for MemSbrk {
    fn grow(&mut self, bytes: usize) -> Option<NonNull<u8>> {
        if bytes > MOST {
            return None;
        }
        // SAFETY: the header asks for a function that takes any increment in this range.
        let start = unsafe { sbrk()?(bytes as isize) };
        if start.addr() == usize::MAX || self.end.is_some_and(|end| end != start.addr()) {
            return None;
        }
        self.end = Some(start.addr() + bytes);
        NonNull::new(start)
    }

    fn remaining(&self) -> usize {
        MOST
    }
}
