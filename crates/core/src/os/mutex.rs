//! A mutex whose waiters sleep.

use core::hint::spin_loop;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release, SeqCst};
use core::sync::atomic::{AtomicBool, AtomicU32};

/// A waiter looks at the lock this many times before it sleeps, twice as patiently each time.
const LOOKS: u32 = 4;

/// The pauses before the first look: several heap operations' worth, so that the holder gets on
/// with the heap in its cache.
const FIRST_PAUSE: u32 = 32;

/// The longest that a missed wake-up can cost.
const SLEEP_MILLISECONDS: u16 = 2;

/// Only the thread that turns `locked` from false to true holds it. `sleepers` decides no more than
/// when a waiter tries again. It is unlocked when all its bytes are zero.
#[derive(Default)]
pub(crate) struct Mutex {
    locked: AtomicBool,
    /// One if a thread may be asleep. Whoever clears it wakes one, and that one sets it again.
    sleepers: AtomicU32,
}

impl Mutex {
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
            super::wait(&self.sleepers, 1, SLEEP_MILLISECONDS);
            slept = true;
        }
    }

    #[cold]
    #[inline(never)]
    fn wake(&self) {
        self.sleepers.store(0, SeqCst);
        super::wake_one(&self.sleepers);
    }

    pub(crate) const fn new() -> Self {
        Self {
            locked: AtomicBool::new(false),
            sleepers: AtomicU32::new(0),
        }
    }

    #[inline(always)]
    pub(crate) fn lock(&self) {
        if !self.try_lock() {
            self.wait();
        }
    }

    #[inline(always)]
    pub(crate) fn try_lock(&self) -> bool {
        !self.locked.swap(true, Acquire)
    }

    /// # Safety
    ///
    /// The caller holds it.
    #[inline(always)]
    pub(crate) unsafe fn unlock(&self) {
        self.locked.store(false, Release);
        if self.sleepers.load(Relaxed) != 0 {
            self.wake();
        }
    }

    #[inline]
    pub(crate) fn is_locked(&self) -> bool {
        self.locked.load(Relaxed)
    }
}
