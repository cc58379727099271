//! An array for the source's own records, which cannot come from a heap.

use core::ops::{Deref, DerefMut};
use core::ptr::NonNull;

use crate::os;

/// # Safety
///
/// All zero bytes are a value of the type, which is aligned to a page at most.
pub(super) unsafe trait Record: Copy {}

/// It has a mapping of its own, out of reach of a block's overrun. New entries are zero.
#[derive(Debug)]
pub(super) struct Table<T: Record> {
    entries: NonNull<T>,
    bytes: usize,
}

impl<T: Record> Table<T> {
    pub(super) const EMPTY: Self = Self {
        entries: NonNull::dangling(),
        bytes: 0,
    };

    /// Makes it `len` entries or longer.
    #[inline]
    pub(super) fn cover(&mut self, len: usize) -> Option<()> {
        if len <= self.len() {
            return Some(());
        }
        self.lengthen(len)
    }

    #[cold]
    fn lengthen(&mut self, len: usize) -> Option<()> {
        let bytes = (len * size_of::<T>())
            .max(2 * self.bytes)
            .next_multiple_of(os::page_size());
        let mut longer = Self {
            entries: os::map(bytes)?.cast(),
            bytes,
        };
        longer[..self.len()].copy_from_slice(self);
        *self = longer;
        Some(())
    }
}

impl<T: Record> Deref for Table<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        // SAFETY: the mapping is the table's, and holds zeros or records.
        unsafe { NonNull::slice_from_raw_parts(self.entries, self.bytes / size_of::<T>()).as_ref() }
    }
}

impl<T: Record> DerefMut for Table<T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut [T] {
        // SAFETY: as above.
        unsafe { NonNull::slice_from_raw_parts(self.entries, self.bytes / size_of::<T>()).as_mut() }
    }
}

impl<T: Record> Drop for Table<T> {
    fn drop(&mut self) {
        if self.bytes != 0 {
            // SAFETY: the mapping is the table's, and ends with it.
            unsafe { os::release(self.entries.cast(), self.bytes) };
        }
    }
}
