//! The lock for one thread.

use core::cell::Cell;

use lock_api::{GuardNoSend, RawMutex};

use crate::stop::reentered;

/// No lock, but a flag as in a `RefCell`. A heap behind it is `Send` and not `Sync`.
///
/// Locking it while it is locked, as a source that allocated from its own heap would, aborts.
#[derive(Debug)]
pub struct Unshared {
    busy: Cell<bool>,
}

// SAFETY: only one thread can reach it, and it refuses that thread a second time.
unsafe impl RawMutex for Unshared {
    const INIT: Self = Self {
        busy: Cell::new(false),
    };
    type GuardMarker = GuardNoSend;

    #[inline(always)]
    fn lock(&self) {
        if !self.try_lock() {
            reentered();
        }
    }

    #[inline(always)]
    fn try_lock(&self) -> bool {
        !self.busy.replace(true)
    }

    #[inline(always)]
    unsafe fn unlock(&self) {
        self.busy.set(false);
    }
}
