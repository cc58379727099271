//! What `bias` and `post` are built from. The model check compiles those two over its own version.

pub(super) use core::hint::spin_loop;
pub(super) use core::sync::atomic::{AtomicPtr, AtomicU32, AtomicUsize};
use core::sync::atomic::{Ordering, compiler_fence};

use crate::os;
pub(super) use crate::os::Mutex;
pub(super) use crate::os::thread::{heavy_barrier, prepare_barrier};

/// How often a visitor looks whether the tenant has left, before it sleeps.
pub(super) const LOOKS: u32 = 200;

/// A full fence, if another thread runs a [`heavy_barrier`]. It takes no instruction.
#[inline(always)]
pub(super) fn light_barrier() {
    compiler_fence(Ordering::SeqCst);
}

/// Sleeps while `word` is `value`, for a millisecond at most.
pub(super) fn nap(word: &AtomicU32, value: u32) {
    os::wait(word, value, 1);
}

pub(super) fn wake(word: &AtomicU32) {
    os::wake_one(word);
}

/// A cell whose accesses the model check can see.
#[derive(Default)]
pub(super) struct UnsafeCell<T>(core::cell::UnsafeCell<T>);

impl<T> UnsafeCell<T> {
    pub(super) fn new(value: T) -> Self {
        Self(core::cell::UnsafeCell::new(value))
    }

    #[inline(always)]
    pub(super) fn with_mut<R>(&self, run: impl FnOnce(*mut T) -> R) -> R {
        run(self.0.get())
    }
}
