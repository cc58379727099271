//! The trace in memory, and the loop that replays it.

use core::alloc::{GlobalAlloc, Layout};
use core::slice;

use format::{Header, Step, call};

#[path = "../../../driver/src/format.rs"]
#[allow(dead_code, reason = "each target uses a part")]
pub(crate) mod format;

pub(crate) struct Job {
    pub(crate) header: &'static Header,
    steps: &'static [Step],
    slots: *mut *mut u8,
    /// Makes the memory below an address usable, if the target has that much.
    reach: fn(usize) -> bool,
}

impl Job {
    /// # Safety
    ///
    /// The driver's job is at `start`, and the memory that `reach` grants after it is for it alone.
    pub(crate) unsafe fn at(start: *mut u8, reach: fn(usize) -> bool) -> Self {
        // SAFETY: the steps follow the header.
        unsafe {
            let header = &*start.cast::<Header>();
            let steps = start.add(size_of::<Header>()).cast::<Step>();
            Self {
                header,
                steps: slice::from_raw_parts(steps, header.steps as usize),
                slots: steps.add(header.steps as usize).cast(),
                reach,
            }
        }
    }

    /// Memory at the start of a page, after the table of live blocks, which follows the steps.
    /// No replay may start before this has succeeded once.
    pub(crate) fn arena(&self, bytes: usize) -> Option<*mut u8> {
        let end = self.slots.wrapping_add(self.header.slots as usize);
        let start = end
            .cast::<u8>()
            .map_addr(|end| end.next_multiple_of(64 << 10));
        (self.reach)(start.addr().checked_add(bytes)?).then_some(start)
    }

    /// Makes every call, unless one is refused. The last steps free all that is live.
    #[inline(always)]
    pub(crate) fn replay(&self, heap: &impl GlobalAlloc) -> bool {
        self.steps.iter().all(|step| {
            // SAFETY: the driver writes valid layouts, no size of zero, and slots within the table.
            // It resizes and frees only live blocks, each with its own layout.
            unsafe {
                let layout =
                    |size| Layout::from_size_align_unchecked(size as usize, step.align as usize);
                let new = layout(step.size);
                let slot = self.slots.add(step.slot as usize);
                *slot = if step.call == call::ALLOC {
                    heap.alloc(new)
                } else if step.call == call::DEALLOC {
                    heap.dealloc(*slot, new);
                    return true;
                } else if step.call == call::REALLOC {
                    heap.realloc(*slot, layout(step.old_size), new.size())
                } else {
                    heap.alloc_zeroed(new)
                };
                !(*slot).is_null()
            }
        })
    }
}
