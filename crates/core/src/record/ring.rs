//! Calls that wait to be printed.

use core::cell::UnsafeCell;
use core::fmt;
use core::mem::{self, MaybeUninit};

use super::line::Entry;
use super::tape::Queue;
use crate::lock::{DefaultLock, Lock};

/// Holds up to `CALLS` calls until the program [drains](Self::drain) it, at 16 bytes each on a 32-bit
/// target. So a slow console holds up neither the heap nor interrupts.
///
/// Calls that find it full are counted, and the log says how many were lost.
///
/// ```
/// use tagheap_tlsf::record::Ring;
/// use tagheap_tlsf::{Global, Recorded};
///
/// #[global_allocator]
/// static HEAP: Global<Recorded> = Global::new();
/// static RING: Ring<256> = Ring::new();
///
/// HEAP.record_into(&RING);
/// let numbers = vec![1, 2, 3];
/// RING.drain(|line| println!("{line}"));
/// ```
pub struct Ring<const CALLS: usize, R = DefaultLock> {
    lock: R,
    state: UnsafeCell<State<CALLS>>,
}

struct State<const CALLS: usize> {
    /// `len` entries from `first`, going round, are written.
    entries: [MaybeUninit<Entry>; CALLS],
    first: usize,
    len: usize,
    /// The calls since the last entry that found no room.
    lost: u32,
}

static_assertions::const_assert!(size_of::<Entry>() <= 4 * size_of::<usize>());

// SAFETY: the lock gives the state to one thread at a time.
unsafe impl<const CALLS: usize, R: Sync> Sync for Ring<CALLS, R> {}

impl<const CALLS: usize, R: Lock> Ring<CALLS, R> {
    /// An empty ring. In a static it takes no flash.
    pub const fn new() -> Self {
        const { assert!(CALLS >= 2, "a ring needs room for two calls or more") };
        Self {
            lock: R::NEW,
            state: UnsafeCell::new(State {
                entries: [MaybeUninit::uninit(); CALLS],
                first: 0,
                len: 0,
                lost: 0,
            }),
        }
    }

    /// Gives `print` the line of each call that is waiting, with no lock held. Calls made meanwhile,
    /// even by `print`, wait for the next time.
    ///
    /// Drain from one place at a time, or the lines may come out of order.
    pub fn drain(&self, mut print: impl FnMut(&str)) {
        for _ in 0..self.with(|state| state.len + usize::from(state.lost != 0)) {
            match self.with(State::pop) {
                Some(entry) => entry.write(&mut print),
                None => break,
            }
        }
    }

    fn with<T>(&self, run: impl FnOnce(&mut State<CALLS>) -> T) -> T {
        // SAFETY: the lock is held for as long as the reference lives.
        self.lock
            .exclusively(|| run(unsafe { &mut *self.state.get() }))
    }
}

impl<const CALLS: usize> State<CALLS> {
    fn push(&mut self, entry: Entry) {
        // A loss is told where it happened, so the next entry needs room for that too.
        if CALLS - self.len <= usize::from(self.lost != 0) {
            self.lost = self.lost.saturating_add(entry.calls());
            return;
        }
        if let Some(loss) = self.take_loss() {
            self.store(loss);
        }
        self.store(entry);
    }

    fn store(&mut self, entry: Entry) {
        self.entries[(self.first + self.len) % CALLS].write(entry);
        self.len += 1;
    }

    fn pop(&mut self) -> Option<Entry> {
        if self.len == 0 {
            return self.take_loss();
        }
        // SAFETY: the first of `len` entries is written.
        let entry = unsafe { self.entries[self.first % CALLS].assume_init() };
        (self.first, self.len) = ((self.first + 1) % CALLS, self.len - 1);
        Some(entry)
    }

    fn take_loss(&mut self) -> Option<Entry> {
        (self.lost != 0).then(|| Entry::Lost(mem::take(&mut self.lost)))
    }
}

impl<const CALLS: usize, R: Lock + Sync> Queue for Ring<CALLS, R> {
    fn push(&self, entry: Entry) {
        self.with(|state| state.push(entry));
    }
}

impl<const CALLS: usize, R: Lock> Default for Ring<CALLS, R> {
    fn default() -> Self {
        Self::new()
    }
}

impl<const CALLS: usize, R> fmt::Debug for Ring<CALLS, R> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Ring").finish_non_exhaustive()
    }
}
