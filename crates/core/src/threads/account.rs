//! Keeping the records of a station true as its heap gives and takes blocks.

use core::alloc::Layout;
use core::ptr::NonNull;
use core::sync::atomic::Ordering::Relaxed;

use super::hold::Hold;
use super::member::Member;

/// A heap that has to grow first gets its cached blocks back, if they are more than this part of it.
const CACHE_SHARE: usize = 16;

/// Sizes that come and go at random would refill the cache at once, and have it emptied again and
/// again. So up to a third of a heap stays cached until it has grown by this part since the last time.
const GROWTH_SHARE: usize = 32;
const BUSY_CACHE_SHARE: usize = 3;

/// Fewer cached bytes than this are not worth giving back.
const SMALL_CACHE: usize = 16 << 10;

impl<H: Member> Hold<'_, H> {
    /// Enters a block that the heap just gave for `layout`, in place of one of `freed` bytes.
    #[inline(always)]
    pub(super) fn note_taken(&mut self, block: NonNull<u8>, layout: Layout, freed: usize) {
        // SAFETY: the block is live, and was asked for with this layout.
        let capacity = unsafe { self.capacity(block, H::note_of(layout)) };
        if H::BLANK_NOTE.is_some() {
            self.stock().cache.routes.learn(layout.size(), capacity);
        }
        (self.owners).set(block.addr().get(), self.station.number, capacity);
        self.note_use(freed, capacity);
    }

    #[inline(always)]
    pub(super) fn note_use(&mut self, freed: usize, taken: usize) {
        let grown = self.account(freed, taken);
        if grown != 0 {
            self.note_growth(grown);
        }
    }

    #[inline(never)]
    fn note_growth(&mut self, grown: usize) {
        self.stock().grown = self.stock().grown.saturating_add(grown);
        let held = self.station.held.load(Relaxed);
        let since = self.stock().grown_beside_cache.saturating_add(grown);
        let share = if since < held / GROWTH_SHARE {
            BUSY_CACHE_SHARE
        } else {
            CACHE_SHARE
        };
        self.stock().grown_beside_cache = since;
        if self.station.room.used_bytes() > (held / share).max(SMALL_CACHE) {
            self.stock().grown_beside_cache = 0;
            self.empty_cache();
        }
    }

    /// Brings the station's figures up to date after a call of the heap. Returns how far it grew.
    #[inline(always)]
    pub(super) fn account(&mut self, freed: usize, taken: usize) -> usize {
        let station = self.station;
        let (before, now) = (station.held.load(Relaxed), self.stock().heap.held_bytes());
        let spare = station.spare.load(Relaxed) + freed;
        if now == before {
            station
                .spare
                .store(spare.saturating_sub(taken).min(now), Relaxed);
            return 0;
        }
        let (grown, shrunk) = (now.saturating_sub(before), before.saturating_sub(now));
        let spare = spare.saturating_sub(taken.saturating_sub(grown) + shrunk);
        station.spare.store(spare.min(now), Relaxed);
        station.set_held(now);
        station.peak.store(self.stock().heap.heap_bytes(), Relaxed);
        grown
    }
}
