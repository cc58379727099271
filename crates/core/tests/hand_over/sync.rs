//! The model's version of `src/threads/sync.rs`.

use std::sync::atomic::Ordering::SeqCst;

pub(super) use loom::cell::UnsafeCell;
pub(super) use loom::hint::spin_loop;
use loom::sync::atomic::fence;
pub(super) use loom::sync::atomic::{AtomicPtr, AtomicU32, AtomicUsize};

pub(super) const LOOKS: u32 = 0;

std::thread_local! {
    /// Lets a test leave the visitor's barrier out, to show that the model then finds the race.
    pub(super) static HAS_BARRIER: std::cell::Cell<bool> = const { std::cell::Cell::new(true) };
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
