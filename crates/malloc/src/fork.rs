//! Taking the heap's lock last in `fork`, as glibc does its own.
//!
//! Any thread may allocate while it holds another lock. So `fork` must take every such lock first:
//! those of other libraries' handlers, which run in the reverse order of their registration, and that
//! of stdio's list of streams, which glibc takes after all handlers.

use core::ffi::{c_int, c_void};
use core::sync::atomic::Ordering::Relaxed;
use core::sync::atomic::{AtomicBool, AtomicPtr};
use core::{mem, ptr};

use crate::lock::SINGLE_THREADED;
use crate::process;

type Handler = Option<unsafe extern "C" fn()>;
type Register = unsafe extern "C" fn(Handler, Handler, Handler, *mut c_void) -> c_int;

#[link(name = "dl")]
unsafe extern "C" {
    fn _IO_list_lock();
    fn _IO_list_unlock();
    fn _IO_list_resetlock();
}

static REGISTERED: AtomicBool = AtomicBool::new(false);

/// Whether the thread that is forking has stdio's lock. The heap's lock guards it.
static HAS_STREAMS: AtomicBool = AtomicBool::new(false);

// The constructors of shared libraries run before those of a program that has this library linked in.
// So `pthread_atfork` comes by way of us, and ours can still be the first handlers. The symbol is
// weak so as to give way to glibc's own in a program with no shared libraries. Our shared library does
// not export it: its constructor runs first anyway.
core::arch::global_asm!(
    ".weak __register_atfork",
    ".set __register_atfork, {}",
    sym register_after_ours,
);

unsafe extern "C" fn register_after_ours(
    prepare: Handler,
    parent: Handler,
    child: Handler,
    library: *mut c_void,
) -> c_int {
    static GLIBC: AtomicPtr<c_void> = AtomicPtr::new(ptr::null_mut());
    register();
    // SAFETY: the next definition is glibc's, of this type, and the arguments are passed on.
    unsafe {
        if GLIBC.load(Relaxed).is_null() {
            let next = libc::dlsym(libc::RTLD_NEXT, c"__register_atfork".as_ptr());
            GLIBC.store(next, Relaxed);
        }
        // There is none only in a static program that has no `fork`.
        mem::transmute::<*mut c_void, Option<Register>>(GLIBC.load(Relaxed))
            .map_or(0, |glibc| glibc(prepare, parent, child, library))
    }
}

/// Registers the handlers, once. It may allocate.
pub(crate) fn register() {
    if !REGISTERED.swap(true, Relaxed) {
        // SAFETY: the handlers stay loaded for as long as they are registered.
        unsafe { libc::pthread_atfork(Some(before), Some(in_parent), Some(in_child)) };
    }
}

unsafe extern "C" fn before() {
    // With one thread glibc leaves the lock alone, and so may be inside stdio as it forks.
    let needs_streams = SINGLE_THREADED.load(Relaxed) == 0;
    if needs_streams {
        // SAFETY: the lock is recursive, so glibc can take it again.
        unsafe { _IO_list_lock() };
    }
    process::before_fork();
    HAS_STREAMS.store(needs_streams, Relaxed);
}

unsafe extern "C" fn in_parent() {
    let has_streams = HAS_STREAMS.load(Relaxed);
    // SAFETY: `before` ran on this thread.
    unsafe {
        process::after_fork();
        if has_streams {
            _IO_list_unlock();
        }
    }
}

unsafe extern "C" fn in_child() {
    // SAFETY: `before` ran on this thread, which is now the only one.
    unsafe {
        process::after_fork_in_child();
        if HAS_STREAMS.load(Relaxed) {
            _IO_list_resetlock();
        }
    }
}
