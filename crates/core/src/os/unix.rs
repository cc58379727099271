use core::ffi::c_int;
use core::ptr::{self, NonNull};

pub(crate) use sleep::{wait, wake_one};

const READ_WRITE: c_int = libc::PROT_READ | libc::PROT_WRITE;

/// NetBSD raises a mapping's protection only as far as its `PROT_MPROTECT` allowed, which is this shift.
const NO_ACCESS_YET: c_int = if cfg!(target_os = "netbsd") {
    READ_WRITE << 3
} else {
    libc::PROT_NONE
};

pub(crate) fn page_size() -> usize {
    // SAFETY: it only reads a setting, which every system has.
    unsafe { libc::sysconf(libc::_SC_PAGESIZE) as usize }
}

pub(crate) fn physical_memory() -> Option<usize> {
    // SAFETY: it only reads a setting.
    let pages = unsafe { libc::sysconf(libc::_SC_PHYS_PAGES) };
    Some(usize::try_from(pages).ok()?.saturating_mul(page_size()))
}

/// What `ulimit -v` allows, if it is set.
pub(crate) fn address_space_limit() -> Option<usize> {
    #[cfg(not(target_os = "openbsd"))]
    use libc::RLIMIT_AS as RESOURCE;
    #[cfg(target_os = "openbsd")]
    use libc::RLIMIT_DATA as RESOURCE;

    let mut limit = libc::rlimit {
        rlim_cur: libc::RLIM_INFINITY,
        rlim_max: libc::RLIM_INFINITY,
    };
    // SAFETY: the pointer is to a live `rlimit`, which a failure leaves as it is.
    unsafe { libc::getrlimit(RESOURCE, &mut limit) };
    usize::try_from(limit.rlim_cur)
        .ok()
        .filter(|_| limit.rlim_cur != libc::RLIM_INFINITY)
}

/// # Safety
///
/// With `MAP_FIXED` among the `flags`, the pages are the caller's to replace.
unsafe fn mmap(at: *mut u8, bytes: usize, protection: c_int, flags: c_int) -> Option<NonNull<u8>> {
    let flags = flags | libc::MAP_PRIVATE | libc::MAP_ANON;
    // SAFETY: the caller's promise.
    let start = keeping_errno(|| unsafe { libc::mmap(at.cast(), bytes, protection, flags, -1, 0) });
    NonNull::new(start.cast()).filter(|_| start != libc::MAP_FAILED)
}

/// Maps zeroed memory wherever the system likes.
pub(crate) fn map(bytes: usize) -> Option<NonNull<u8>> {
    // SAFETY: nothing is replaced.
    unsafe { mmap(ptr::null_mut(), bytes, READ_WRITE, 0) }
}

/// Maps zeroed memory at exactly `address`, unless something is there.
pub(crate) fn map_at(address: usize, bytes: usize) -> Option<NonNull<u8>> {
    // SAFETY: the address is only a hint, so nothing is replaced.
    let start = unsafe { mmap(ptr::without_provenance_mut(address), bytes, READ_WRITE, 0) }?;
    if start.addr().get() != address {
        // SAFETY: the mapping was just made, and is not handed out.
        unsafe { release(start, bytes) };
        return None;
    }
    Some(start)
}

/// Takes addresses, with no memory behind them.
pub(crate) fn reserve(bytes: usize) -> Option<NonNull<u8>> {
    // SAFETY: nothing is replaced.
    unsafe { mmap(ptr::null_mut(), bytes, NO_ACCESS_YET, 0) }
}

/// Puts zeroed memory behind reserved addresses.
///
/// # Safety
///
/// The caller reserved these whole pages.
pub(crate) unsafe fn commit(start: NonNull<u8>, bytes: usize) -> bool {
    // SAFETY: the pages are the caller's.
    keeping_errno(|| unsafe { libc::mprotect(start.as_ptr().cast(), bytes, READ_WRITE) == 0 })
}

/// Undoes [`commit`], with its charge. Lowering the protection alone would keep that.
///
/// # Safety
///
/// The caller committed these whole pages, and does not need their contents.
pub(crate) unsafe fn decommit(start: NonNull<u8>, bytes: usize) -> bool {
    // SAFETY: the pages are the caller's.
    unsafe { mmap(start.as_ptr(), bytes, NO_ACCESS_YET, libc::MAP_FIXED) }.is_some()
}

