//! The memory that heaps under test are built in.

use std::mem::MaybeUninit;

use memmap2::{MmapMut, MmapOptions};

use crate::error::Error;

/// The smallest page of any system.
const PAGE: usize = 4096;
/// An arena is aligned to its size, up to this. Where a design puts blocks may depend on their
/// addresses, and its figures must not depend on where the system put the arena.
const MOST_ALIGNMENT: usize = 64 << 20;

/// Address space that becomes resident only where it is touched.
#[derive(Debug)]
pub(crate) struct Arena {
    map: MmapMut,
    /// Where the arena begins in the map.
    start: usize,
    size: usize,
}

impl Arena {
    /// Reserves exactly `size` bytes.
    pub(crate) fn new(size: usize) -> Result<Self, Error> {
        Self::at_offset(size, 0)
    }

    /// Reserves `size` bytes that start `offset` bytes past an aligned address.
    pub(crate) fn at_offset(size: usize, offset: usize) -> Result<Self, Error> {
        let align = size.clamp(PAGE, MOST_ALIGNMENT).next_power_of_two();
        let map = MmapOptions::new()
            .len(size.max(1).saturating_add(align - PAGE + offset))
            .no_reserve_swap()
            .map_anon()
            .map_err(|cause| Error::Arena { size, cause })?;
        let start = map.as_ptr().addr().wrapping_neg() % align + offset;
        Ok(Self { map, start, size })
    }

    /// The heap limit when none is given: all that the compact layouts can address, or less where
    /// the process may not map that much and still leave a third for everything else.
    pub(crate) fn default_size() -> usize {
        let mut size = usize::try_from(4_u64 << 30).unwrap_or(1 << 30);
        while size > PAGE && Self::new(size + size / 2).is_err() {
            size /= 2;
        }
        size
    }

    /// Asks for huge pages, which make first touches cheap. Not for timing, where they would
    /// favour the arena over allocators that get memory from the system.
    pub(crate) fn prefer_huge_pages(&self) {
        #[cfg(target_os = "linux")]
        let _ = self.map.advise(memmap2::Advice::HugePage);
    }

    /// Makes the first `bytes` resident.
    pub(crate) fn prefault(&mut self, bytes: usize) {
        let bytes = bytes.min(self.size);
        #[cfg(target_os = "linux")]
        if self
            .map
            .advise_range(memmap2::Advice::PopulateWrite, self.start, bytes)
            .is_ok()
        {
            return;
        }
        for byte in self.memory()[..bytes].iter_mut().step_by(PAGE) {
            std::hint::black_box(byte.write(1));
        }
    }

    pub(crate) fn memory(&mut self) -> &mut [MaybeUninit<u8>] {
        // SAFETY: the map has room for the arena at any alignment that whole pages can have, and is
        // never read as initialised bytes.
        unsafe {
            std::slice::from_raw_parts_mut(self.map.as_mut_ptr().add(self.start).cast(), self.size)
        }
    }
}
