//! Memory for the library's own use, kept apart from the program's heap.

use core::ptr::{self, NonNull};

use rustix::io::{Errno, Result};
use rustix::mm::{self, MapFlags, ProtFlags};

const READ_WRITE: ProtFlags = ProtFlags::READ.union(ProtFlags::WRITE);

pub(crate) fn page_size() -> usize {
    // SAFETY: it only reads the auxiliary vector.
    unsafe { libc::getauxval(libc::AT_PAGESZ) as usize }
}

/// Maps `bytes` bytes of zero.
fn map(bytes: usize) -> Result<NonNull<u8>> {
    // SAFETY: the kernel chooses an unused address.
    let start =
        unsafe { mm::mmap_anonymous(ptr::null_mut(), bytes, READ_WRITE, MapFlags::PRIVATE) }?;
    NonNull::new(start.cast()).ok_or(Errno::NOMEM)
}

/// Moves `value` to pages of its own, for the life of the process.
pub(crate) fn leak<T>(value: T) -> Result<&'static mut T> {
    const { assert!(align_of::<T>() <= 4096) };
    let mut place = map(size_of::<T>())?.cast::<T>();
    // SAFETY: the pages are new, large and aligned enough, and never unmapped.
    unsafe {
        place.write(value);
        Ok(place.as_mut())
    }
}
