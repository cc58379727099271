//! The file that `TAGHEAP_RECORD` names, on Windows: a device's log, written a line at a time.

use core::cell::UnsafeCell;
use core::ptr;
use core::sync::atomic::Ordering::Relaxed;
use core::sync::atomic::{AtomicBool, AtomicIsize};

use super::text::Text;
use super::{Call, Sink, Tape};
use crate::lock::{Exclusion, RawMutex, Sleeping};

const GENERIC_WRITE: u32 = 0x4000_0000;
/// A second process cannot open the file to write, so a child goes unrecorded.
const FILE_SHARE_READ: u32 = 1;
const CREATE_ALWAYS: u32 = 2;
const INVALID_HANDLE: isize = -1;
const NO_HANDLE: isize = 0;

#[link(name = "kernel32")]
unsafe extern "system" {
    fn GetEnvironmentVariableW(name: *const u16, value: *mut u16, room: u32) -> u32;
    fn CreateFileW(
        path: *const u16,
        access: u32,
        sharing: u32,
        security: *const u8,
        disposition: u32,
        flags: u32,
        template: isize,
    ) -> isize;
    fn WriteFile(
        file: isize,
        bytes: *const u8,
        count: u32,
        done: *mut u32,
        overlapped: *mut u8,
    ) -> i32;
    safe fn GetLastError() -> u32;
    safe fn SetLastError(error: u32);
}

struct Process {
    lock: Sleeping,
    tape: UnsafeCell<Tape>,
    file: AtomicIsize,
    off: AtomicBool,
}

// SAFETY: the tape is only used with the lock held.
unsafe impl Sync for Process {}

static PROCESS: Process = Process {
    lock: Sleeping::INIT,
    tape: UnsafeCell::new(Tape::new(0)),
    file: AtomicIsize::new(NO_HANDLE),
    off: AtomicBool::new(false),
};

/// Makes a call and records it, with no other recorded in between.
pub(super) fn record<T>(run: impl FnOnce() -> (Call, T)) -> T {
    if PROCESS.off.load(Relaxed) {
        return run().1;
    }
    PROCESS.lock.exclusively(|| {
        let (call, result) = run();
        // SAFETY: the lock is held.
        unsafe {
            let (tape, error) = (&mut *PROCESS.tape.get(), GetLastError());
            if PROCESS.file.load(Relaxed) == NO_HANDLE {
                PROCESS.file.store(create(), Relaxed);
                match PROCESS.file.load(Relaxed) {
                    INVALID_HANDLE => PROCESS.off.store(true, Relaxed),
                    _ => tape.start(Sink::Function(write)),
                }
            }
            tape.add(call);
            SetLastError(error);
        }
        result
    })
}

fn create() -> isize {
    let name = b"TAGHEAP_RECORD\0".map(u16::from);
    let mut path = [0; 1024];
    // SAFETY: both strings end in a NUL, and no more is written than there is room for.
    unsafe {
        let len = GetEnvironmentVariableW(name.as_ptr(), path.as_mut_ptr(), path.len() as u32);
        if !(1..path.len()).contains(&(len as usize)) {
            return INVALID_HANDLE;
        }
        let (path, security) = (path.as_ptr(), ptr::null());
        CreateFileW(
            path,
            GENERIC_WRITE,
            FILE_SHARE_READ,
            security,
            CREATE_ALWAYS,
            0,
            NO_HANDLE,
        )
    }
}

fn write(line: &str) {
    let mut text = Text::<128>::of(line.as_bytes());
    text.push(b"\n");
    let (file, bytes) = (PROCESS.file.load(Relaxed), text.as_bytes());
    // SAFETY: the file is open, and both pointers outlive the call.
    unsafe {
        WriteFile(
            file,
            bytes.as_ptr(),
            bytes.len() as u32,
            &mut 0,
            ptr::null_mut(),
        )
    };
}
