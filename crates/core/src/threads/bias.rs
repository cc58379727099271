//! A lock that its one regular user passes with no atomic exchange and no fence.
//!
//! ```text
//! the favoured thread          a visitor, holding the mutex
//!   state = INSIDE               key = null
//!   light barrier                heavy barrier
//!   if key is null: turn back    wait until state is not INSIDE
//! ```
//!
//! Each side writes its own word and then reads the other's, so at least one sees the other. The
//! visitor's barrier is a system call that does the fencing for both.

use core::ptr::{self, NonNull};
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use super::sync::{self, AtomicPtr, AtomicU32, AtomicUsize, Mutex, UnsafeCell};

/// The thread has made no call since someone asked whether it is idle.
const IDLE: usize = 0;
const INSIDE: usize = usize::MAX;

/// One thread's way past a lock. It never changes hands, as a thread that turns back writes to it.
#[derive(Default)]
#[repr(C)]
pub(super) struct Pass {
    /// `IDLE`, `INSIDE`, or else the thread's number. So one comparison finds the pass and its state.
    pub(super) state: AtomicUsize,
    /// One if a visitor may be asleep on this.
    pub(super) awaited: AtomicU32,
    /// What the thread may enter, or null. It is changed only under the mutex of that.
    pub(super) key: AtomicPtr<()>,
}

impl Pass {
    /// Gives `thread` exclusive use of what the key stands for, until [`leave`](Self::leave). It
    /// refuses any other thread than its own, and its own if that was found idle.
    #[inline(always)]
    pub(super) fn enter(&self, thread: usize) -> Option<NonNull<()>> {
        // It acquires, because the thread may be the heir of one that ended at the same address.
        if self.state.load(Acquire) != thread {
            return None;
        }
        self.step_in(thread)
    }

    /// Like [`enter`](Self::enter), for a thread that knows the pass to be its own, idle or not.
    #[inline(always)]
    pub(super) fn enter_own(&self, thread: usize) -> Option<NonNull<()>> {
        (self.state.load(Acquire) != INSIDE).then(|| self.step_in(thread))?
    }

    #[inline(always)]
    fn step_in(&self, thread: usize) -> Option<NonNull<()>> {
        self.state.store(INSIDE, Relaxed);
        sync::light_barrier();
        let key = NonNull::new(self.key.load(Relaxed));
        if key.is_none() {
            self.leave(thread);
        }
        key
    }

    #[inline(always)]
    pub(super) fn leave(&self, thread: usize) {
        self.state.store(thread, Release);
    }

    /// Its thread calls this after it was turned back, before it waits for the mutex.
    #[inline]
    pub(super) fn wake_visitor(&self) {
        if self.awaited.load(Relaxed) != 0 {
            self.awaited.store(0, Relaxed);
            sync::wake(&self.awaited);
        }
    }

    /// Only its thread calls this, under the mutex, and only where there is a heavy barrier.
    pub(super) fn grant(&self, key: NonNull<()>) {
        self.key.store(key.as_ptr(), Relaxed);
    }

    /// Returns whether there was a key. If so, a heavy barrier and `await_exit` must follow.
    pub(super) fn withdraw(&self) -> bool {
        let had_key = !self.key.load(Relaxed).is_null();
        self.key.store(ptr::null_mut(), Relaxed);
        had_key
    }

    pub(super) fn await_exit(&self) {
        let mut looks = 0;
        while self.state.load(Acquire) == INSIDE {
            if looks != sync::LOOKS {
                looks += 1;
                sync::spin_loop();
            } else if self.awaited.load(Relaxed) == 0 {
                self.awaited.store(1, Relaxed);
            } else {
                sync::nap(&self.awaited, 1);
            }
        }
        self.awaited.store(0, Relaxed);
    }

    /// Whether its thread has made no call since this was last asked. If it has, its next
    /// [`enter`](Self::enter) is likely to be refused. The mark never hides `INSIDE`: an exchange
    /// comes straight after the value that it read, and so before the thread's next store.
    pub(super) fn stayed_idle(&self) -> bool {
        let mark = |state| (state != IDLE && state != INSIDE).then_some(IDLE);
        self.state.fetch_update(Relaxed, Relaxed, mark) == Err(IDLE)
    }
}

/// What a [`BiasedLock`] knows, under its mutex.
#[derive(Default)]
pub(super) struct Record {
    favoured: Option<NonNull<Pass>>,
    /// The tenant's turns since the last visit.
    streak: u32,
    pub(super) locks: usize,
    pub(super) barriers: usize,
}

/// A mutex that can favour one [`Pass`]. It is unlocked when all its bytes are zero.
#[derive(Default)]
pub(super) struct BiasedLock {
    mutex: Mutex,
    record: UnsafeCell<Record>,
}

// SAFETY: the record is used only under the mutex, and a pass is all atomics.
unsafe impl Sync for BiasedLock {}
// SAFETY: as above.
unsafe impl Send for BiasedLock {}

impl BiasedLock {
    /// # Safety
    ///
    /// This thread holds the mutex.
    #[inline]
    pub(super) unsafe fn record<T>(&self, run: impl FnOnce(&mut Record) -> T) -> T {
        // SAFETY: the caller's promise.
        self.record.with_mut(|record| run(unsafe { &mut *record }))
    }

    /// Shuts all other threads out. It ends any favour.
    #[inline]
    pub(super) fn lock(&self) {
        if self.start_locking() {
            sync::heavy_barrier();
            // SAFETY: the steps are in order.
            unsafe { self.finish_locking() };
        }
    }

    /// The first step of [`lock`](Self::lock), for many locks that share one barrier. Returns whether
    /// the barrier and the last step are needed.
    #[inline]
    pub(super) fn start_locking(&self) -> bool {
        self.mutex.lock();
        // SAFETY: it was just locked, and a favoured pass outlives the lock.
        unsafe {
            self.record(|record| {
                record.locks = record.locks.wrapping_add(1);
                record.favoured.is_some_and(|pass| pass.as_ref().withdraw())
            })
        }
    }

    /// # Safety
    ///
    /// This thread called `start_locking`, and then ran a heavy barrier if that asked for one.
    #[cold]
    pub(super) unsafe fn finish_locking(&self) {
        // SAFETY: the mutex is held, and a favoured pass outlives the lock.
        unsafe {
            self.record(|record| {
                if let Some(pass) = record.favoured.take() {
                    record.barriers = record.barriers.wrapping_add(1);
                    pass.as_ref().await_exit();
                }
            });
        }
    }

    /// Ends a visit.
    ///
    /// # Safety
    ///
    /// This thread locked it.
    #[inline]
    pub(super) unsafe fn unlock(&self) {
        // SAFETY: the caller's promise.
        unsafe {
            self.record(|record| record.streak = 0);
            self.mutex.unlock();
        }
    }

    /// Ends a turn of the regular user, whose pass gets `key` after `turns` of them with no visit.
    ///
    /// # Safety
    ///
    /// This thread locked it. `pass` is this thread's, has no key, and outlives the lock.
    #[inline]
    pub(super) unsafe fn unlock_as_tenant(
        &self,
        pass: &Pass,
        thread: usize,
        key: NonNull<()>,
        turns: u32,
    ) {
        // It shows the thread as active, and mends a pass that a `fork` caught turning back.
        pass.leave(thread);
        // SAFETY: the caller's promise.
        unsafe {
            self.record(|record| {
                record.streak = record.streak.saturating_add(1);
                if record.streak >= turns && sync::prepare_barrier() {
                    record.favoured = Some(NonNull::from(pass));
                    pass.grant(key);
                }
            });
            self.mutex.unlock();
        }
    }
}
