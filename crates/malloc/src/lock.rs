//! The lock of a heap that all threads share: a checked or recorded one, or one that is about to
//! become a pool. A process with one thread does without it.

use core::ptr;
use core::sync::atomic::Ordering::Relaxed;
use core::sync::atomic::{AtomicPtr, AtomicU8, AtomicUsize};

use tagheap_core::lock::{RawMutex, Sleeping};
use tagheap_core::threads::current_thread;

unsafe extern "C" {
    /// Not zero while the process has one thread. Only that thread can then change it.
    #[link_name = "__libc_single_threaded"]
    pub(crate) safe static SINGLE_THREADED: AtomicU8;
}

static LOCK: Sleeping = Sleeping::INIT;

/// The thread that keeps the lock between calls, as it forks or aborts, or zero. Handlers of other
/// libraries run on that thread meanwhile, and they may allocate.
static KEEPER: AtomicUsize = AtomicUsize::new(0);

/// The pool of the default strategy, whose calls are compiled in, or null. An abort closes this way,
/// as only the long one looks for the thread that aborts.
pub(crate) static SHORT_WAY: AtomicPtr<()> = AtomicPtr::new(ptr::null_mut());

/// The first thread that aborted from inside an allocator, or zero.
static ABORTER: AtomicUsize = AtomicUsize::new(0);

#[inline(always)]
pub(crate) fn is_kept_by_this_thread() -> bool {
    KEEPER.load(Relaxed) == current_thread()
}

#[inline(always)]
pub(crate) fn this_thread_is_aborting() -> bool {
    ABORTER.load(Relaxed) == current_thread()
}

#[inline(always)]
fn has_access() -> bool {
    SINGLE_THREADED.load(Relaxed) != 0 || is_kept_by_this_thread()
}

/// Runs `work` while no other thread runs any.
#[inline(always)]
pub(crate) fn exclusively<R>(work: impl FnOnce() -> R) -> R {
    let locks = !has_access();
    if locks {
        LOCK.lock();
    }
    let result = work();
    if locks {
        // SAFETY: this thread locked it above.
        unsafe { LOCK.unlock() };
    }
    result
}

/// Like [`exclusively`], but gives up after a second: a signal handler may call `exit` on the very
/// thread that has the lock.
pub(crate) fn if_possible(work: impl FnOnce()) {
    if has_access() {
        return work();
    }
    for _ in 0..10_000 {
        if LOCK.try_lock() {
            work();
            // SAFETY: this thread locked it above.
            return unsafe { LOCK.unlock() };
        }
        // SAFETY: it only sleeps.
        unsafe { libc::usleep(100) };
    }
}

/// Shuts other threads out until [`release`].
pub(crate) fn keep() {
    LOCK.lock();
    KEEPER.store(current_thread(), Relaxed);
}

/// # Safety
///
/// This thread called [`keep`], in this process or the one that it was forked from.
pub(crate) unsafe fn release() {
    KEEPER.store(0, Relaxed);
    // SAFETY: the caller's promise.
    unsafe { LOCK.unlock() };
}

/// Aborts from inside an allocator, in a way that lets a handler of `SIGABRT` allocate.
#[cold]
pub(crate) fn abort_inside(message: core::fmt::Arguments<'_>) -> ! {
    KEEPER.store(current_thread(), Relaxed);
    let _ = ABORTER.compare_exchange(0, current_thread(), Relaxed, Relaxed);
    SHORT_WAY.store(ptr::null_mut(), Relaxed);
    crate::text::abort(message)
}
