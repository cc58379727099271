//! The system calls of the recorder. On Linux those that could be cancelled with a heap locked, or
//! that other preloaded libraries like to replace with ones that allocate, are made directly.

use core::ffi::{CStr, c_int};
use core::mem::MaybeUninit;
use core::ptr::{self, NonNull};

use crate::os::errno;

/// A system error, which displays in words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Errno(pub c_int);

pub(super) type Result<T> = core::result::Result<T, Errno>;

#[cfg(target_os = "linux")]
macro_rules! direct {
    ($function:ident or $number:ident($($argument:expr),*)) => {
        libc::syscall(libc::$number, $($argument),*)
    };
}

#[cfg(not(target_os = "linux"))]
macro_rules! direct {
    ($function:ident or $number:ident($($argument:expr),*)) => {
        libc::$function($($argument),*)
    };
}

/// Takes a negative result for a failure.
fn checked(result: impl TryInto<usize>) -> Result<usize> {
    result.try_into().map_err(|_| Errno(errno()))
}

fn offset(bytes: u64) -> Result<libc::off_t> {
    bytes.try_into().map_err(|_| Errno(libc::EFBIG))
}

pub(super) fn write(descriptor: c_int, bytes: &[u8]) -> Result<usize> {
    let (start, len) = (bytes.as_ptr().cast::<libc::c_void>(), bytes.len());
    loop {
        // SAFETY: the bytes outlive the call.
        match checked(unsafe { direct!(write or SYS_write(descriptor, start, len)) }) {
            Err(Errno(libc::EINTR)) => {}
            result => return result,
        }
    }
}

/// An open file, which is closed when it is dropped.
pub(super) struct File(c_int);

pub(super) struct Status {
    /// The device and the inode.
    pub(super) identity: (libc::dev_t, u64),
    pub(super) bytes: u64,
    pub(super) is_regular: bool,
}

impl File {
    pub(super) fn open(path: &CStr, flags: c_int) -> Result<Self> {
        let flags = flags | libc::O_CLOEXEC | libc::O_NOCTTY | libc::O_NONBLOCK;
        // SAFETY: the path is a C string.
        let opened =
            unsafe { direct!(openat or SYS_openat(libc::AT_FDCWD, path.as_ptr(), flags, 0o666)) };
        checked(opened).map(|descriptor| Self(descriptor as c_int))
    }

    pub(super) fn status(&self) -> Result<Status> {
        let mut status = MaybeUninit::<libc::stat>::uninit();
        // SAFETY: a call that succeeds fills it.
        let status = unsafe {
            checked(libc::fstat(self.0, status.as_mut_ptr())).map(|_| status.assume_init())
        }?;
        #[allow(clippy::unnecessary_cast, reason = "the types differ between systems")]
        Ok(Status {
            identity: (status.st_dev as libc::dev_t, status.st_ino as u64),
            bytes: status.st_size as u64,
            is_regular: status.st_mode as libc::mode_t & libc::S_IFMT == libc::S_IFREG,
        })
    }

    pub(super) fn read(&self, buffer: &mut [u8]) -> Result<usize> {
        let (start, len) = (buffer.as_mut_ptr().cast::<libc::c_void>(), buffer.len());
        // SAFETY: no more than the buffer is written.
        checked(unsafe { direct!(read or SYS_read(self.0, start, len)) })
    }

    pub(super) fn write_at(&self, position: u64, bytes: &[u8]) -> Result<usize> {
        // SAFETY: it takes no pointer.
        checked(unsafe { libc::lseek(self.0, offset(position)?, libc::SEEK_SET) })?;
        write(self.0, bytes)
    }

    pub(super) fn set_len(&self, bytes: u64) -> Result<()> {
        // SAFETY: it takes no pointer.
        checked(unsafe { libc::ftruncate(self.0, offset(bytes)?) }).map(drop)
    }

