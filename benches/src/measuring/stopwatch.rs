//! Timed replays of one trace, each on a fresh heap in the same memory.

use std::ptr::NonNull;
use std::time::{Duration, Instant};

use tagheap_trace::Trace;

use crate::contenders::allocator::Allocator;
use crate::contenders::allocator::hot_loop::{Cursor, Slots};
use crate::contenders::allocator::script::Script;
use crate::contenders::contender::Contender;
use crate::error::Error;
use crate::input::workload::{Align, Workload};
use crate::measuring::arena::Arena;

/// Times replays in this process, for a harness of your own such as criterion.
///
/// It neither validates nor guards, as a [`Comparison`](crate::Comparison) does: a slow contender
/// is waited for. The first replay of each also pays for page faults.
///
/// A replay of `system` or `mimalloc` tells that allocator to keep its memory, for the rest of the
/// process.
#[derive(Debug)]
pub struct Stopwatch<'t> {
    workload: Workload<'t>,
    script: Script,
    arena: Arena,
    slots: Vec<NonNull<u8>>,
    /// What it costs to read the clock twice.
    clock_cost: Duration,
}

impl<'t> Stopwatch<'t> {
    /// Reserves an arena of the default heap limit. It fails if the system will not map one.
    pub fn new(trace: &'t Trace, align: Align) -> Result<Self, Error> {
        Ok(Self::in_arena(
            Workload { trace, align },
            Arena::new(Arena::default_size())?,
        ))
    }

    pub(crate) fn in_arena(workload: Workload<'t>, arena: Arena) -> Self {
        let clock_cost = (0..200)
            .map(|_| Instant::now().elapsed())
            .min()
            .unwrap_or_default();
        Self {
            workload,
            script: Script::new(workload),
            arena,
            slots: vec![NonNull::dangling(); workload.trace.slot_count()],
            clock_cost,
        }
    }

    /// The time of one replay, or `None` if the contender ran out of memory. Building the heap and
    /// freeing what the trace leaves live are not timed.
    pub fn replay(&mut self, contender: &Contender) -> Option<Duration> {
        let mut total = Duration::ZERO;
        let before = processor_time();
        self.laps(contender, self.workload.trace.ops().len(), |_, lap| {
            total += lap
        })?;
        // This covers the untimed parts too, so it is the less only if another process had the core.
        if let Some((before, after)) = before
            .zip(processor_time())
            .filter(|(before, after)| after > before)
        {
            total = total.min(after - before);
        }
        Some(total.max(Duration::from_nanos(1)))
    }

    /// Replays in laps of `length` operations, and gives `record` the number and time of each.
    pub(crate) fn laps(
        &mut self,
        contender: &Contender,
        length: usize,
        mut record: impl FnMut(usize, Duration),
    ) -> Option<()> {
        let workload = self.workload;
        let mut heap = contender.build(self.arena.memory(), workload)?;
        let mut cursor = Cursor::default();
        for lap in 0..workload.trace.ops().len().div_ceil(length.max(1)) {
            cursor.until = (cursor.until + length).min(workload.trace.ops().len());
            let start = Instant::now();
            // SAFETY: the heap and the cursor began fresh together, and no lap has failed.
            let completed =
                unsafe { timed_lap(&mut *heap, &self.script, &mut cursor, &mut self.slots) };
            let elapsed = start.elapsed();
            completed.then(|| record(lap, elapsed.saturating_sub(self.clock_cost)))?;
        }
        if !contender.uses_arena() {
            for &op in workload.trace.cleanup() {
                // SAFETY: these are the blocks live after the last step, with their layouts.
                unsafe { heap.free(self.slots[op.slot()], workload.layout(op)) };
            }
        }
        Some(())
    }
}

/// How long this thread has run. Too slow to read for a short replay's own clock.
fn processor_time() -> Option<Duration> {
    #[cfg(target_os = "linux")]
    {
        // SAFETY: all zeros is a valid `timespec`, and the call only writes one.
        let (status, time) = unsafe {
            let mut time: libc::timespec = std::mem::zeroed();
            (
                libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, &mut time),
                time,
            )
        };
        (status == 0).then(|| Duration::new(time.tv_sec as u64, time.tv_nsec as u32))
    }
    #[cfg(not(target_os = "linux"))]
    None
}

/// Never inlined, so that a profiler can be told to count this function alone.
///
/// # Safety
///
/// As for [`Allocator::replay`].
#[inline(never)]
unsafe fn timed_lap(
    heap: &mut dyn Allocator,
    script: &Script,
    cursor: &mut Cursor,
    slots: &mut Slots,
) -> bool {
    // SAFETY: the caller's promise.
    std::hint::black_box(unsafe { heap.replay(script, cursor, slots) })
}
