//! The process's allocator, from its first call to its exit.

use core::ffi::{c_int, c_void};
use core::ptr;
use core::sync::atomic::Ordering::Relaxed;
use core::sync::atomic::{AtomicPtr, AtomicU8};

use tagheap_core::threads::{current_thread, prepare_barrier};

use crate::allocator::Allocator;
use crate::environment::Environment;
use crate::guarded::DefaultHeap;
use crate::last_words::LastWords;
use crate::lock::{self, SINGLE_THREADED};
use crate::record::{self, Recorded, Recorder};
use crate::strategy;
use crate::threads;

struct State {
    started: bool,
    /// The thread that made the first call, until the heap is shared out. Zero if it never will be.
    founder: usize,
    default: DefaultHeap,
    /// What the environment chose in place of the default.
    chosen: Option<&'static mut dyn Allocator>,
    recorder: Option<&'static mut Recorder>,
}

static mut STATE: State = State {
    started: false,
    founder: 0,
    default: DefaultHeap::new(),
    chosen: None,
    recorder: None,
};

/// Leads to a byte that is not zero while the default heap can be used with nothing around it.
/// Pointing it at glibc's flag makes one test of two.
static GATE: AtomicPtr<AtomicU8> = AtomicPtr::new(ptr::from_ref(&SHUT).cast_mut());
static SHUT: AtomicU8 = AtomicU8::new(0);

/// # Safety
///
/// The caller has exclusive access, as [`lock`] gives, and holds no other such reference.
#[inline(always)]
unsafe fn state<'call>() -> &'call mut State {
    let state = &raw mut STATE;
    // SAFETY: the caller's promise.
    unsafe { &mut *state }
}

impl State {
    #[cold]
    #[inline(never)]
    fn start(&mut self, environment: Environment) {
        self.started = true;
        self.chosen = strategy::choose(environment);
        self.recorder = record::start(environment);
        // A trace needs the calls of all threads in one order.
        if self.recorder.is_none() {
            self.founder = current_thread();
            prepare_barrier();
            if self.chosen.is_none() {
                GATE.store(ptr::from_ref(&SINGLE_THREADED).cast_mut(), Relaxed);
            }
        }
    }

    /// Gives each thread a heap of its own from now on. If that fails they go on sharing this one.
    #[cold]
    #[inline(never)]
    fn share(&mut self) {
        GATE.store(ptr::from_ref(&SHUT).cast_mut(), Relaxed);
        let founder = core::mem::take(&mut self.founder);
        match &mut self.chosen {
            // SAFETY: it was leaked, and every call looks for a pool first.
            Some(chosen) => unsafe { threads::found_chosen(*chosen, founder) },
            None => threads::found_default(&mut self.default, founder),
        }
    }

    #[inline(always)]
    fn with_allocator<R>(&mut self, work: impl FnOnce(&mut dyn Allocator) -> R) -> R {
        let allocator: &mut dyn Allocator = match &mut self.chosen {
            Some(chosen) => *chosen,
            None => &mut self.default,
        };
        match &mut self.recorder {
            Some(recorder) => work(&mut Recorded {
                allocator,
                recorder,
            }),
            None => work(allocator),
        }
    }
}

/// The default heap, if it is in use, unrecorded, by the only thread.
///
/// # Safety
///
/// The reference is gone before the next call into this module.
#[inline(always)]
pub(crate) unsafe fn direct<'call>() -> Option<&'call mut DefaultHeap> {
    // SAFETY: the gate leads to one of two statics, and is open only while there is no other thread.
    unsafe { ((*GATE.load(Relaxed)).load(Relaxed) != 0).then(|| &mut state().default) }
}

/// Runs `work` on the process's allocator, whatever it is and however many threads there are.
#[inline(never)]
pub(crate) fn with_allocator<R>(mut work: impl FnMut(&mut dyn Allocator) -> R) -> R {
    loop {
        let mut result = None;
        match threads::heaps() {
            None => result = lock::exclusively(|| unless_shared(&mut work)),
            Some(_) if lock::this_thread_is_aborting() => {
                // SAFETY: the pool left the default heap empty, and only one thread gets here.
                return work(&mut LastWords(unsafe { &mut state().default }));
            }
            Some(heaps) => heaps.with(&mut |allocator| result = Some(work(allocator))),
        }
        if let Some(result) = result {
            return result;
        }
    }
}

/// Runs `work` on the one heap, unless that has just become a pool. Access is exclusive.
#[inline(always)]
fn unless_shared<R>(work: impl FnOnce(&mut dyn Allocator) -> R) -> Option<R> {
    if threads::heaps().is_some() {
        return None;
    }
    // SAFETY: access is exclusive, and no allocator calls back into the C functions.
    let state = unsafe { state() };
    if !state.started {
        // SAFETY: this is before our constructor, so before any thread that could change it.
        state.start(unsafe { Environment::current_or(ptr::null_mut()) });
    }
    // A pool that was made in the midst of a `fork` would not have been paused for it.
    if SINGLE_THREADED.load(Relaxed) == 0 && state.founder != 0 && !lock::is_kept_by_this_thread() {
        state.share();
        return None;
    }
    Some(state.with_allocator(work))
}

pub(crate) fn set_errno(error: c_int) {
    // SAFETY: the location is this thread's own.
    unsafe { libc::__errno_location().write(error) };
}

/// Starts the allocator unless a call has done so already. Returns whether it records.
pub(crate) fn start(environment: Environment) -> bool {
    lock::exclusively(|| {
        // SAFETY: access is exclusive.
        let state = unsafe { state() };
        if !state.started {
            state.start(environment);
        }
        state
            .recorder
            .as_ref()
            .inspect(|recorder| record::pass_on(recorder, environment))
            .is_some()
    })
}

pub(crate) fn before_fork() {
    lock::keep();
    if let Some(heaps) = threads::heaps() {
        heaps.pause();
    }
}

/// # Safety
///
/// [`before_fork`] ran on this thread.
pub(crate) unsafe fn after_fork() {
    // SAFETY: `before_fork` ran on this thread.
    unsafe {
        if let Some(heaps) = threads::heaps() {
            heaps.resume();
        }
        lock::release();
    }
}

/// # Safety
///
/// As for [`after_fork`].
pub(crate) unsafe fn after_fork_in_child() {
    // SAFETY: `before_fork` ran on this thread, so access is exclusive.
    unsafe {
        if let Some(recorder) = &mut state().recorder {
            recorder.note_fork();
        }
        after_fork();
    }
}

pub(crate) extern "C" fn at_exit(_: *mut c_void) {
    lock::if_possible(|| {
        // SAFETY: access is exclusive, or else a signal has interrupted a call that never resumes.
        if let Some(recorder) = unsafe { &mut state().recorder } {
            recorder.note_exit();
        }
    });
}
