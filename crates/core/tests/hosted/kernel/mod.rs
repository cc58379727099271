//! `Global` as Linux sees it. Each test runs in a process of its own, which it may limit and measure.

use std::alloc::GlobalAlloc;
use std::io::Write;
use std::{fs, io, mem, panic};

use tagheap_hybrid::Global;

use crate::bytes;

mod addresses;
mod pages;

/// Runs `test` on a new heap, in a child that has no other thread.
fn alone(test: impl FnOnce(&Global)) {
    // SAFETY: glibc and musl let the child allocate and start threads, and it never returns.
    unsafe {
        let child = libc::fork();
        if child == 0 {
            let outcome = panic::catch_unwind(panic::AssertUnwindSafe(|| test(&Global::new())));
            // The harness has captured the panic's own message, in memory that ends with the child.
            if let Err(why) = &outcome {
                let text = why.downcast_ref::<String>().map(String::as_str);
                let _ = writeln!(io::stderr(), "{:?}", text.or(why.downcast_ref().copied()));
            }
            libc::_exit(outcome.is_err().into());
        }
        let mut status = 0;
        assert_eq!((libc::waitpid(child, &mut status, 0), status), (child, 0));
    }
}

/// A field of the process's status, in bytes.
fn status(field: &str) -> usize {
    let status = fs::read_to_string("/proc/self/status").unwrap();
    let (_, rest) = status.split_once(field).unwrap();
    rest.split_whitespace()
        .nth(1)
        .unwrap()
        .parse::<usize>()
        .unwrap()
        << 10
}

/// The pages that have been faulted in so far, at 4 KiB each.
fn faulted() -> usize {
    // SAFETY: the structure is all integers.
    unsafe {
        let mut usage = mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &mut usage);
        usage.ru_minflt as usize * 4096
    }
}

/// A block that is freed when it is dropped.
struct Buffer<'heap> {
    heap: &'heap Global,
    start: *mut u8,
    size: usize,
}

impl<'heap> Buffer<'heap> {
    fn untouched(heap: &'heap Global, size: usize) -> Option<Self> {
        // SAFETY: no test asks for no bytes.
        let start = unsafe { heap.alloc(bytes(size)) };
        (!start.is_null()).then(|| Self { heap, start, size })
    }

    fn zeroed(heap: &'heap Global, size: usize) -> Self {
        // SAFETY: as above.
        let start = unsafe { heap.alloc_zeroed(bytes(size)) };
        assert!(!start.is_null());
        Self { heap, start, size }
    }

    fn filled(heap: &'heap Global, size: usize) -> Self {
        let buffer = Self::untouched(heap, size).unwrap();
        // SAFETY: the block has this size.
        unsafe { buffer.start.write_bytes(1, size) };
        buffer
    }

    fn resize(&mut self, size: usize) {
        // SAFETY: the block is live, with this layout.
        self.start = unsafe { self.heap.realloc(self.start, bytes(self.size), size) };
        self.size = size;
        assert!(!self.start.is_null());
    }
}

impl Drop for Buffer<'_> {
    fn drop(&mut self) {
        // SAFETY: the block is live, with this layout.
        unsafe { self.heap.dealloc(self.start, bytes(self.size)) };
    }
}
