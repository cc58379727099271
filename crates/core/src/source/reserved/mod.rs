//! Memory from the operating system.

use core::ptr::NonNull;
use core::{fmt, mem};

use super::{ConstSource, Source};
use crate::os;

mod annex;
mod contents;
mod extent;
mod huge;
mod identity;
mod idle;
mod index;
mod limit;
mod pages;
mod place;
mod settings;
mod start;
mod table;

use annex::Annexes;
use extent::Extent;
use huge::Huge;
pub(crate) use huge::LEAST_HUGE;
pub(super) use identity::IsReserved;
pub(crate) use index::Mapping;
use limit::Limit;
use pages::Pages;
pub use settings::Setting;
use start::Role;

/// Memory from the operating system, which is mapped as it is needed and unmapped on drop.
///
/// A [`Heap`](crate::Heap) over [`new`](Self::new) behaves as programs expect of `malloc`:
///
/// - It reserves nothing. It starts far from all other mappings and grows there. Where it cannot, as
///   in a 32-bit process, it goes on in further ranges of addresses.
/// - Huge blocks get mappings of their own, which Linux resizes without copying.
/// - The pages of large free spaces go back to the system, and so do the addresses above the last
///   block. A program that keeps using such pages again is left more of them.
/// - If it starts under `ulimit -v` it stops short of the limit by a sixteenth, or 64 MiB if that is
///   less, to leave room for thread stacks and libraries.
///
/// It exists on Linux, Android, macOS, iOS, the BSDs, illumos and Windows.
pub struct Reserved {
    extent: Extent,
    /// The capacity that was asked for, or `usize::MAX`.
    asked: usize,
    role: Role,
    limit: Option<Limit>,
    /// What the heap might get in all.
    ceiling: usize,

    pages: Pages,
    page_bits: u32,
    /// Roughly, the bytes that were given back and then used again.
    refaulted: usize,
    /// The most that the extent has had mapped, and by how much that has just risen.
    most_mapped: usize,
    grown: usize,

    huge: Huge,
    pub(crate) annexes: Annexes,
    /// The most that `held_bytes` was before it fell.
    peak: usize,
}

// SAFETY: it owns its mappings, which any thread may use and unmap. Its annexes hold the design of
// the heap that it is in, and cannot leave that heap.
unsafe impl Send for Reserved {}

impl Reserved {
    /// A source with no bound but the system's.
    ///
    /// Used by itself it has one range, with room for four times the machine's memory and 64 GiB at
    /// least. On 32-bit systems that is 1 GiB.
    pub const fn new() -> Self {
        Self::with_capacity(usize::MAX)
    }

    /// One range of at most `bytes`, which holds every block of its heap. It is reserved at the first
    /// request, unless it is a large part of `ulimit -v`, and is less if the system has no such range.
    pub const fn with_capacity(bytes: usize) -> Self {
        Self {
            extent: Extent::NOT_STARTED,
            asked: bytes,
            role: Role::Alone,
            limit: None,
            ceiling: 0,
            pages: Pages::NONE_FREE,
            page_bits: 0,
            refaulted: 0,
            most_mapped: 0,
            grown: 0,
            huge: Huge::NONE,
            annexes: Annexes::NONE,
            peak: 0,
        }
    }

    /// Changes a rule for every heap of the process, from now on.
    pub fn configure(setting: Setting) {
        setting.apply();
    }

    /// Whether `pointer` lies in the range that the heap now grows in. A huge block never does.
    #[doc(hidden)]
    #[inline(always)]
    pub fn covers(&self, pointer: NonNull<u8>) -> bool {
        self.covers_address(pointer.addr().get())
    }

    #[inline(always)]
    pub(crate) fn covers_address(&self, address: usize) -> bool {
        address.wrapping_sub(self.base_address()) < self.extent.granted
    }

    #[inline(always)]
    pub(crate) fn base_address(&self) -> usize {
        self.extent.base.addr().get()
    }

    pub(crate) fn granted(&self) -> usize {
        self.extent.granted
    }

    /// The bytes that the heap has now, in all its ranges and huge blocks.
    pub fn held_bytes(&self) -> usize {
        self.extent.granted + self.bytes_elsewhere()
    }

