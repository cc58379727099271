//! Taking small blocks from the heap several at a time, so that they share the cost of a miss.

use core::alloc::Layout;
use core::mem::MaybeUninit;
use core::sync::atomic::Ordering::Relaxed;

use super::hold::Hold;
use super::member::{Member, PAGE};

/// Larger blocks are too few in a batch for it to pay.
const LARGEST: usize = 256;

const MOST_BLOCKS: usize = 32;
const MOST_BYTES: usize = 2048;

/// The last batch of each size may never be used, so it is at most this part of the heap.
const SHARE: usize = 256;

impl<H: Member> Hold<'_, H> {
    /// Stocks the cache for more requests like `layout`, which the heap has just served.
    #[inline(always)]
    pub(super) fn refill(&mut self, layout: Layout) {
        if let Some(note) = H::BLANK_NOTE
            && layout.size() <= LARGEST
            && layout.align() <= H::ALIGN
        {
            self.take_batch(layout, note);
        }
    }

    #[inline(never)]
    fn take_batch(&mut self, layout: Layout, note: H::Note) {
        let (station, owners) = (self.station, self.owners);
        let stock = self.stock();
        let size = stock.cache.served_with(layout.size());
        let bytes = (station.held.load(Relaxed) / SHARE).min(MOST_BYTES);
        let bytes = bytes.min(station.cached.room());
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
                if block.addr().get() / PAGE != page {
                    page = block.addr().get() / PAGE;
                    owners.set(block.addr().get(), station.number, capacity);
                }
                batch[count].write(block);
                (count, taken) = (count + 1, taken + capacity);
            }
            // They come out in the order that the heap gave them.
            for block in batch[..count].iter().rev() {
                let kept = stock.cache.push(&station.cached, block.assume_init(), size);
                debug_assert!(kept, "the batch was cut to the room");
                H::set_cached(block.assume_init(), true);
            }
        }
        self.note_use(0, taken);
    }
}
