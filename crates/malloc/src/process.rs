//! The process's allocator, from its first call to its exit.

use core::ffi::{c_char, c_int, c_void};
use core::ptr;
use core::sync::atomic::Ordering::Relaxed;
use core::sync::atomic::{AtomicPtr, AtomicU8};

use crate::allocator::Allocator;
use crate::environment::{Entries, Environment};
use crate::lock::{self, SINGLE_THREADED};
use crate::record::{self, Recorded, Recorder};
use crate::strategy::{self, DefaultHeap};

struct State {
    started: bool,
    default: DefaultHeap,
    /// What the environment chose in place of the default.
    chosen: Option<&'static mut dyn Allocator>,
    recorder: Option<&'static mut Recorder>,
}

static mut STATE: State = State {
    started: false,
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
        if self.chosen.is_none() && self.recorder.is_none() {
            GATE.store(ptr::from_ref(&SINGLE_THREADED).cast_mut(), Relaxed);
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
pub(crate) fn with_allocator<R>(work: impl FnOnce(&mut dyn Allocator) -> R) -> R {
    lock::exclusively(|| {
        // SAFETY: access is exclusive, and no allocator calls back into the C functions.
        let state = unsafe { state() };
        if !state.started {
            // SAFETY: this is before our constructor, so before any thread that could change it.
            state.start(unsafe { Environment::current_or(ptr::null_mut()) });
        }
        let allocator: &mut dyn Allocator = match &mut state.chosen {
            Some(chosen) => *chosen,
            None => &mut state.default,
        };
        match &mut state.recorder {
            Some(recorder) => work(&mut Recorded {
                allocator,
                recorder,
            }),
            None => work(allocator),
        }
    })
}

pub(crate) fn set_errno(error: c_int) {
    // SAFETY: the location is this thread's own.
    unsafe { libc::__errno_location().write(error) };
}

/// The priority puts it before the program's own constructors when the library is linked statically.
#[used]
#[unsafe(link_section = ".init_array.00100")]
static CONSTRUCTOR: unsafe extern "C" fn(c_int, *mut *const c_char, Entries) = construct;

unsafe extern "C" {
    fn __cxa_atexit(
        handler: extern "C" fn(*mut c_void),
        argument: *mut c_void,
        library: *mut c_void,
    ) -> c_int;
}

/// Registers the handlers, outside the lock, as that may allocate.
unsafe extern "C" fn construct(_: c_int, _: *mut *const c_char, initial: Entries) {
    // SAFETY: glibc passes constructors the environment, and runs them one at a time.
    let environment = unsafe { Environment::current_or(initial) };
    let recording = lock::exclusively(|| {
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
    });
    crate::fork::register();
    if recording {
        // SAFETY: the handler stays loaded. Belonging to no library, it runs after all destructors.
        unsafe { __cxa_atexit(at_exit, ptr::null_mut(), ptr::null_mut()) };
    }
}

pub(crate) fn before_fork() {
    lock::keep();
}

/// # Safety
///
/// [`before_fork`] ran on this thread.
pub(crate) unsafe fn after_fork() {
    // SAFETY: `before_fork` ran on this thread.
    unsafe { lock::release() };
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
        lock::release();
    }
}

extern "C" fn at_exit(_: *mut c_void) {
    lock::if_possible(|| {
        // SAFETY: access is exclusive, or else a signal has interrupted a call that never resumes.
        if let Some(recorder) = unsafe { &mut state().recorder } {
            recorder.note_exit();
        }
    });
}
