//! The lock for hosted systems.

use core::{fmt, ptr};

use lock_api::{GuardSend, RawMutex};

use crate::threads::Front;

/// A lock whose waiters sleep, so it holds up with more threads than cores. It is not fair.
///
/// Uncontended, it costs one atomic exchange: unlocking is a plain store. The price is that an
/// unlock can miss a waiter who arrives at that instant, so waiters sleep 2 ms at a time.
///
/// It never allocates, keeps `errno`, and records no owner. So it can be locked before a `fork`, and
/// unlocked after it in both processes.
///
/// As the lock of `Global` with no layer, it also leads each thread to a heap of its own, and is then
/// seldom taken.
pub struct Sleeping(Front);

impl Sleeping {
    /// The front in `lock`, if that is one of these. It is decided at compile time. No trait could
    /// tell, as this is a `RawMutex` like any other.
    #[inline(always)]
    pub(crate) fn front_of<R>(lock: &R) -> Option<&Front> {
        // SAFETY: the two types are one, as this one has no lifetime that could differ.
        (typeid::of::<R>() == typeid::of::<Self>())
            .then(|| unsafe { &(*ptr::from_ref(lock).cast::<Self>()).0 })
    }
}

// SAFETY: each call is passed on to a mutex.
unsafe impl RawMutex for Sleeping {
    const INIT: Self = Self(Front::new());
    type GuardMarker = GuardSend;

    #[inline(always)]
    fn lock(&self) {
        self.0.lock.lock();
    }

    #[inline(always)]
    fn try_lock(&self) -> bool {
        self.0.lock.try_lock()
    }

    #[inline(always)]
    unsafe fn unlock(&self) {
        // SAFETY: the caller's promise is passed on.
        unsafe { self.0.lock.unlock() }
    }

    #[inline]
    fn is_locked(&self) -> bool {
        self.0.lock.is_locked()
    }
}

impl fmt::Debug for Sleeping {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (f.debug_struct("Sleeping")
            .field("locked", &self.is_locked()))
        .finish_non_exhaustive()
    }
}
