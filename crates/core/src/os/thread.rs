//! Telling threads apart, and making all of them fence. It needs no thread-local storage.

use core::sync::atomic::AtomicU8;
use core::sync::atomic::Ordering::{Relaxed, SeqCst};
use core::sync::atomic::fence;

/// A number for this thread, not zero, that no other running thread has. A `fork` keeps it.
#[inline(always)]
pub fn current_thread() -> usize {
    #[allow(unused_macros, reason = "some targets have no such instruction")]
    macro_rules! read {
        ($instruction:literal) => {{
            let pointer: usize;
            // SAFETY: it reads the thread pointer, which no code of the program changes.
            unsafe {
                core::arch::asm!(
                    $instruction,
                    out(reg) pointer,
                    options(pure, readonly, nostack, preserves_flags)
                );
            }
            return pointer;
        }};
    }
    #[cfg(all(target_os = "linux", not(miri)))]
    {
        #[cfg(all(target_arch = "x86_64", target_pointer_width = "64"))]
        read!("mov {}, qword ptr fs:[0]");
        #[cfg(target_arch = "x86")]
        read!("mov {}, dword ptr gs:[0]");
        #[cfg(target_arch = "aarch64")]
        read!("mrs {}, tpidr_el0");
        #[cfg(target_arch = "riscv64")]
        read!("mv {}, tp");
    }
    #[allow(unreachable_code, reason = "it is for the other targets")]
    ask_for_thread()
}

/// Tells this thread from an earlier one at the same address, where the system can. It is slow.
pub(crate) fn thread_serial() -> u32 {
    #[cfg(any(target_os = "linux", target_os = "android"))]
    // SAFETY: it takes no argument, and cannot fail.
    return unsafe { libc::syscall(libc::SYS_gettid) } as u32;
    #[cfg(not(any(target_os = "linux", target_os = "android")))]
    1
}

/// Whether the thread with that [serial](thread_serial) is known to have ended. It is only a hint.
pub(crate) fn has_ended(serial: u32) -> bool {
    #[cfg(all(target_os = "linux", not(miri)))]
    return serial != 0
        // SAFETY: signal zero is not sent. It only asks whether this process has such a thread.
        && super::keeping_errno(|| unsafe {
            libc::syscall(libc::SYS_tgkill, libc::getpid(), serial, 0) != 0
                && *libc::__errno_location() == libc::ESRCH
        });
    #[cfg(not(all(target_os = "linux", not(miri))))]
    {
        let _ = serial;
        false
    }
}

#[cfg(unix)]
#[inline(always)]
fn ask_for_thread() -> usize {
    // SAFETY: it only reads the thread pointer.
    unsafe { libc::pthread_self() as usize }
}

#[cfg(windows)]
use windows::{ask_for_thread, barrier, register};

#[cfg(all(target_os = "linux", not(miri)))]
use linux::{barrier, register};

#[cfg(not(any(windows, all(target_os = "linux", not(miri)))))]
use {lacking as barrier, lacking as register};

#[cfg(not(any(windows, all(target_os = "linux", not(miri)))))]
fn lacking() -> bool {
    false
}

const UNKNOWN: u8 = 0;
const READY: u8 = 1;
const LACKING: u8 = 2;

static BARRIER: AtomicU8 = AtomicU8::new(UNKNOWN);

/// Whether there is a heavy barrier. The first call is best made early: Linux takes some milliseconds
/// over it once a process has a second thread.
pub fn prepare_barrier() -> bool {
    if BARRIER.load(Relaxed) == UNKNOWN {
        BARRIER.store(if register() { READY } else { LACKING }, Relaxed);
    }
    BARRIER.load(Relaxed) == READY
}

/// Returns once every other thread of the process has passed a full fence.
#[cold]
pub(crate) fn heavy_barrier() {
    fence(SeqCst);
    if !(barrier() || register() && barrier()) {
        // A filter of system calls has been set up since. Nobody relies on the barrier from now on,
        // and this wait outlasts a tick of the timer, which is a fence too.
        BARRIER.store(LACKING, Relaxed);
        let never = core::sync::atomic::AtomicU32::new(0);
        (0..20).for_each(|_| super::wait(&never, 0, 1));
    }
    fence(SeqCst);
}

#[cfg(all(target_os = "linux", not(miri)))]
mod linux {
    use core::ffi::c_int;

    const PRIVATE_EXPEDITED: c_int = 1 << 3;
    const REGISTER_PRIVATE_EXPEDITED: c_int = 1 << 4;

    fn membarrier(command: c_int) -> bool {
        // SAFETY: it takes no pointer.
        crate::os::keeping_errno(|| unsafe { libc::syscall(libc::SYS_membarrier, command, 0, 0) })
            == 0
    }

    pub(super) fn register() -> bool {
        membarrier(REGISTER_PRIVATE_EXPEDITED)
    }

    pub(super) fn barrier() -> bool {
        membarrier(PRIVATE_EXPEDITED)
    }
}

#[cfg(windows)]
mod windows {
    #[link(name = "kernel32")]
    unsafe extern "system" {
        safe fn FlushProcessWriteBuffers();
        safe fn GetCurrentThreadId() -> u32;
    }

    #[inline(always)]
    pub(super) fn ask_for_thread() -> usize {
        GetCurrentThreadId() as usize
    }

    pub(super) fn register() -> bool {
        true
    }

    pub(super) fn barrier() -> bool {
        FlushProcessWriteBuffers();
        true
    }
}
