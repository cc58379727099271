//! Which thread gets which heap. This is how memory that one thread freed comes to serve another.

use core::ptr;
use core::sync::atomic::Ordering::{Relaxed, Release};

use super::hold::Hold;
use super::member::Member;
use super::pool::{COMMON, MOST_STATIONS, Pool};
use super::seats::Seat;
use super::station::Station;
use crate::os::thread::{current_thread, has_ended, thread_serial};

/// A thread looks for a heap of its own after this many calls, or as many KiB.
const LODGING: usize = 64;

/// A tenant looks for a better heap whenever its own has grown by this part, and [`LEAST_GROWTH`].
/// So a heap of any size causes few moves.
const GROWTH_SHARE: usize = 16;
const LEAST_GROWTH: usize = 64 << 10;

/// A heap is taken from its tenant only if this part of it is free, and [`LEAST_OFFER`].
const OFFER_SHARE: usize = 4;
const LEAST_OFFER: usize = 128 << 10;

impl<H: Member> Station<H> {
    fn has_much_to_offer(&self) -> bool {
        self.offer() >= (self.held.load(Relaxed) / OFFER_SHARE).max(LEAST_OFFER)
    }

    /// If so, a tenant that loses it has few blocks to send back.
    fn is_mostly_free(&self) -> bool {
        self.offer() > self.held.load(Relaxed) / 2
    }

    fn in_use(&self) -> usize {
        self.held.load(Relaxed).saturating_sub(self.offer())
    }

    /// It asks the system, so it is slow.
    fn is_deserted(&self) -> bool {
        (self.tenant()).is_none_or(|last| has_ended(last.serial.load(Relaxed)))
    }

    fn is_vacant_or_idle(&self) -> bool {
        self.tenant().is_none_or(|seat| seat.pass.stayed_idle())
    }
}

impl<H: Member> Hold<'_, H> {
    /// Whether the heap has grown so far that its tenant should call [`Pool::trade`].
    #[inline(always)]
    pub(super) fn is_outgrown(&mut self) -> bool {
        let grown = self.stock().grown;
        let due = grown >= LEAST_GROWTH && grown >= self.station.held.load(Relaxed) / GROWTH_SHARE;
        if due {
            self.stock().grown = 0;
        }
        due
    }
}

impl<H: Member> Pool<H> {
    fn best(&self, suits: impl Fn(&Station<H>) -> bool) -> Option<&Station<H>> {
        self.stations()
            .filter(|station| station.number != COMMON && suits(station))
            .max_by_key(|station| station.offer())
    }

    /// Counts a call of a thread that has no heap, and finds it one when it has made enough.
    pub(super) fn lodge(&self, seat: &Seat, bytes: usize) {
        let before = seat.lodged.load(Relaxed);
        let now = before + 1 + bytes / 1024;
        seat.lodged.store(now, Relaxed);
        if before == 0 && !seat.evicted.load(Relaxed) {
            // Those that make no call from now until it chooses count as idle.
            for station in self.stations().filter(|station| station.is_mostly_free()) {
                station.is_vacant_or_idle();
            }
        }
        if now > LODGING {
            seat.lodged.store(0, Relaxed);
            if let Some(station) = self.choose(seat) {
                self.move_in(seat, station);
            }
        }
    }

    fn choose(&self, seat: &Seat) -> Option<&Station<H>> {
        // One that was turned out turns out nobody, or two threads could take turns for ever.
        let may_evict = !seat.evicted.load(Relaxed);
        self.best(|station| {
            station.tenant().is_none()
                || (may_evict && station.is_mostly_free() && station.is_vacant_or_idle())
        })
        .or_else(|| self.new_station())
        .or_else(|| self.next_idle_station())
    }

    fn new_station(&self) -> Option<&Station<H>> {
        if self.numbers().len() == MOST_STATIONS {
            return None;
        }
        let heap = self.visit(COMMON).stock().heap.sibling()?;
        // SAFETY: the registry is locked.
        let number = self.with_registry(|| unsafe { self.add_station(heap) })?;
        Some(self.station(number))
    }

    /// Goes round the stations as a clock does round pages: each gets until the next round to be used.
    fn next_idle_station(&self) -> Option<&Station<H>> {
        let others = self.numbers().end - 1;
        (0..others)
            .map(|_| self.station(1 + self.cursor.fetch_add(1, Relaxed) % others))
            .find(|station| station.is_vacant_or_idle())
    }

    /// Makes `station` the home of a seat that has none, unless another thread gets there first.
    fn move_in(&self, seat: &Seat, station: &Station<H>) {
        let expected = station.tenant.load(Relaxed);
        let mut hold = self.visit(station.number);
        if station.tenant.load(Relaxed) == expected {
            (station.tenant).store(ptr::from_ref(seat).cast_mut(), Release);
            seat.pass.leave(current_thread());
            seat.home.store(station.number, Relaxed);
            seat.serial.store(thread_serial(), Relaxed);
            seat.evicted.store(false, Relaxed);
            hold.stock().grown = 0;
        }
    }

    /// This thread's seat and station, if it has a heap of its own and may leave it.
    fn tenancy(&self) -> Option<(&Seat, &Station<H>)> {
        let seat = self.seats.find(current_thread())?;
        let home = self.station(seat.home.load(Relaxed));
        (home.number != COMMON && !self.is_paused_by_this_thread()).then_some((seat, home))
    }

    /// Moves this thread, whose heap is growing, to one that has much more free, if there is one.
    #[cold]
    #[inline(never)]
    pub(super) fn trade(&self) {
        let Some((seat, home)) = self.tenancy() else {
            return;
        };
        let least = home.offer().saturating_mul(2);
        let is_better = |station: &Station<H>| {
            !ptr::eq(station, home) && station.has_much_to_offer() && station.offer() > least
        };
        if let Some(better) = self.best(is_better) {
            self.move_over(seat, home, better);
        }
    }

    /// Moves this thread to a heap whose blocks it keeps freeing, if that is left by a thread that has
    /// ended. The rest of those blocks are then its own. A thread that has done so before needs the
    /// heap to have far more in use than its own, or it could go back and forth for ever.
    #[cold]
    #[inline(never)]
    pub(super) fn inherit(&self, number: u32) {
        let estate = self.station(number);
        if let Some((seat, home)) = self.tenancy()
            && number != COMMON
            && estate.is_deserted()
            && (seat.heir.swap(thread_serial(), Relaxed) != thread_serial()
                || estate.in_use() / 2 > home.in_use())
        {
            self.move_over(seat, home, estate);
        }
    }

    fn move_over(&self, seat: &Seat, home: &Station<H>, better: &Station<H>) {
        // The visit takes this thread's key away, as it may have only one.
        let leaving = self.visit(home.number);
        if ptr::eq(home.tenant.load(Relaxed), seat) {
            home.tenant.store(ptr::null_mut(), Relaxed);
        }
        drop(leaving);
        seat.home.store(COMMON, Relaxed);
        self.move_in(seat, better);
    }
}
