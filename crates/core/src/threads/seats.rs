//! What the pool knows of each thread, found by the thread's address.
//!
//! Thread-local storage would be no faster. It would also be one for all pools, may allocate or be
//! refused under `dlopen`, and is gone before a thread's last calls.

use core::ptr::{self, NonNull};
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32, AtomicUsize};

use super::bias::Pass;
use super::pages::Pages;

const BUCKET_BITS: u32 = 10;

/// It passes to the next thread that the system starts at the same address, and to no other.
#[repr(C, align(64))]
pub(super) struct Seat {
    pub(super) pass: Pass,
    thread: AtomicUsize,
    /// The next seat in the bucket.
    next: AtomicPtr<Seat>,
    /// The number of the station that it allocates from. Only its thread uses this and what follows.
    pub(super) home: AtomicU32,
    /// Its calls on the common station, with each KiB asked for counted as one.
    pub(super) lodged: AtomicUsize,
    /// Which of the threads that have had the seat last moved into a station.
    pub(super) serial: AtomicU32,
    /// Which of them last inherited one.
    pub(super) heir: AtomicU32,
    /// Whether it lost its last station to another thread.
    pub(super) evicted: AtomicBool,
}

impl Pass {
    /// A pass with no key. The model check's atomics cannot be made in a constant, so this is here.
    pub(super) const fn new() -> Self {
        Self {
            state: AtomicUsize::new(0),
            awaited: AtomicU32::new(0),
            key: AtomicPtr::new(ptr::null_mut()),
        }
    }
}

/// It ends every bucket, so that there is always a seat to try.
static NOBODY: Seat = Seat {
    thread: AtomicUsize::new(0),
    pass: Pass::new(),
    next: AtomicPtr::new(ptr::null_mut()),
    home: AtomicU32::new(0),
    lodged: AtomicUsize::new(0),
    serial: AtomicU32::new(0),
    heir: AtomicU32::new(0),
    evicted: AtomicBool::new(false),
};

struct Bench {
    earlier: AtomicPtr<Bench>,
    taken: AtomicUsize,
    seats: [Seat; 255],
}

/// A hash table that only grows, and is read with no lock.
#[repr(C)]
pub(super) struct Seats {
    buckets: [AtomicPtr<Seat>; 1 << BUCKET_BITS],
    bench: AtomicPtr<Bench>,
}

#[inline(always)]
fn follow<T>(link: &AtomicPtr<T>) -> Option<&T> {
    // SAFETY: seats and benches are all atomics, and last as long as the table.
    unsafe { link.load(Acquire).as_ref() }
}

impl Seats {
    #[inline(always)]
    fn bucket(&self, thread: usize) -> &AtomicPtr<Seat> {
        // Threads lie a stack's size apart, and the golden ratio spreads any such stride.
        let hash = (thread as u32).wrapping_mul(0x9e37_79b1) >> (u32::BITS - BUCKET_BITS);
        &self.buckets[hash as usize]
    }

    /// It must come before any other use.
    pub(super) fn clear(&self) {
        for bucket in &self.buckets {
            bucket.store((&raw const NOBODY).cast_mut(), Relaxed);
        }
    }

    /// The newest seat in the bucket of `thread`, which is nearly always its own.
    #[inline(always)]
    pub(super) fn likeliest(&self, thread: usize) -> &Seat {
        // SAFETY: no bucket is null.
        unsafe { follow(self.bucket(thread)).unwrap_unchecked() }
    }

    #[inline(always)]
    pub(super) fn find(&self, thread: usize) -> Option<&Seat> {
        let mut seat = self.likeliest(thread);
        while seat.thread.load(Relaxed) != thread {
            seat = follow(&seat.next)?;
        }
        Some(seat)
    }

    /// # Safety
    ///
    /// No two calls overlap, and `thread` has no seat yet.
    pub(super) unsafe fn add(&self, thread: usize) -> Option<&Seat> {
        let has_room = |bench: &&Bench| bench.taken.load(Relaxed) < bench.seats.len();
        let bench = follow(&self.bench).filter(has_room).or_else(|| {
            let earlier = self.bench.load(Relaxed);
            self.bench.store(Pages::one()?.as_ptr(), Release);
            follow(&self.bench).inspect(|bench| bench.earlier.store(earlier, Relaxed))
        })?;
        let seat = bench.seats.get(bench.taken.fetch_add(1, Relaxed))?;
        let bucket = self.bucket(thread);
        seat.thread.store(thread, Relaxed);
        seat.next.store(bucket.load(Relaxed), Relaxed);
        bucket.store(ptr::from_ref(seat).cast_mut(), Release);
        Some(seat)
    }
}

impl Drop for Seats {
    fn drop(&mut self) {
        let mut next = *self.bench.get_mut();
        while let Some(bench) = NonNull::new(next) {
            // SAFETY: each bench came from `Pages::one`, and has one link to it.
            unsafe {
                next = bench.as_ref().earlier.load(Relaxed);
                Pages::unmap(bench);
            }
        }
    }
}
