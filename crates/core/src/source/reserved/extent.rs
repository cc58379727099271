//! One run of addresses, which is mapped as it is granted and unmapped again from its end.

use core::ptr::NonNull;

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
    /// The base is the first granule of it.
    Reservation {
        start: NonNull<u8>,
        bytes: usize,
    },
}

impl Extent {
    pub(super) const NOT_STARTED: Self = Self {
        base: NonNull::dangling(),
        granted: 0,
        ready: 0,
        mapped: 0,
        capacity: 0,
        hold: Hold::NotStarted,
    };

    pub(super) fn is_started(&self) -> bool {
        !matches!(self.hold, Hold::NotStarted)
    }

    /// Starts with one step mapped, and nothing reserved.
    pub(super) fn far_away(capacity: usize) -> Option<Self> {
        let place = place::is_affordable(LEAST_STEP).then(|| place::far_away(LEAST_STEP))??;
        Some(Self {
            base: place.start,
            granted: 0,
            ready: 0,
            mapped: LEAST_STEP,
            capacity: capacity.min(place.room),
            hold: Hold::Distance { _slot: place.slot },
        })
    }

    /// Reserves `capacity`, or else a half, a quarter and so on.
    pub(super) fn reserved(mut capacity: usize) -> Option<Self> {
        loop {
            let bytes = capacity.next_multiple_of(GRANULE) + GRANULE;
            match place::is_affordable(bytes).then(|| os::reserve(bytes)) {
                Some(Some(start)) => {
                    return Some(Self {
                        // SAFETY: the reservation has a granule to spare.
                        base: unsafe { start.add(start.addr().get().wrapping_neg() % GRANULE) },
                        granted: 0,
                        ready: 0,
                        mapped: 0,
                        capacity,
                        hold: Hold::Reservation { start, bytes },
                    });
                }
                _ if capacity > LEAST_STEP => capacity /= 2,
                _ => return None,
            }
        }
    }

    /// Makes `bytes` more bytes ready.
    pub(super) fn prepare(&mut self, bytes: usize) -> Option<()> {
        let needed = self.granted.checked_add(bytes);
        let needed = needed.filter(|&end| end <= self.capacity)?;
        if needed > self.mapped {
            let step = self.mapped + (self.mapped / 8).clamp(LEAST_STEP, MOST_STEP);
            let padded = needed.saturating_add(PADDING.get().unwrap_or(0));
            let ample = padded.max(step).min(self.capacity);
            self.map_up_to(ample)
                .or_else(|| (needed < ample).then(|| self.map_up_to(needed))?)?;
        }
        self.ready = self.mapped.min(self.capacity);
        Some(())
    }

    fn map_up_to(&mut self, end: usize) -> Option<()> {
        let (old, new) = (self.mapped, end.next_multiple_of(GRANULE));
        // SAFETY: this is the end of the mapped part.
        let (start, bytes) = (unsafe { self.base.add(old) }, new - old);
        let is_mapped = match self.hold {
            // SAFETY: the capacity is within the reservation, in whole granules.
            Hold::Reservation { .. } => unsafe { os::commit(start, bytes) },
            _ => place::is_affordable(bytes) && os::map_at(start.addr().get(), bytes).is_some(),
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
        let (start, bytes) = match self.hold {
            Hold::NotStarted => return,
            Hold::Distance { .. } => (self.base, self.mapped),
            Hold::Reservation { start, bytes } => (start, bytes),
        };
        // SAFETY: the mapping is this extent's, and its grants end with it.
        unsafe { os::release(start, bytes) };
    }
}
