//! The lock for systems that cannot sleep.

use core::hint::spin_loop;
use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use lock_api::{GuardSend, RawMutex};

/// A lock whose waiters spin. It collapses when the holder can be preempted, and deadlocks when an
/// interrupt handler allocates.
///
/// In WebAssembly without threads it compiles to a plain flag.
#[derive(Debug)]
pub struct Spin {
    locked: AtomicBool,
}

// SAFETY: only the thread that turns `locked` from false to true holds it.
unsafe impl RawMutex for Spin {
    const INIT: Self = Self {
        locked: AtomicBool::new(false),
    };
    type GuardMarker = GuardSend;

    #[inline(always)]
    fn lock(&self) {
        while !self.try_lock() {
            while self.locked.load(Relaxed) {
                spin_loop();
            }
        }
    }

    #[inline(always)]
    fn try_lock(&self) -> bool {
        !self.locked.swap(true, Acquire)
    }

    #[inline(always)]
    unsafe fn unlock(&self) {
        self.locked.store(false, Release);
    }
}