    /// The high-water mark of a heap that has `bytes` in this extent.
    pub(crate) fn peak_with(&self, bytes: usize) -> usize {
        self.peak.max(bytes + self.bytes_elsewhere())
    }

    fn bytes_elsewhere(&self) -> usize {
        self.huge.bytes + self.annexes.bytes
    }

    /// It must come before the heap gives any bytes up.
    pub(crate) fn note_peak(&mut self) {
        self.peak = self.peak.max(self.held_bytes());
    }

    /// Notes that a heap has taken `source`, if that is one of these.
    pub(crate) const fn enter_heap<S: Source>(mut source: S) -> S {
        if let Some(this) = Self::of_mut(&mut source)
            && this.asked == usize::MAX
            && matches!(this.role, Role::Alone)
        {
            this.role = Role::First;
        }
        source
    }

    /// Whether the heap may have memory outside this extent.
    #[inline]
    pub(crate) fn is_unbounded(&self) -> bool {
        !matches!(self.role, Role::Alone)
    }

    /// Takes over what belongs to a heap as a whole from `former`, which is now an annex in its place.
    pub(crate) fn succeed(&mut self, former: &mut Self) {
        mem::swap(&mut self.huge, &mut former.huge);
        mem::swap(&mut self.annexes, &mut former.annexes);
        self.annexes.bytes = self.annexes.bytes - self.granted() + former.granted();
        self.peak = former.peak;
    }

    /// Makes `bytes` more bytes ready.
    #[cold]
    #[inline(never)]
    fn prepare(&mut self, bytes: usize) -> Option<()> {
        if !self.extent.is_started() {
            self.start()?;
        }
        let (before, limit) = (self.extent.mapped, self.limit());
        self.extent.prepare(bytes, limit)?;
        let after = self.extent.mapped;
        self.note_refaulted(after.min(self.most_mapped).saturating_sub(before));
        self.grown += after.saturating_sub(self.most_mapped);
        self.most_mapped = self.most_mapped.max(after);
        Some(())
    }
}

impl Default for Reserved {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Reserved {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Reserved")
            .field("held_bytes", &self.held_bytes())
            .field("idle_bytes", &self.idle_bytes())
            .field("mapped_blocks", &self.mapped_blocks())
            .finish_non_exhaustive()
    }
}

impl ConstSource for Reserved {
    const NEW: Self = Self::new();
}

// SAFETY: it grants the bytes of a private range of addresses in order, after mapping them as zeros.
// Only the heap that has it takes a grant back, by unmapping it.
unsafe impl Source for Reserved {
    const ZEROED: bool = true;
    /// Enough that a program which frees and refills its buffers does not fault them in each time.
    const RETAINS: Option<usize> = Some(idle::MOST_EARNED);
    const IS_RESERVED: Option<IsReserved<Self>> = Some(IsReserved::PROOF);

    #[inline(always)]
    fn grow(&mut self, bytes: usize) -> Option<NonNull<u8>> {
        // Equality takes the slow path too, so that a first request for no bytes finds a base.
        if bytes >= self.extent.ready - self.extent.granted {
            self.prepare(bytes)?;
        }
        // SAFETY: `granted` is within the mapped part.
        let start = unsafe { self.extent.base.add(self.extent.granted) };
        self.extent.granted += bytes;
        Some(start)
    }

    fn remaining(&self) -> usize {
        if !self.extent.is_started() {
            self.wanted()
        } else if self.is_unbounded() {
            self.ceiling.saturating_sub(self.held_bytes())
        } else {
            self.extent.capacity - self.extent.granted
        }
    }

    unsafe fn discard(&mut self, start: NonNull<u8>, bytes: usize) {
        let page = os::page_size();
        let skipped = start.addr().get().wrapping_neg() % page;
        let whole_pages = bytes.saturating_sub(skipped) / page * page;
        if whole_pages != 0 {
            // SAFETY: these pages lie inside the range, which the caller does not need.
            unsafe { os::discard(start.add(skipped), whole_pages) };
        }
    }
}

impl Drop for Reserved {
    fn drop(&mut self) {
        while let Some(mapping) = self.mapping_from(0) {
            // SAFETY: the blocks end with the source.
            unsafe { self.unmap(mapping) };
        }
    }
}
