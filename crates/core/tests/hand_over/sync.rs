//! The model's version of `src/threads/sync.rs`.

use std::sync::atomic::Ordering::{self, SeqCst};

pub(super) use loom::cell::UnsafeCell;
pub(super) use loom::hint::spin_loop;
use loom::sync::atomic::fence;
pub(super) use loom::sync::atomic::{AtomicPtr, AtomicU32};

pub(super) const LOOKS: u32 = 0;

std::thread_local! {
    /// Lets a test leave the visitor's barrier out, to show that the model then finds the race.
    pub(super) static HAS_BARRIER: std::cell::Cell<bool> = const { std::cell::Cell::new(true) };
    /// Likewise, lets it split an update into a load and a store.
    pub(super) static HAS_EXCHANGE: std::cell::Cell<bool> = const { std::cell::Cell::new(true) };
    /// See [`AtomicUsize`].
    pub(super) static ORDERS_STORES: std::cell::Cell<bool> = const { std::cell::Cell::new(false) };
}

/// The system call makes a light barrier act as a fence, so here both are one.
pub(super) fn light_barrier() {
    heavy_barrier();
}

pub(super) fn heavy_barrier() {
    if HAS_BARRIER.get() {
        fence(SeqCst);
    }
}

pub(super) fn prepare_barrier() -> bool {
    true
}

/// A nap ends by itself, so nothing may depend on being woken.
pub(super) fn nap(_: &AtomicU32, _: u32) {
    loom::thread::yield_now();
}

pub(super) fn wake(_: &AtomicU32) {}

/// Its stores can be made exchanges, with the same ordering. loom leaves a store unordered with another
/// thread's exchange of the value before it, though the language puts the exchange first.
#[derive(Default)]
pub(super) struct AtomicUsize(loom::sync::atomic::AtomicUsize);

impl AtomicUsize {
    pub(super) fn store(&self, value: usize, ordering: Ordering) {
        if ORDERS_STORES.get() {
            self.0.swap(value, ordering);
        } else {
            self.0.store(value, ordering);
        }
    }

    pub(super) fn fetch_update(
        &self,
        set: Ordering,
        fetch: Ordering,
        mut update: impl FnMut(usize) -> Option<usize>,
    ) -> Result<usize, usize> {
        if HAS_EXCHANGE.get() {
            return self.0.fetch_update(set, fetch, update);
        }
        let old = self.0.load(fetch);
        self.store(update(old).ok_or(old)?, set);
        Ok(old)
    }

    pub(super) fn load(&self, ordering: Ordering) -> usize {
        self.0.load(ordering)
    }
}

/// A mutex with no guard.
#[derive(Default)]
pub(super) struct Mutex {
    locked: loom::sync::Mutex<bool>,
    unlocked: loom::sync::Condvar,
}

impl Mutex {
    pub(super) fn lock(&self) {
        let mut locked = self.locked.lock().unwrap();
        while *locked {
            locked = self.unlocked.wait(locked).unwrap();
        }
        *locked = true;
    }

    pub(super) unsafe fn unlock(&self) {
        *self.locked.lock().unwrap() = false;
        self.unlocked.notify_one();
    }
}
