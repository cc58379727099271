//! The stations of a pool, and the ways into them.

use core::fmt;
use core::mem;
use core::ptr::{self, NonNull};
use core::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use core::sync::atomic::{AtomicPtr, AtomicU32, AtomicUsize};

use super::hold::{Entered, Entry, Hold};
use super::member::Member;
use super::owners::Owners;
use super::pages::Pages;
use super::routes::LARGEST;
use super::seats::{Seat, Seats};
use super::station::Station;
use super::sync::Mutex;
use crate::os::thread::{current_thread, thread_serial};

/// The most heaps in a pool. More busy threads than that take turns.
pub(super) const MOST_STATIONS: usize = 256;

/// The station that has no tenant, and serves the threads that have made few calls.
pub(super) const COMMON: u32 = 0;

/// The station of the heap that the pool was founded on.
const FIRST: u32 = 1;

/// Drops a pool whose type is no longer known.
pub(super) type Closer = unsafe fn(NonNull<()>);

/// Heaps for many threads, which act as one. It lives in a mapping of its own, and starts as zeros.
#[repr(C)]
pub struct Pool<H: Member> {
    closer: Closer,
    pub(super) seats: Seats,
    stations: [AtomicPtr<Station<H>>; MOST_STATIONS],
    count: AtomicU32,
    /// Where the search for a station goes on when no more can be made.
    pub(super) cursor: AtomicU32,
    /// Held to add a seat or a station, and during a pause.
    pub(super) registry: Mutex,
    /// The thread that has paused the pool, or zero.
    pub(super) keeper: AtomicUsize,
    pub(super) owners: Owners,
}

// SAFETY: each heap is used by one thread at a time.
unsafe impl<H: Member + Send> Sync for Pool<H> {}

impl<H: Member> Pool<H> {
    /// Makes a pool that takes over `heap` and its blocks, for the thread `founder`, and leaves an
    /// empty heap in its place. It visits every block. A failure changes nothing.
    pub fn found(heap: &mut H, founder: usize) -> Option<NonNull<Self>> {
        heap.sibling()?;
        let start = Pages::<Self>::one()?;
        // SAFETY: zeros and a closer are an empty pool, which no other thread knows of yet.
        unsafe {
            (&raw mut (*start.as_ptr()).closer).write(|pool| Self::close(pool.cast()));
            let furnished = start.as_ref().furnish(heap, founder);
            if furnished.is_none() {
                Self::close(start);
            }
            furnished.map(|()| start)
        }
    }

    unsafe fn furnish(&self, heap: &mut H, founder: usize) -> Option<()> {
        self.seats.clear();
        // SAFETY: the caller has the pool to itself.
        let seat = unsafe {
            self.add_station(heap.sibling()?)?;
            self.add_station(heap.sibling()?)?;
            self.seats.add(founder)?
        };
        let mut first = self.visit(FIRST);
        let spare = heap.census(|address, bytes| {
            self.owners.set(address, FIRST, bytes);
            if bytes != 0 {
                first.stock().cache.routes.learn(bytes.min(LARGEST), bytes);
            }
        });
        mem::swap(&mut first.stock().heap, heap);
        first.account(spare, 0);
        (first.station.tenant).store(ptr::from_ref(seat).cast_mut(), Release);
        seat.home.store(FIRST, Relaxed);
        Some(())
    }

    /// Drops every heap, and the pool.
    ///
    /// # Safety
    ///
    /// `pool` came from [`found`](Self::found), and neither it nor its blocks are used again.
    unsafe fn close(pool: NonNull<Self>) {
        // SAFETY: the caller's promise, and each station has one link to it.
        unsafe {
            let links = pool.as_ref().stations.iter();
            for station in links.filter_map(|link| NonNull::new(link.load(Relaxed))) {
                Station::close(station);
            }
            pool.drop_in_place();
            Pages::unmap(pool);
        }
    }

    /// # Safety
    ///
    /// No two calls overlap.
    pub(super) unsafe fn add_station(&self, heap: H) -> Option<u32> {
        let number = self.count.load(Relaxed);
        let link = self.stations.get(number as usize)?;
        link.store(Station::open(number, heap)?.as_ptr(), Release);
        self.count.store(number + 1, Release);
        Some(number)
    }

    pub(super) fn numbers(&self) -> core::ops::Range<u32> {
        0..self.count.load(Acquire)
    }

