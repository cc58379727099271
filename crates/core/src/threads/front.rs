//! One heap for as long as one thread uses it, and a pool from then on.

use core::ptr::{self, NonNull};
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicPtr, AtomicUsize};

use super::bias::Pass;
use super::member::Member;
use super::pool::{Closer, Pool};
use crate::os::Mutex;
use crate::os::thread::{current_thread, heavy_barrier, prepare_barrier};

/// Stands for the founder where several threads use a heap that cannot become a pool.
const SEVERAL: usize = usize::MAX;

/// Why a thread wants the heap.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// To allocate, free or resize. A second thread that does so makes the pool.
    Use,
    Inspect,
    /// The lock is taken even by the founder. Else a `fork` could find another thread holding it.
    Pause,
}

/// The lock of a heap, biased to the first thread that uses it. It maps nothing until there is a
/// second, and holds no pointer to itself, so it may be moved.
pub(crate) struct Front {
    /// A [`Pool`], or null.
    pool: AtomicPtr<()>,
    /// The first thread that used the heap, or zero.
    founder: AtomicUsize,
    pass: Pass,
    pub(crate) lock: Mutex,
}

impl Front {
    pub(crate) const fn new() -> Self {
        Self {
            pool: AtomicPtr::new(ptr::null_mut()),
            founder: AtomicUsize::new(0),
            pass: Pass::new(),
            lock: Mutex::new(),
        }
    }

    #[inline(always)]
    unsafe fn pool<H: Member>(&self) -> Option<&Pool<H>> {
        // SAFETY: the pool is of the caller's type, and lasts as long as the front.
        unsafe { self.pool.load(Acquire).cast::<Pool<H>>().as_ref() }
    }

    /// Runs `alone` on the heap, with all other threads shut out, or else `pooled` on the pool.
    ///
    /// # Safety
    ///
    /// `heap` is the same heap in every call, and is reached in no other way. Neither function unwinds.
    #[inline(always)]
    pub(crate) unsafe fn with<H: Member, A, T>(
        &self,
        heap: *mut H,
        purpose: Purpose,
        argument: A,
        alone: impl FnOnce(&mut H, A) -> T,
        pooled: impl FnOnce(&Pool<H>, A) -> T,
    ) -> T {
        // SAFETY: the caller's promise, and the pass gives exclusive use.
        unsafe {
            if let Some(pool) = self.pool() {
                return pooled(pool, argument);
            }
            if purpose != Purpose::Pause && self.pass.enter(current_thread()).is_some() {
                let result = alone(&mut *heap, argument);
                self.pass.leave(current_thread());
                return result;
            }
            self.with_lock(heap, purpose, argument, alone, pooled)
        }
    }

    #[cold]
    #[inline(never)]
    unsafe fn with_lock<H: Member, A, T>(
        &self,
        heap: *mut H,
        purpose: Purpose,
        argument: A,
        alone: impl FnOnce(&mut H, A) -> T,
        pooled: impl FnOnce(&Pool<H>, A) -> T,
    ) -> T {
        // SAFETY: the caller's promise, and with no pool the lock is held.
        unsafe {
            if let Some(pool) = self.lock_or_pool(heap, purpose) {
                return pooled(pool, argument);
            }
            let result = alone(&mut *heap, argument);
            if self.founder.load(Relaxed) == current_thread() && prepare_barrier() {
                self.pass.leave(current_thread());
                self.pass.grant(NonNull::dangling());
            }
            self.lock.unlock();
            result
        }
    }

    /// Returns the pool, which it may have made, or else keeps the heap locked.
    #[inline(never)]
    unsafe fn lock_or_pool<H: Member>(&self, heap: *mut H, purpose: Purpose) -> Option<&Pool<H>> {
        let this = current_thread();
        if self.founder.load(Relaxed) == this {
            self.pass.wake_visitor();
        }
        self.lock.lock();
        let founder = self.founder.load(Relaxed);
        if self.pass.withdraw() {
            if founder != this {
                heavy_barrier();
            }
            self.pass.await_exit();
        }
        // SAFETY: the lock is held, and the founder is shut out.
        unsafe {
            if purpose == Purpose::Use && ![this, SEVERAL].contains(&founder) {
                if founder == 0 {
                    self.founder.store(this, Relaxed);
                } else {
                    self.founder.store(SEVERAL, Relaxed);
                    if let Some(pool) = Pool::found(&mut *heap, founder) {
                        self.pool.store(pool.as_ptr().cast(), Release);
                    }
                }
            }
            self.pool().inspect(|_| self.lock.unlock())
        }
    }
}

impl Drop for Front {
    fn drop(&mut self) {
        if let Some(pool) = NonNull::new(*self.pool.get_mut()) {
            // SAFETY: a pool starts with its closer, and its blocks end with the front.
            unsafe { pool.cast::<Closer>().read()(pool) };
        }
    }
}
