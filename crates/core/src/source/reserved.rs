//! Address space from the operating system.

use core::ptr::NonNull;

use super::{ConstSource, Source};
use crate::os;

/// Memory is committed in multiples of this. One system call then serves hundreds of page faults,
/// and every page size divides it.
const STEP: usize = 1 << 20;

/// Address space that is reserved at the first request, committed as the heap grows, and unmapped
/// on drop. The pages of large free blocks go back to the system. A program that keeps using
/// them again is left more of them, up to 32 MiB.
///
/// ```text
/// base              granted     committed                   capacity
/// | the heap's      | usable    | addresses only            |
/// ```
///
/// A reservation counts against `ulimit -v`. So under a limit nothing is reserved: the heap starts
/// far from all other mappings, and maps each step as it gets there. It stops short of the limit by
/// a sixteenth, or 64 MiB if that is less, to leave room for thread stacks and libraries.
///
/// It exists on Linux, Android, macOS, iOS, the BSDs, illumos and Windows.
#[derive(Debug)]
pub struct Reserved {
    base: NonNull<u8>,
    granted: usize,
    /// How far `granted` can go with no system call: the lesser of `committed` and `capacity`.
    ready: usize,
    committed: usize,
    /// Until the first request, what was asked for, with `usize::MAX` for the default.
    capacity: usize,
    hold: Hold,
}

/// How the addresses above the committed ones are kept.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Hold {
    NotStarted,
    Reservation,
    /// By being out of the way. The process must be left able to map `headroom` more bytes.
    Distance {
        headroom: usize,
    },
}

// SAFETY: it owns its mapping, which any thread may use and unmap.
unsafe impl Send for Reserved {}

impl Reserved {
    /// Room for four times the machine's memory, and 64 GiB at least. On 32-bit systems, 1 GiB.
    pub const fn new() -> Self {
        Self::with_capacity(usize::MAX)
    }

    /// Room for a heap of at most `bytes`. It gets less if the system has no such range free.
    pub const fn with_capacity(bytes: usize) -> Self {
        Self {
            base: NonNull::dangling(),
            granted: 0,
            ready: 0,
            committed: 0,
            capacity: bytes,
            hold: Hold::NotStarted,
        }
    }

    fn wanted(&self) -> usize {
        let default = || match usize::try_from(64_u64 << 30) {
            Ok(least) => {
                os::physical_memory().map_or(least, |memory| memory.saturating_mul(4).max(least))
            }
            Err(_) => 1 << 30,
        };
        let wanted = match self.capacity {
            usize::MAX => default(),
            chosen => chosen,
        };
        wanted.min(isize::MAX as usize - STEP)
    }

    fn start(&mut self) -> Option<()> {
        let wanted = self.wanted();
        // A reservation of a small part of the limit starves nothing.
        match os::address_space_limit().filter(|&limit| wanted > limit / 16) {
            None => self.reserve(wanted),
            Some(limit) => self
                .settle_far_away(wanted, limit)
                .or_else(|| self.reserve(wanted.min(limit / 2))),
        }
    }

    fn reserve(&mut self, mut capacity: usize) -> Option<()> {
        self.base = loop {
            match os::reserve(capacity.next_multiple_of(STEP)) {
                Some(base) => break base,
                None if capacity > STEP => capacity /= 2,
                None => return None,
            }
        };
        (self.capacity, self.hold) = (capacity, Hold::Reservation);
        Some(())
    }

    /// Divides the addresses below the system's next mapping into windows that are much larger than
    /// all that the process may map, and takes the highest whose first step is free. Other heaps
    /// find that step taken, and the system does not get this far down.
    fn settle_far_away(&mut self, wanted: usize, limit: usize) -> Option<()> {
        let window = limit.checked_mul(4)?.checked_next_power_of_two()?;
        let probe = os::reserve(STEP)?;
        // SAFETY: the probe was just mapped, and only its address is used.
        unsafe { os::release(probe, STEP) };
        let below = (probe.addr().get() / window).saturating_sub(1);
        // Each heap maps a step, so no more windows than this can be taken.
        let candidates = (1..below).rev().take(limit / STEP);
        self.base = { candidates }.find_map(|index| os::map_at(index * window, STEP))?;
        let headroom = (limit / 16).min(64 << 20) / STEP * STEP;
        self.committed = STEP;
        self.capacity = wanted.min(limit - headroom);
        self.hold = Hold::Distance { headroom };
        Some(())
    }

    /// Makes `bytes` more bytes ready.
    #[cold]
    #[inline(never)]
    fn prepare(&mut self, bytes: usize) -> Option<()> {
        if self.hold == Hold::NotStarted {
            self.start()?;
        }
        let needed = self
            .granted
            .checked_add(bytes)
            .filter(|&end| end <= self.capacity)?;
        let target = needed.next_multiple_of(STEP);
        if target > self.committed {
            self.commit(target - self.committed)?;
            self.committed = target;
        }
        self.ready = self.committed.min(self.capacity);
        Some(())
    }

    fn commit(&mut self, bytes: usize) -> Option<()> {
        // SAFETY: this is the end of the committed part of the mapping.
        let end = unsafe { self.base.add(self.committed) };
        let Hold::Distance { headroom } = self.hold else {
            // SAFETY: `prepare` keeps within the reservation, in whole steps.
            return unsafe { os::commit(end, bytes) }.then_some(());
        };
        let start = os::map_at(end.addr().get(), bytes + headroom)?;
        if headroom != 0 {
            // SAFETY: these steps were just mapped, only to prove that they could be.
            unsafe { os::release(start.add(bytes), headroom) };
        }
        Some(())
    }
}

impl Default for Reserved {
    fn default() -> Self {
        Self::new()
    }
}

impl ConstSource for Reserved {
    const NEW: Self = Self::new();
}

// SAFETY: it grants each byte of a private, zeroed range of addresses once, in order, after
// committing it, and unmaps the range only when dropped.
unsafe impl Source for Reserved {
    const ZEROED: bool = true;
    /// Enough that a program which frees and refills its buffers does not fault them in each time.
    const RETAINS: Option<usize> = Some(32 << 20);

    #[inline(always)]
    fn grow(&mut self, bytes: usize) -> Option<NonNull<u8>> {
        // Equality takes the slow path too, so that a first request for no bytes finds a base.
        if bytes >= self.ready - self.granted {
            self.prepare(bytes)?;
        }
        // SAFETY: `granted` is within the committed part.
        let start = unsafe { self.base.add(self.granted) };
        self.granted += bytes;
        Some(start)
    }

    fn remaining(&self) -> usize {
        match self.hold {
            Hold::NotStarted => self.wanted(),
            _ => self.capacity - self.granted,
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
        let mapped = match self.hold {
            Hold::NotStarted => return,
            Hold::Reservation => self.capacity.next_multiple_of(STEP),
            Hold::Distance { .. } => self.committed,
        };
        // SAFETY: the mapping is this source's, and its grants end with it.
        unsafe { os::release(self.base, mapped) };
    }
}
