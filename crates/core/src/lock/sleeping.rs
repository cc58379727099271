//! The lock for hosted systems.

use core::hint::spin_loop;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use core::sync::atomic::{AtomicBool, AtomicU32};

use lock_api::{GuardSend, RawMutex};

use crate::os;

/// A waiter looks at the lock this many times before it sleeps, twice as patiently each time.
const LOOKS: u32 = 4;

/// The pauses before the first look: several heap operations' worth, so that the holder gets on
/// with the heap in its cache.
const FIRST_PAUSE: u32 = 32;

/// The longest that a missed wake-up can cost.
const SLEEP_MILLISECONDS: u16 = 2;

/// A lock whose waiters sleep, so it holds up with more threads than cores. It is not fair.
///
/// Uncontended, it costs one atomic exchange: unlocking is a plain store. The price is that an
/// unlock can miss a waiter who arrives at that instant, so waiters sleep 2 ms at a time.
///
/// It never allocates, keeps `errno`, and records no owner. So it can be locked before a `fork`, and
/// unlocked after it in both processes.
#[derive(Debug)]
pub struct Sleeping {
    locked: AtomicBool,
    /// One if a thread may be asleep. Whoever clears it wakes one, and that one sets it again.
    sleepers: AtomicU32,
}

impl Sleeping {
    #[cold]
    #[inline(never)]
    fn wait(&self) {
        let mut slept = false;
        loop {
            for look in 0..LOOKS {
                (0..FIRST_PAUSE << look).for_each(|_| spin_loop());
                if !self.is_locked() && self.try_lock() {
                    if slept {
                        self.sleepers.store(1, Relaxed);
                    }
                    return;
                }
            }
            self.sleepers.store(1, SeqCst);
            if self.try_lock() {
                return;
            }
            os::wait(&self.sleepers, 1, SLEEP_MILLISECONDS);
            slept = true;
        }
    }

    #[cold]
    #[inline(never)]
    fn wake(&self) {
        self.sleepers.store(0, SeqCst);
        os::wake_one(&self.sleepers);
    }
}

// SAFETY: only the thread that turns `locked` from false to true holds it. `sleepers` decides no
// more than when a waiter tries again.
unsafe impl RawMutex for Sleeping {
    const INIT: Self = Self {
        locked: AtomicBool::new(false),
        sleepers: AtomicU32::new(0),
    };
    type GuardMarker = GuardSend;

    #[inline(always)]
    fn lock(&self) {
        if !self.try_lock() {
            self.wait();
        }
    }

    #[inline(always)]
    fn try_lock(&self) -> bool {
        !self.locked.swap(true, Acquire)
    }

    #[inline(always)]
    unsafe fn unlock(&self) {
        self.locked.store(false, Release);
        if self.sleepers.load(Relaxed) != 0 {
            self.wake();
        }
    }

    #[inline]
    fn is_locked(&self) -> bool {
        self.locked.load(Relaxed)
    }
}
