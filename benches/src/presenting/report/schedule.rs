//! The moments of a trace that the page shows. All strategies share them.

use serde::Serialize;
use tagheap_trace::{OpKind, Trace};

use crate::measuring::status::describe_operation;

/// How many points a curve has for each frame of the map.
const POINTS_PER_FRAME: usize = 6;
/// A close-up is wide enough for this many blocks of the mean size.
const BLOCKS_PER_CLOSE_UP: u64 = 16;

/// A moment at which the heap is mapped.
#[derive(Debug, Serialize)]
pub(super) struct Stop {
    /// How many of [`Trace::ops`] are done.
    pub(super) done: usize,
    after: String,
}

#[derive(Debug, Serialize)]
pub(super) struct Schedule {
    /// Evenly spaced, but for the one at the peak.
    pub(super) stops: Vec<Stop>,
    /// The stop at which the most bytes are live.
    pub(super) peak: usize,
    /// How many operations are done at each point of a curve.
    pub(super) points: Vec<usize>,
    /// The most bytes that were live since the point before, so that no spike is lost.
    pub(super) live: Vec<u64>,
    pub(super) close_up_bytes: usize,
}

impl Schedule {
    /// It has at most `frames + 1` stops. A trace with no operations has no schedule.
    pub(super) fn new(trace: &Trace, frames: usize) -> Option<Self> {
        let length = trace.ops().len();
        let points = evenly(frames * POINTS_PER_FRAME, length);
        let mut live = vec![0; points.len()];
        let (mut point, mut peak_done) = (0, None);
        for (done, bytes) in (1..).zip(live_bytes(trace)) {
            live[point] = bytes.max(live[point]);
            point += usize::from(done == points[point]);
            // The last time at the peak is the one that has seen the most of the heap's growth.
            if bytes >= trace.peak_payload() || peak_done.is_none() {
                peak_done = Some(done);
            }
        }
        let peak_done = peak_done?;

        let mut stops = evenly(frames, length);
        let peak = stops.binary_search(&peak_done).unwrap_or_else(|place| {
            stops.insert(place, peak_done);
            place
        });
        let stop = |done: usize| Stop {
            done,
            after: describe_operation(trace, done - 1),
        };
        let mean_block = trace.peak_payload() / trace.slot_count().max(1) as u64;
        let close_up_bytes = mean_block.saturating_mul(BLOCKS_PER_CLOSE_UP);
        Some(Self {
            stops: stops.into_iter().map(stop).collect(),
            peak,
            points,
            live,
            close_up_bytes: close_up_bytes.clamp(512, 1 << 16).next_power_of_two() as usize,
        })
    }
}

/// Up to `count` different numbers from `1..=length`, the last of them `length`.
fn evenly(count: usize, length: usize) -> Vec<usize> {
    let count = count.min(length) as u64;
    (1..=count)
        .map(|step| (step * length as u64 / count) as usize)
        .collect()
}

/// The sum of the live sizes after each operation.
fn live_bytes(trace: &Trace) -> impl Iterator<Item = u64> {
    let mut sizes = vec![0; trace.slot_count()];
    let mut total = 0_u128;
    trace.ops().iter().map(move |op| {
        let size = &mut sizes[op.slot()];
        total -= u128::from(*size);
        *size = match op.kind() {
            OpKind::Free => 0,
            OpKind::Write => *size,
            _ => op.size(),
        };
        total += u128::from(*size);
        u64::try_from(total).unwrap_or(u64::MAX)
    })
}
