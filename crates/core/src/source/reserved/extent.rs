//! One run of addresses, which is mapped as it is granted and unmapped again from its end.

use core::ptr::NonNull;

use super::limit::Limit;
use super::place::{self, Slot};
use super::settings::PADDING;
use crate::os;

/// The unit in which an extent is mapped. Every page size divides it.
pub(super) const GRANULE: usize = 64 << 10;

/// A heap maps an eighth more at a time, within these bounds. One call then serves many page faults.
pub(super) const LEAST_STEP: usize = 256 << 10;
const MOST_STEP: usize = 4 << 20;

/// ```text
/// base              granted     mapped                       capacity
/// | the heap's      | usable    | reserved, or merely empty  |
/// ```
#[derive(Debug)]
pub(super) struct Extent {
    pub(super) base: NonNull<u8>,
    pub(super) granted: usize,
    /// How far `granted` can go with no system call: the lesser of `mapped` and `capacity`.
    pub(super) ready: usize,
    /// Whole granules.
    pub(super) mapped: usize,
    pub(super) capacity: usize,
    hold: Hold,
}

/// How the addresses above the mapped ones are kept.
#[derive(Debug)]
enum Hold {
    NotStarted,
    /// By being out of the way.
    Distance {
        _slot: Slot,
    },
    Reservation {
        _slot: Option<Slot>,
    },
    /// There are none.
    Seed,
}

impl Extent {
    pub(super) const NOT_STARTED: Self = Self::at(NonNull::dangling(), 0, 0, Hold::NotStarted);

    pub(super) fn is_started(&self) -> bool {
        !matches!(self.hold, Hold::NotStarted)
    }

    /// Starts with one step mapped, and nothing reserved.
    pub(super) fn far_away(capacity: usize, limit: Limit) -> Option<Self> {
        let place = limit.spend(LEAST_STEP, || place::far_away(LEAST_STEP))?;
        let hold = Hold::Distance { _slot: place.slot };
        Some(Self::at(
            place.start,
            LEAST_STEP,
            capacity.min(place.room),
            hold,
        ))
    }

    /// Reserves `capacity`, or else a half, a quarter and so on.
    pub(super) fn reserved(mut capacity: usize, slot: Option<Slot>, limit: Limit) -> Option<Self> {
        loop {
            let bytes = capacity.max(1).next_multiple_of(GRANULE);
            match limit.spend(bytes, || os::reserve(bytes)) {
                Some(base) => {
                    return Some(Self::at(
                        base,
                        0,
                        capacity,
                        Hold::Reservation { _slot: slot },
                    ));
                }
                _ if capacity > GRANULE => capacity /= 2,
                _ => return None,
            }
        }
    }

    /// One granule, wherever the system likes. Neighbours count as one mapping, so any number of
    /// heaps can start like this.
    pub(super) fn seed(limit: Limit) -> Option<Self> {
        let base = limit.spend(GRANULE, || os::map(GRANULE))?;
        Some(Self::at(base, GRANULE, GRANULE, Hold::Seed))
    }

    const fn at(base: NonNull<u8>, mapped: usize, capacity: usize, hold: Hold) -> Self {
        Self {
            base,
            granted: 0,
            ready: 0,
            mapped,
            capacity,
            hold,
        }
    }

    /// Makes `bytes` more bytes ready.
    pub(super) fn prepare(&mut self, bytes: usize, limit: Limit) -> Option<()> {
        let needed = self.granted.checked_add(bytes);
        let needed = needed.filter(|&end| end <= self.capacity)?;
        if needed > self.mapped {
            let step = self.mapped + (self.mapped / 8).clamp(LEAST_STEP, MOST_STEP);
            let padded = needed.saturating_add(PADDING.get().unwrap_or(0));
            let ample = padded.max(step).min(self.capacity);
            self.map_up_to(ample, limit)
                .or_else(|| (needed < ample).then(|| self.map_up_to(needed, limit))?)?;
        }
        self.ready = self.mapped.min(self.capacity);
        Some(())
    }

    fn map_up_to(&mut self, end: usize, limit: Limit) -> Option<()> {
        let (old, new) = (self.mapped, end.next_multiple_of(GRANULE));
        // SAFETY: this is the end of the mapped part.
        let (start, bytes) = (unsafe { self.base.add(old) }, new - old);
        let is_mapped = match self.hold {
            // SAFETY: the capacity is within the reservation, in whole granules.
            Hold::Reservation { .. } => unsafe { os::commit(start, bytes) },
            _ => limit
                .spend(bytes, || os::map_at(start.addr().get(), bytes))
                .is_some(),
        };
        is_mapped.then(|| self.mapped = new)
    }

    /// Takes back all that was granted above `end`, a whole granule, and its charge with it.
    ///
    /// # Safety
    ///
    /// Those bytes hold nothing that is needed. On success they are not used until granted again.
    pub(super) unsafe fn retreat(&mut self, end: usize) -> Option<()> {
        // SAFETY: the caller's promise.
        let is_unmapped = unsafe {
            let (start, bytes) = (self.base.add(end), self.mapped - end);
            match self.hold {
                Hold::Reservation { .. } => os::decommit(start, bytes),
                _ => os::truncate(start, bytes),
            }
        };
        is_unmapped.then(|| (self.granted, self.ready, self.mapped) = (end, end, end))
    }
}

impl Drop for Extent {
    fn drop(&mut self) {
        let bytes = match self.hold {
            Hold::NotStarted => return,
            Hold::Distance { .. } | Hold::Seed => self.mapped,
            Hold::Reservation { .. } => self.capacity.max(1).next_multiple_of(GRANULE),
        };
        // SAFETY: the mapping is this extent's, and its grants end with it.
        unsafe { os::release(self.base, bytes) };
    }
}
