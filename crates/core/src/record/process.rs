//! The file that `TAGHEAP_RECORD` names, which every recorded allocator of the process shares.

use core::cell::UnsafeCell;
use core::ffi::CStr;
use core::sync::atomic::AtomicBool;
use core::sync::atomic::Ordering::Relaxed;

use super::Call;
use super::file::{FileRecorder, Path, Subject};
use crate::lock::{RawMutex, Sleeping};

/// How often, and how patiently, the exit handler asks for the lock. Its own thread may hold it, if a
/// signal's handler has called `exit`.
const EXIT_TRIES: u32 = 2000;
const EXIT_NAP_MICROSECONDS: u32 = 50;

struct Process {
    lock: Sleeping,
    /// `None` before the first call.
    recorder: UnsafeCell<Option<&'static mut FileRecorder>>,
    /// Set once it is known that nothing is to be recorded.
    off: AtomicBool,
}

// SAFETY: the recorder is only used with the lock held.
unsafe impl Sync for Process {}

static PROCESS: Process = Process {
    lock: Sleeping::INIT,
    recorder: UnsafeCell::new(None),
    off: AtomicBool::new(false),
};

/// Makes a call and records it, with no other recorded in between.
#[inline]
pub(super) fn record<T>(run: impl FnOnce() -> (Call, T)) -> T {
    if PROCESS.off.load(Relaxed) {
        return run().1;
    }
    PROCESS.lock.lock();
    let (call, result) = run();
    // SAFETY: the lock is held.
    unsafe {
        add(call);
        PROCESS.lock.unlock();
    }
    result
}

/// # Safety
///
/// The caller holds the lock.
#[inline(never)]
unsafe fn add(call: Call) {
    // SAFETY: the caller's promise.
    let recorder = unsafe { &mut *PROCESS.recorder.get() };
    if recorder.is_none() && !PROCESS.off.load(Relaxed) {
        *recorder = start();
        PROCESS.off.store(recorder.is_none(), Relaxed);
    }
    if let Some(recorder) = recorder {
        recorder.record(call);
    }
}

#[cold]
#[inline(never)]
fn start() -> Option<&'static mut FileRecorder> {
    let recorder = FileRecorder::start(Subject::GlobalAlloc, variable)?;
    // SAFETY: the C library forgets both handlers if this code is unloaded.
    unsafe {
        libc::atexit(at_exit);
        libc::pthread_atfork(None, None, Some(after_fork_in_child));
    }
    Some(recorder)
}

/// A set-user-ID program sees none: whoever starts it must not choose a file for it to write.
fn variable(name: &CStr) -> Option<Path> {
    // SAFETY: the name is a C string, and so is a value. Changing variables meanwhile is unsafe.
    let value = unsafe {
        let value = libc::getenv(name.as_ptr());
        if value.is_null() || is_privileged() {
            return None;
        }
        CStr::from_ptr(value)
    };
    (!value.is_empty()).then(|| Path::of(value.to_bytes()))
}

fn is_privileged() -> bool {
    // SAFETY: it only reads the auxiliary vector.
    #[cfg(target_os = "linux")]
    return unsafe { libc::getauxval(libc::AT_SECURE) != 0 };
    // SAFETY: these only read the process's ids.
    #[cfg(not(target_os = "linux"))]
    return unsafe { libc::getuid() != libc::geteuid() || libc::getgid() != libc::getegid() };
}

/// The parent does not lock for the `fork`, which could deadlock with a heap that does. So another
/// thread may have been in the middle of a line, and the child forgets all that it inherits.
unsafe extern "C" fn after_fork_in_child() {
    // SAFETY: this is the only thread, and it is not inside `record`.
    unsafe {
        if let Some(recorder) = &mut *PROCESS.recorder.get() {
            recorder.note_fork();
        }
        PROCESS.lock.unlock();
    }
}

extern "C" fn at_exit() {
    for _ in 0..EXIT_TRIES {
        // SAFETY: the recorder is used with the lock held, and `usleep` only sleeps.
        unsafe {
            if PROCESS.lock.try_lock() {
                if let Some(recorder) = &mut *PROCESS.recorder.get() {
                    recorder.note_exit();
                }
                return PROCESS.lock.unlock();
            }
            libc::usleep(EXIT_NAP_MICROSECONDS);
        }
    }
}
