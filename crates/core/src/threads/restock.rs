//! Moving small blocks between a heap and its cache, many at a time.

use core::alloc::Layout;
use core::mem::MaybeUninit;
use core::sync::atomic::Ordering::Relaxed;

use super::hold::Hold;
use super::member::{Member, PAGE};
use super::routes::GRAIN;
use super::station::Stock;

/// Larger blocks are too few in a batch for it to pay.
const LARGEST: usize = 256;

const MOST_BLOCKS: usize = 32;
const MOST_BYTES: usize = 2048;

/// The last batch of each size may never be used, so it is at most this part of the heap.
const SHARE: usize = 256;

/// A heap merges freed blocks after this many bytes of them, while the processor still has them at hand.
const MOST_UNMERGED: usize = 16 << 10;

impl<H: Member> Hold<'_, H> {
    /// Stocks the cache for more requests like `layout`, which the heap has just served.
    #[inline(always)]
    pub(super) fn refill(&mut self, layout: Layout) {
        if let Some(note) = H::BLANK_NOTE
            && layout.size() <= LARGEST
            && !self.station.tenant.load(Relaxed).is_null()
            && layout.align() <= H::ALIGN
        {
            self.take_batch(layout, note);
        }
    }

    #[inline(never)]
    fn take_batch(&mut self, layout: Layout, note: H::Note) {
        let (station, owners) = (self.station, self.owners);
        let stock = self.stock();
        let stack = stock.cache.routes.get(layout.size()).unwrap_or(0);
        let size = stack * GRAIN;
        let bytes = (station.held.load(Relaxed) / SHARE).min(MOST_BYTES);
        let bytes = bytes.min(station.room.free_bytes());
        let wanted = bytes.checked_div(size).unwrap_or(0).min(MOST_BLOCKS);
        let mut batch = [MaybeUninit::uninit(); MOST_BLOCKS];
        let (mut count, mut taken, mut page) = (0, 0, 0);
        // SAFETY: each block is live until it is cached or freed, and `count` of them are written.
        unsafe {
            while count < wanted
                && let Some(block) = stock.heap.allocate(layout, false)
            {
                let capacity = stock.heap.recognise(block, note).map_or(0, |found| found.1);
                if capacity < size {
                    stock.heap.free(block, note);
                    break;
                }
                if capacity != size {
                    stock.cache.routes.learn(layout.size(), capacity);
                }
                if block.addr().get() / PAGE != page {
                    page = block.addr().get() / PAGE;
                    owners.set(block.addr().get(), station.number, capacity);
                }
                batch[count].write(block);
                (count, taken) = (count + 1, taken + capacity);
            }
            // They come out in the order that the heap gave them.
            for block in batch[..count].iter().rev() {
                let kept = self.cache(block.assume_init(), stack);
                debug_assert!(kept, "the batch was cut to the room");
            }
        }
        self.note_use(0, taken);
    }

    /// Notes that a small block went to the heap for want of room in the cache. So much is being freed
    /// that, until the next allocation, no stray block may pin a page.
    #[inline(always)]
    pub(super) fn note_overflow(&mut self, capacity: usize) {
        self.stock().unmerged += capacity;
        if self.stock().unmerged > MOST_UNMERGED || !self.station.room.is_closed() {
            self.close_cache();
        }
    }

    #[inline(never)]
    fn close_cache(&mut self) {
        self.empty_cache();
        self.station.room.set_closed(true);
    }

    /// Gives every cached block back to the heap, and has it merge them.
    #[inline(never)]
    pub(super) fn empty_cache(&mut self) {
        let Some(note) = H::BLANK_NOTE else {
            return;
        };
        let room = &self.station.room;
        let Stock { heap, cache, .. } = self.stock();
        let (mut freed, mut merged) = (0, 0);
        // SAFETY: to the heap each block is still live.
        cache.empty(room, |block| unsafe {
            H::set_cached(block, false);
            freed += heap.recognise(block, note).map_or(0, |found| found.1);
            heap.free(block, note);
            if freed - merged > MOST_UNMERGED {
                heap.reclaim();
                merged = freed;
            }
        });
        heap.reclaim();
        self.stock().unmerged = 0;
        self.account(freed, 0);
    }
}
