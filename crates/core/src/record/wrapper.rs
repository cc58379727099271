//! Recording for an allocator that is not ours.

use core::alloc::{GlobalAlloc, Layout};
use core::cell::UnsafeCell;
use core::fmt;
use core::ops::Deref;
use core::ptr::NonNull;
#[cfg(hosted)]
use core::sync::atomic::{AtomicBool, AtomicU32, Ordering::Relaxed};

use super::{Call, Ring, Sink, Tape};
use crate::lock::{DefaultLock, Lock};
use crate::stop::without_unwinding;

/// Records the calls of any `GlobalAlloc`, as [`Recorded`](crate::layer::Recorded) does for ours. It
/// dereferences to the allocator, so the code that sets that up stays as it is.
///
/// ```
/// use std::alloc::System;
/// use tagheap_core::record::Recorder;
///
/// // Run with TAGHEAP_RECORD=FILE.
/// #[global_allocator]
/// static HEAP: Recorder<System> = Recorder::new(System);
/// ```
///
/// The [lock](crate::lock) `R` keeps the lines in order. It is held during the allocator's `realloc`,
/// which therefore must not itself use a recorded allocator.
pub struct Recorder<A, R = DefaultLock> {
    allocator: A,
    lock: R,
    tape: UnsafeCell<Tape>,
    /// Until it is set, calls go to the process's file, whose own lock is safe across a `fork`.
    #[cfg(hosted)]
    has_sink: AtomicBool,
    /// About how many calls there were until then. Threads may count two as one.
    #[cfg(hosted)]
    early_calls: AtomicU32,
}

// SAFETY: the lock gives the tape to one thread at a time.
unsafe impl<A: Sync, R: Sync> Sync for Recorder<A, R> {}

impl<A, R: Lock> Recorder<A, R> {
    /// Wraps `allocator`.
    pub const fn new(allocator: A) -> Self {
        Self {
            allocator,
            lock: R::NEW,
            tape: UnsafeCell::new(Tape::new(0)),
            #[cfg(hosted)]
            has_sink: AtomicBool::new(false),
            #[cfg(hosted)]
            early_calls: AtomicU32::new(0),
        }
    }

    /// See [`Shared::record_to`](crate::Shared::record_to).
    pub fn record_to(&self, print: fn(&str)) {
        self.start(Sink::Function(print));
    }

    /// See [`Shared::record_into`](crate::Shared::record_into).
    pub fn record_into<const CALLS: usize>(&self, ring: &'static Ring<CALLS, impl Lock + Sync>) {
        self.start(Sink::Queue(ring));
    }

    fn start(&self, sink: Sink) {
        self.with_tape(|tape| {
            #[cfg(hosted)]
            if !self.has_sink.swap(true, Relaxed) {
                *tape = Tape::new(self.early_calls.load(Relaxed));
            }
            tape.start(sink);
        });
    }

    fn with_tape<T>(&self, run: impl FnOnce(&mut Tape) -> T) -> T {
        // SAFETY: the lock is held for as long as the reference lives.
        let locked = || run(unsafe { &mut *self.tape.get() });
        without_unwinding(|| self.lock.exclusively(locked))
    }

    /// Makes a call and records it, with no other recorded in between.
    fn record<T>(&self, run: impl FnOnce() -> (Call, T)) -> T {
        #[cfg(hosted)]
        if !self.has_sink.load(Relaxed) {
            let calls = self.early_calls.load(Relaxed);
            self.early_calls.store(calls.wrapping_add(1), Relaxed);
            return super::process::record(run);
        }
        self.with_tape(|tape| {
            let (call, result) = run();
            tape.add(call);
            result
        })
    }

    fn allocated(&self, block: *mut u8, layout: Layout, zeroed: bool) -> *mut u8 {
        self.record(|| (Call::allocate(NonNull::new(block), layout, zeroed), block))
    }
}

// A block is recorded after it is allocated and before it is freed, so no line of another thread can
// name its address in between.
// SAFETY: every call is passed on as it is, and recording never unwinds.
unsafe impl<A: GlobalAlloc, R: Lock> GlobalAlloc for Recorder<A, R> {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise is passed on.
        self.allocated(unsafe { self.allocator.alloc(layout) }, layout, false)
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise is passed on.
        self.allocated(unsafe { self.allocator.alloc_zeroed(layout) }, layout, true)
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        self.record(|| (Call::Free { at: block.addr() }, ()));
        // SAFETY: the caller's promise is passed on.
        unsafe { self.allocator.dealloc(block, layout) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller vouches for the block, and that the size makes a layout.
        self.record(|| unsafe {
            let new = Layout::from_size_align_unchecked(size, layout.align());
            let resized = self.allocator.realloc(block, layout, size);
            (
                Call::resize(block.addr(), NonNull::new(resized), new),
                resized,
            )
        })
    }
}

impl<A, R> Deref for Recorder<A, R> {
    type Target = A;

    fn deref(&self) -> &A {
        &self.allocator
    }
}

impl<A, R> fmt::Debug for Recorder<A, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Recorder").finish_non_exhaustive()
    }
}
