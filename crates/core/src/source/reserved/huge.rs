//! Blocks with mappings of their own.
//!
//! Freeing one returns its addresses and their charge wherever it lies, a new one is zero without
//! being touched, and the kernel can move one without copying. But each is faulted in afresh.

use core::alloc::Layout;
use core::ptr::NonNull;
use core::sync::atomic::AtomicUsize;
use core::sync::atomic::Ordering::Relaxed;

use super::Reserved;
use super::idle::SMALL_HEAP;
use super::index::{Index, Mapping};
use super::settings::{MAP_FROM, MOST_MAPPINGS};
use crate::os;

/// No setting gives a smaller block a mapping, so requests below this need no further thought.
pub(crate) const LEAST_HUGE: usize = 64 << 10;

/// Below this, a copy costs about as much as the system calls would.
const FIRST_THRESHOLD: usize = 256 << 10;

/// From this size a block is mapped however often the program refills such blocks.
const HIGHEST_THRESHOLD: usize = 32 << 20;

/// Linux allows a process 65,530 mappings. Blocks take up to this many, and those of
/// `HIGHEST_THRESHOLD` as many again.
const MOST_IN_PROCESS: usize = 4096;

/// A block that grows gains at least its size over this, so that small steps cost few calls.
const STEP_DIVISOR: usize = 16;

static IN_PROCESS: AtomicUsize = AtomicUsize::new(0);

#[derive(Debug)]
pub(super) struct Huge {
    index: Index,
    count: usize,
    pub(super) bytes: usize,
    peak_bytes: usize,
    /// It rises past each block that is freed. A program that fills such blocks again and again then
    /// has them in the heap, where their pages are still resident.
    threshold: usize,
}

impl Huge {
    pub(super) const NONE: Self = Self {
        index: Index::EMPTY,
        count: 0,
        bytes: 0,
        peak_bytes: 0,
        threshold: FIRST_THRESHOLD,
    };

    fn note_done_with(&mut self, mapping: Mapping) {
        if mapping.bytes < HIGHEST_THRESHOLD {
            self.threshold = (2 * mapping.bytes).clamp(self.threshold, HIGHEST_THRESHOLD);
        }
    }
}

fn whole_pages(bytes: usize) -> Option<usize> {
    bytes.max(1).checked_next_multiple_of(os::page_size())
}

impl Mapping {
    /// The size to ask for first when the block must grow to `size`.
    pub(crate) fn roomy(&self, size: usize) -> usize {
        size.max(self.bytes + self.bytes / STEP_DIVISOR)
    }
}

impl Reserved {
    /// How many blocks have mappings of their own.
    pub fn mapped_blocks(&self) -> usize {
        self.huge.count
    }

    /// The usable bytes of the blocks that have mappings of their own.
    pub fn mapped_bytes(&self) -> usize {
        self.huge.bytes
    }

    /// Whether a block of `size` bytes should have a mapping. One that `grows` is likely to again.
    pub(crate) fn wants_mapping(&self, size: usize, grows: bool) -> bool {
        match MAP_FROM.get() {
            Some(threshold) => size >= threshold.max(LEAST_HUGE),
            None => {
                let used = self.used_bytes() + self.bytes_elsewhere();
                size >= self.huge.threshold && (grows || size.saturating_add(used) > SMALL_HEAP)
            }
        }
    }

    /// The mapping of the block that has the byte at `address`.
    pub(crate) fn mapping_at(&self, address: usize) -> Option<Mapping> {
        self.mapping_from(address)
            .filter(|mapping| mapping.start.addr().get() <= address)
    }

    /// That, or else the next above it.
    pub(crate) fn mapping_from(&self, address: usize) -> Option<Mapping> {
        self.huge.index.at_or_above(address)
    }

    /// Makes a zeroed block.
    pub(crate) fn map(&mut self, layout: Layout) -> Option<NonNull<u8>> {
        let most = MOST_IN_PROCESS << usize::from(layout.size() >= HIGHEST_THRESHOLD);
        // Threads that race here pass the bound by one each.
        if IN_PROCESS.load(Relaxed) >= MOST_MAPPINGS.get().unwrap_or(most) {
            return None;
        }
        self.huge.index.prepare()?;
        let align = layout.align().max(os::page_size());
        let total = whole_pages(layout.size())?.checked_add(align - os::page_size())?;
        let first = self.limit().spend(total, || os::map(total))?;
        let lead = first.addr().get().wrapping_neg() % align;
        let mapping = Mapping {
            // SAFETY: the mapping has room for any lead.
            start: unsafe { first.add(lead) },
            bytes: total - lead,
            lead,
        };
        IN_PROCESS.fetch_add(1, Relaxed);
        self.huge.count += 1;
        self.record(mapping);
        Some(mapping.start)
    }

    /// Frees a block.
    ///
    /// # Safety
    ///
    /// The mapping is one of this source's, and is not used afterwards.
    pub(crate) unsafe fn unmap(&mut self, mapping: Mapping) {
        self.forget(mapping);
        // SAFETY: the caller's promise.
        unsafe {
            os::release(
                mapping.start.sub(mapping.lead),
                mapping.lead + mapping.bytes,
            )
        };
        IN_PROCESS.fetch_sub(1, Relaxed);
        self.huge.count -= 1;
        self.huge.note_done_with(mapping);
    }

    /// Makes a block fit `layout` without copying it. Shrinking at the same alignment never fails.
    ///
    /// # Safety
    ///
    /// The mapping is one of this source's. On success only the result is used.
    pub(crate) unsafe fn remap(&mut self, old: Mapping, layout: Layout) -> Option<NonNull<u8>> {
        let bytes = whole_pages(layout.size())?;
        if !old.start.addr().get().is_multiple_of(layout.align()) {
            return None;
        }
        if bytes <= old.bytes {
            // A small excess may be the room that the last growth added.
            let excess = old.bytes - bytes;
            // SAFETY: the caller gives up the block's end.
            let truncate = || unsafe { os::truncate(old.start.add(bytes), excess) };
            if excess > old.bytes / STEP_DIVISOR && truncate() {
                self.forget(old);
                self.record(Mapping { bytes, ..old });
                if bytes < excess {
                    self.huge.note_done_with(old);
                }
            }
            return Some(old.start);
        }
        // A move keeps only the alignment of a page.
        if layout.align() > os::page_size() || old.lead != 0 {
            return None;
        }
        let roomy = whole_pages(old.roomy(bytes)).unwrap_or(bytes);
        let grown = [roomy, bytes].into_iter().find_map(|bytes| {
            // SAFETY: the caller's promise, and with no lead the block is the whole mapping.
            let remap = || unsafe { os::remap(old.start, old.bytes, bytes) };
            let start = self.limit().spend(bytes - old.bytes, remap)?;
            Some(Mapping {
                start,
                bytes,
                ..old
            })
        })?;
        self.forget(old);
        self.record(grown);
        Some(grown.start)
    }

    fn record(&mut self, mapping: Mapping) {
        self.huge.index.insert(mapping);
        self.huge.bytes += mapping.bytes;
        if self.huge.bytes > self.huge.peak_bytes {
            self.offset_growth(self.huge.bytes - self.huge.peak_bytes);
            self.huge.peak_bytes = self.huge.bytes;
        }
    }

    fn forget(&mut self, mapping: Mapping) {
        self.note_peak();
        self.huge.index.remove(mapping.start.addr().get());
        self.huge.bytes -= mapping.bytes;
    }
}
