//! The memory that heaps under test are built in.

use std::mem::MaybeUninit;

use memmap2::{MmapMut, MmapOptions};

use crate::error::Error;

/// The smallest page of any system, and so the alignment of every arena.
const PAGE: usize = 4096;

/// Address space that becomes resident only where it is touched.
#[derive(Debug)]
pub(crate) struct Arena {
    map: MmapMut,
    size: usize,
}

impl Arena {
    /// Reserves exactly `size` bytes.
    pub(crate) fn new(size: usize) -> Result<Self, Error> {
        let map = MmapOptions::new()
            .len(size.max(1))
            .no_reserve_swap()
            .map_anon()
            .map_err(|cause| Error::Arena { size, cause })?;
        Ok(Self { map, size })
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
            .advise_range(memmap2::Advice::PopulateWrite, 0, bytes)
            .is_ok()
        {
            return;
        }
        for byte in self.memory()[..bytes].iter_mut().step_by(PAGE) {
            std::hint::black_box(byte.write(1));
        }
    }

    pub(crate) fn memory(&mut self) -> &mut [MaybeUninit<u8>] {
        // SAFETY: the map is at least this long, and is never read as initialised bytes.
        unsafe { std::slice::from_raw_parts_mut(self.map.as_mut_ptr().cast(), self.size) }
    }
}