    /// `kind` is `LOCK_SH` or `LOCK_EX`. False if another's lock is in the way.
    pub(super) fn try_lock(&self, kind: c_int) -> bool {
        // SAFETY: it takes no pointer.
        checked(unsafe { libc::flock(self.0, kind | libc::LOCK_NB) })
            != Err(Errno(libc::EWOULDBLOCK))
    }

    /// Maps a part of the file for this process alone.
    pub(super) fn map(&self, position: u64, bytes: usize) -> Result<NonNull<u8>> {
        let start = map_any(bytes, libc::MAP_SHARED, self.0, offset(position)?)?;
        // SAFETY: the advice concerns the new range alone.
        #[cfg(target_os = "linux")]
        let _ = unsafe { libc::madvise(start.as_ptr().cast(), bytes, libc::MADV_DONTFORK) };
        Ok(start)
    }
}

impl Drop for File {
    fn drop(&mut self) {
        // SAFETY: the descriptor is ours.
        unsafe { direct!(close or SYS_close(self.0)) };
    }
}

fn map_any(bytes: usize, flags: c_int, file: c_int, offset: libc::off_t) -> Result<NonNull<u8>> {
    let access = libc::PROT_READ | libc::PROT_WRITE;
    // SAFETY: the kernel chooses an unused address.
    let start = unsafe { libc::mmap(ptr::null_mut(), bytes, access, flags, file, offset) };
    let mapped = NonNull::new(start.cast()).filter(|_| start != libc::MAP_FAILED);
    mapped.ok_or_else(|| Errno(errno()))
}

/// Maps `bytes` bytes of zero, apart from any heap.
pub(super) fn map(bytes: usize) -> Result<NonNull<u8>> {
    map_any(bytes, libc::MAP_PRIVATE | libc::MAP_ANON, -1, 0)
}

/// # Safety
///
/// The range is a mapping of ours that is not used afterwards.
pub(super) unsafe fn unmap(start: NonNull<u8>, bytes: usize) {
    // SAFETY: the caller's promise. A failure only wastes address space.
    unsafe { libc::munmap(start.as_ptr().cast(), bytes) };
}

/// Moves `value` to pages of its own, for the life of the process.
pub(super) fn leak<T>(value: T) -> Result<&'static mut T> {
    const { assert!(align_of::<T>() <= 4096) };
    let mut place = map(size_of::<T>())?.cast::<T>();
    // SAFETY: the pages are new, large and aligned enough, and never unmapped.
    unsafe {
        place.write(value);
        Ok(place.as_mut())
    }
}

pub(super) fn rename(from: &CStr, to: &CStr) -> Result<()> {
    // SAFETY: both are C strings.
    checked(unsafe { libc::rename(from.as_ptr(), to.as_ptr()) }).map(drop)
}

/// What `ulimit -f` allows.
pub(super) fn file_size_limit() -> u64 {
    let mut limit = libc::rlimit {
        rlim_cur: libc::RLIM_INFINITY,
        rlim_max: libc::RLIM_INFINITY,
    };
    // SAFETY: the pointer is to a live `rlimit`, which a failure leaves as it is.
    unsafe { libc::getrlimit(libc::RLIMIT_FSIZE, &mut limit) };
    #[allow(clippy::unnecessary_cast, reason = "the type differs between systems")]
    return limit.rlim_cur as u64;
}

pub(super) fn current_folder(buffer: &mut [u8]) -> Option<&[u8]> {
    let (start, len) = (buffer.as_mut_ptr().cast::<libc::c_char>(), buffer.len());
    // SAFETY: no more than the buffer is written.
    unsafe { direct!(getcwd or SYS_getcwd(start, len)) };
    let folder = CStr::from_bytes_until_nul(buffer).ok()?.to_bytes();
    folder.starts_with(b"/").then_some(folder)
}

pub(super) fn pid() -> libc::pid_t {
    // SAFETY: it may be called at any time.
    unsafe { libc::getpid() }
}