    pub(super) fn stations(&self) -> impl Iterator<Item = &Station<H>> {
        self.numbers().map(|number| self.station(number))
    }

    /// `number` is that of a station that was added.
    #[inline(always)]
    pub(super) fn station(&self, number: u32) -> &Station<H> {
        // SAFETY: numbers come only from stations, which last as long as the pool.
        unsafe { &*self.stations[number as usize % MOST_STATIONS].load(Acquire) }
    }

    pub(super) fn with_registry<T>(&self, run: impl FnOnce() -> T) -> T {
        self.registry.lock();
        let result = run();
        // SAFETY: it was locked above.
        unsafe { self.registry.unlock() };
        result
    }

    #[inline]
    pub(super) fn is_paused_by_this_thread(&self) -> bool {
        self.keeper.load(Relaxed) == current_thread()
    }

    /// This thread's station, if it can be had at once.
    #[inline(always)]
    pub(super) fn enter(&self) -> Option<Entered<'_, H>> {
        let thread = current_thread();
        let pass = &self.seats.likeliest(thread).pass;
        let key = pass.enter(thread)?;
        // SAFETY: the pass was just entered.
        Some(unsafe { Entered::new(pass, key) })
    }

    /// This thread's station, for a call that asks for `bytes`.
    #[inline(always)]
    pub(super) fn home(&self, bytes: usize) -> Hold<'_, H> {
        match self.enter() {
            Some(entered) => entered.hold(&self.owners),
            None => self.home_slowly(bytes),
        }
    }

    #[inline(never)]
    fn home_slowly(&self, bytes: usize) -> Hold<'_, H> {
        let seat = self.seats.find(current_thread());
        if let Some(Seat { pass, .. }) = seat
            && let Some(key) = pass.enter_own(current_thread())
        {
            // SAFETY: the pass was just entered.
            return unsafe { Entered::new(pass, key) }.hold(&self.owners);
        }
        if self.is_paused_by_this_thread() {
            return self.visit(COMMON);
        }
        // SAFETY: the registry is locked, and only this thread adds its seat.
        let add = || self.with_registry(|| unsafe { self.seats.add(current_thread()) });
        let Some(seat) = seat.or_else(add) else {
            return self.visit(COMMON);
        };
        seat.pass.wake_visitor();
        if seat.home.load(Relaxed) == COMMON {
            self.lodge(seat, bytes);
        }
        let station = self.station(seat.home.load(Relaxed));
        station.lock.lock();
        let entry = if ptr::eq(station.tenant.load(Relaxed), seat) {
            Entry::LockedAsTenant(&seat.pass)
        } else {
            if station.number != COMMON {
                seat.home.store(COMMON, Relaxed);
                // The heir of a thread that ended has lost nothing.
                let is_same = seat.serial.load(Relaxed) == thread_serial();
                seat.evicted.store(is_same, Relaxed);
            }
            Entry::Locked
        };
        // SAFETY: it was just locked.
        unsafe { Hold::new(station, &self.owners, entry) }
    }

    /// Any station. This thread holds no other, unless it has paused them all.
    pub(super) fn visit(&self, number: u32) -> Hold<'_, H> {
        let station = self.station(number);
        let entry = if self.is_paused_by_this_thread() {
            Entry::Paused
        } else {
            station.lock.lock();
            Entry::Locked
        };
        // SAFETY: it was locked, just now or by the pause.
        unsafe { Hold::new(station, &self.owners, entry) }
    }

    /// The station whose heap `pointer` lies in. Most often that is the first one tried.
    pub(super) fn search(&self, pointer: NonNull<u8>) -> Option<Hold<'_, H>> {
        let likely = self.owners.get(pointer).map(|owner| owner.number);
        (likely.into_iter().chain(self.numbers())).find_map(|number| {
            let mut hold = self.visit(number);
            hold.stock().heap.contains(pointer).then_some(hold)
        })
    }

    /// The station of a live block. For any other pointer it is one whose heap can say what is wrong.
    pub(super) fn visit_owner(&self, block: NonNull<u8>) -> Hold<'_, H> {
        match self.owners.get(block) {
            Some(owner) => self.visit(owner.number),
            None => self.search(block).unwrap_or_else(|| self.visit(COMMON)),
        }
    }
}

impl<H: Member> fmt::Debug for Pool<H> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pool").finish_non_exhaustive()
    }
}