/// Takes pages out of resident memory, and says whether they now read as zero. Locked ones stay.
///
/// # Safety
///
/// The caller mapped or committed these whole pages, and does not need their contents.
pub(crate) unsafe fn discard(start: NonNull<u8>, bytes: usize) -> bool {
    let start = start.as_ptr();
    if cfg!(any(target_os = "linux", target_os = "android")) {
        // SAFETY: the pages are the caller's.
        keeping_errno(|| unsafe { libc::madvise(start.cast(), bytes, libc::MADV_DONTNEED) == 0 })
    } else {
        // Elsewhere advice neither zeroes pages nor takes them at once, and on macOS `MADV_FREE`
        // leaves them in the footprint. A new mapping in their place does both on every system.
        // SAFETY: the pages are the caller's.
        unsafe { mmap(start, bytes, READ_WRITE, libc::MAP_FIXED) }.is_some()
    }
}

/// Lengthens a mapping, and moves it if need be, without copying. Only Linux can, and not once the
/// program has locked or protected a part of it.
///
/// # Safety
///
/// This is the whole of a mapping of the caller's. On success only the result is used.
pub(crate) unsafe fn remap(start: NonNull<u8>, old: usize, new: usize) -> Option<NonNull<u8>> {
    #[cfg(target_os = "linux")]
    {
        // SAFETY: the caller's promise.
        let moved = keeping_errno(|| unsafe {
            libc::mremap(start.as_ptr().cast(), old, new, libc::MREMAP_MAYMOVE)
        });
        NonNull::new(moved.cast()).filter(|_| moved != libc::MAP_FAILED)
    }
    #[cfg(not(target_os = "linux"))]
    {
        let _ = (start, old, new);
        None
    }
}

/// Gives up the end of a mapping. It can fail in a process that has all the mappings it may have.
///
/// # Safety
///
/// The caller mapped these whole pages, and on success does not use them again.
pub(crate) unsafe fn truncate(start: NonNull<u8>, bytes: usize) -> bool {
    // SAFETY: the pages are the caller's.
    keeping_errno(|| unsafe { libc::munmap(start.as_ptr().cast(), bytes) == 0 })
}

/// Gives up all that is left of a mapping or reservation.
///
/// # Safety
///
/// The caller mapped these whole pages, and does not use them again.
pub(crate) unsafe fn release(start: NonNull<u8>, bytes: usize) {
    // SAFETY: the pages are the caller's. If their addresses must stay, their memory still goes.
    unsafe { _ = truncate(start, bytes) || discard(start, bytes) };
}

fn errno_location() -> *mut libc::c_int {
    #[cfg(target_os = "illumos")]
    use libc::___errno as location;
    #[cfg(any(target_os = "android", target_os = "netbsd", target_os = "openbsd"))]
    use libc::__errno as location;
    #[cfg(target_os = "linux")]
    use libc::__errno_location as location;
    #[cfg(any(target_vendor = "apple", target_os = "freebsd"))]
    use libc::__error as location;

    // SAFETY: it may be called at any time.
    unsafe { location() }
}

pub(crate) fn errno() -> libc::c_int {
    // SAFETY: the location is this thread's own, for as long as it runs.
    unsafe { *errno_location() }
}

/// Callers free memory between a failed call and reading its error.
pub(crate) fn keeping_errno<T>(call: impl FnOnce() -> T) -> T {
    let (saved, result) = (errno(), call());
    // SAFETY: the location is this thread's own, for as long as it runs.
    unsafe { *errno_location() = saved };
    result
}

#[cfg(any(target_os = "linux", target_os = "android"))]
mod sleep {
    use core::ffi::c_int;
    use core::sync::atomic::AtomicU32;

    /// Sleeps while `word` is `value`, until woken or for `milliseconds`, which is under 1000.
    pub(crate) fn wait(word: &AtomicU32, value: u32, milliseconds: u16) {
        futex(word, libc::FUTEX_WAIT, value, milliseconds);
    }

    pub(crate) fn wake_one(word: &AtomicU32) {
        futex(word, libc::FUTEX_WAKE, 1, 0);
    }

    fn futex(word: &AtomicU32, operation: c_int, value: u32, milliseconds: u16) {
        // The kernel's own `timespec`, whatever the width of the C library's `time_t`.
        let timeout: [libc::c_long; 2] = [0, libc::c_long::from(milliseconds) * 1_000_000];
        let operation = operation | libc::FUTEX_PRIVATE_FLAG;
        // SAFETY: both pointers outlive the call, which writes through neither.
        super::keeping_errno(|| unsafe {
            libc::syscall(libc::SYS_futex, word.as_ptr(), operation, value, &timeout)
        });
    }
}

/// The other systems share no call that waits on a word, so a waiter naps and looks again.
#[cfg(not(any(target_os = "linux", target_os = "android")))]
mod sleep {
    use core::sync::atomic::AtomicU32;

    const NAP_MICROSECONDS: u32 = 50;

    pub(crate) fn wait(_: &AtomicU32, _: u32, _: u16) {
        // SAFETY: it only sleeps.
        super::keeping_errno(|| unsafe { libc::usleep(NAP_MICROSECONDS) });
    }

    pub(crate) fn wake_one(_: &AtomicU32) {}
}
