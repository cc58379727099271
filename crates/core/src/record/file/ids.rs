//! The trace's name for each live block.
//!
//! It is a table of our own because the collections that exist allocate through the allocator
//! that is being recorded.

use core::ptr::NonNull;
use core::{mem, slice};

use super::system::{self, Result};
use crate::os::keeping_errno;

/// What the trace has said of a live block.
#[derive(Clone, Copy)]
pub(super) struct Known {
    pub(super) id: usize,
    /// Whether it was aligned beyond what `realloc` keeps.
    pub(super) over_aligned: bool,
}

/// All zeroes is a vacant entry.
#[derive(Clone, Copy)]
struct Entry {
    address: usize,
    known: Known,
}

const FIRST_CAPACITY: usize = 1 << 10;

/// A hash table by address, with linear probing. At most half of its entries are in use.
#[derive(Default)]
pub(super) struct Ids {
    entries: &'static mut [Entry],
    len: usize,
}

impl Ids {
    pub(super) fn insert(&mut self, address: usize, known: Known) -> Result<()> {
        if self.len >= self.entries.len() / 2 {
            keeping_errno(|| self.grow())?;
        }
        self.put(Entry { address, known });
        Ok(())
    }

    pub(super) fn remove(&mut self, address: usize) -> Option<Known> {
        let mask = self.entries.len().checked_sub(1)?;
        let mut hole = self.probe(address);
        let removed = Some(self.entries[hole]).filter(|entry| entry.address != 0)?;
        // Later entries move back into the hole, unless that would put them before their home.
        let mut next = (hole + 1) & mask;
        while self.entries[next].address != 0 {
            let home = self.home(self.entries[next].address);
            if next.wrapping_sub(home) & mask >= next.wrapping_sub(hole) & mask {
                self.entries[hole] = self.entries[next];
                hole = next;
            }
            next = (next + 1) & mask;
        }
        self.entries[hole].address = 0;
        self.len -= 1;
        Some(removed.known)
    }

    fn put(&mut self, entry: Entry) {
        let index = self.probe(entry.address);
        let old = mem::replace(&mut self.entries[index], entry);
        // A heap that was dropped with live blocks leaves their addresses here.
        self.len += usize::from(old.address == 0);
    }

    /// Fibonacci hashing: the high bits of the product depend on the whole address.
    fn home(&self, address: usize) -> usize {
        let hash = (address as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        (hash >> (u64::BITS - self.entries.len().ilog2())) as usize
    }

    /// Where `address` is, or would go.
    fn probe(&self, address: usize) -> usize {
        let mut index = self.home(address);
        while ![0, address].contains(&self.entries[index].address) {
            index = (index + 1) & (self.entries.len() - 1);
        }
        index
    }

    #[cold]
    fn grow(&mut self) -> Result<()> {
        let capacity = (2 * self.entries.len()).max(FIRST_CAPACITY);
        let start = system::map(capacity * size_of::<Entry>())?;
        // SAFETY: the pages are ours until `drop`, and zeroes are valid entries.
        let entries = unsafe { slice::from_raw_parts_mut(start.cast().as_ptr(), capacity) };
        let old = mem::replace(self, Self { entries, len: 0 });
        for &entry in old.entries.iter().filter(|entry| entry.address != 0) {
            self.put(entry);
        }
        Ok(())
    }
}

impl Drop for Ids {
    fn drop(&mut self) {
        let entries = mem::take(&mut self.entries);
        let bytes = size_of_val(entries);
        if bytes != 0 {
            // SAFETY: `grow` mapped them, and the only reference ends here.
            unsafe { system::unmap(NonNull::from(entries).cast(), bytes) };
        }
    }
}
