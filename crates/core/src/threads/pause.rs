//! All the heaps of a pool at once: for `fork`, and to look inside.

use core::sync::atomic::Ordering::Relaxed;

use super::member::Member;
use super::pool::Pool;
use crate::os::thread::{current_thread, heavy_barrier};

/// How often the threads of a pool have written to memory that they share.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Traffic {
    /// The heaps in the pool.
    pub heaps: usize,
    /// The times that a heap's lock was taken.
    pub locks: usize,
    /// The batches of freed blocks that were posted, each under the lock of an inbox.
    pub batches: usize,
    /// The blocks in those batches.
    pub posted: usize,
    /// The times that a thread's way past a lock was taken away.
    pub barriers: usize,
}

impl<H: Member> Pool<H> {
    /// Shuts other threads out of every heap until [`resume`](Self::resume). This thread may still
    /// use the pool, but must not call this again meanwhile.
    pub fn pause(&self) {
        self.registry.lock();
        let mut favoured = false;
        for station in self.stations() {
            favoured |= station.lock.start_locking();
        }
        if favoured {
            heavy_barrier();
        }
        for station in self.stations() {
            // SAFETY: the steps are in order.
            unsafe { station.lock.finish_locking() };
        }
        self.keeper.store(current_thread(), Relaxed);
    }

    /// # Safety
    ///
    /// This thread called [`pause`](Self::pause), in this process or the one that it was forked from.
    pub unsafe fn resume(&self) {
        self.keeper.store(0, Relaxed);
        // SAFETY: the pause locked them all, and kept more from being added.
        unsafe {
            self.stations().for_each(|station| station.lock.unlock());
            self.registry.unlock();
        }
    }

    /// Runs `run`, which must not unwind, during a pause.
    pub(crate) fn paused<T>(&self, run: impl FnOnce() -> T) -> T {
        if self.is_paused_by_this_thread() {
            return run();
        }
        self.pause();
        let result = run();
        // SAFETY: it was paused above.
        unsafe { self.resume() };
        result
    }

    /// Shows `visit` each heap at one moment, after every freed block has come back to it.
    ///
    /// # Safety
    ///
    /// `visit` does not unwind, use the pool, allocate or free, or replace the heap.
    pub unsafe fn each_heap(&self, mut visit: impl FnMut(&mut H)) {
        self.paused(|| {
            for number in self.numbers() {
                self.send(|| self.visit(number));
            }
            for mut hold in self.numbers().map(|number| self.visit(number)) {
                hold.collect();
                hold.empty_cache();
                visit(&mut hold.stock().heap);
                hold.account(0, 0);
            }
        });
    }

    /// Runs `check` on each heap, and says whether their caches are sound. It frees nothing, so it
    /// ends on any damage.
    pub(crate) fn check<E>(&self, check: impl Fn(&mut H) -> Result<(), E>) -> Result<bool, E> {
        self.paused(|| {
            self.numbers().try_fold(true, |sound, number| {
                let mut hold = self.visit(number);
                let room = &hold.station.room;
                let stock = hold.stock();
                check(&mut stock.heap)?;
                Ok(sound && (stock.cache).is_sound(room, |place| stock.heap.contains(place)))
            })
        })
    }

    /// Gives the free pages of every heap back to the system.
    pub fn trim(&self) {
        // SAFETY: it only trims.
        unsafe { self.each_heap(H::trim) };
    }

    /// The sum of the heaps' high-water marks. It disturbs no thread.
    pub fn heap_bytes(&self) -> usize {
        (self.stations().map(|station| station.peak.load(Relaxed))).fold(0, usize::saturating_add)
    }

    /// The counts so far, which include this call's own pause.
    pub fn traffic(&self) -> Traffic {
        let mut traffic = Traffic::default();
        self.paused(|| {
            for station in self.stations() {
                traffic.heaps += 1;
                traffic.batches = traffic.batches.wrapping_add(station.inbox.batches());
                traffic.posted = traffic.posted.wrapping_add(station.inbox.posted());
                // SAFETY: the pause holds the lock.
                unsafe {
                    station.lock.record(|record| {
                        traffic.locks = traffic.locks.wrapping_add(record.locks);
                        traffic.barriers = traffic.barriers.wrapping_add(record.barriers);
                    });
                }
            }
        });
        traffic
    }
}
