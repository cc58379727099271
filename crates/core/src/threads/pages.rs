//! Memory for the pool's own records, which belongs to no heap.

use core::mem::{ManuallyDrop, MaybeUninit};
use core::ptr::NonNull;

use crate::os;

/// Zeroed room for some `T`, straight from the system. Pages that are never used cost nothing.
pub(crate) struct Pages<T> {
    start: NonNull<T>,
    count: usize,
}

impl<T> Pages<T> {
    pub(crate) fn map(count: usize) -> Option<Self> {
        const { assert!(size_of::<T>() != 0) };
        let start = os::map(size_of::<T>().checked_mul(count)?)?.cast::<T>();
        let pages = Self { start, count };
        start.is_aligned().then_some(pages)
    }

    pub(crate) fn slots(&mut self) -> &mut [MaybeUninit<T>] {
        // SAFETY: the mapping is this long, and is this value's.
        unsafe { core::slice::from_raw_parts_mut(self.start.cast().as_ptr(), self.count) }
    }

    /// Maps one `T`, until [`unmap`](Self::unmap).
    pub(super) fn one() -> Option<NonNull<T>> {
        Some(ManuallyDrop::new(Self::map(1)?).start)
    }

    /// # Safety
    ///
    /// `start` came from [`one`](Self::one), and is not used again.
    pub(super) unsafe fn unmap(start: NonNull<T>) {
        drop(Self { start, count: 1 });
    }
}

impl<T> Drop for Pages<T> {
    fn drop(&mut self) {
        // SAFETY: the mapping is this value's.
        unsafe { os::release(self.start.cast(), size_of::<T>() * self.count) };
    }
}
