//! The time of single operations.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use tagheap_trace::{OpKind, Trace};

use crate::contenders::contender::Contender;
use crate::measuring::comparison::Comparison;
use crate::measuring::guard::Job;
use crate::measuring::status::{Failure, Status};
use crate::measuring::stopwatch::Stopwatch;

/// Nanoseconds of plain allocations and frees. Zeroing and resizing take time in proportion to the
/// block, whatever the allocator, and would hide its own worst case.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Latencies {
    /// How many operations took each time.
    counts: BTreeMap<u64, u64>,
    /// The trace and the number of the slowest of them.
    pub(crate) worst_at: String,
    pub(crate) worst_resize: Option<u64>,
}

impl Latencies {
    fn of(trace: &Trace, nanos: &[u64]) -> Self {
        let mut latencies = Self::default();
        for (index, (op, &nanos)) in trace.ops().iter().zip(nanos).enumerate() {
            match op.kind() {
                OpKind::Allocate | OpKind::Free => {
                    if Some(nanos) > latencies.worst() {
                        latencies.worst_at =
                            format!("{} #{}", trace.name(), trace.op_number(index));
                    }
                    *latencies.counts.entry(nanos).or_default() += 1;
                }
                OpKind::Resize => latencies.worst_resize = latencies.worst_resize.max(Some(nanos)),
                OpKind::AllocateZeroed | OpKind::Write => {}
            }
        }
        latencies
    }

    fn worst(&self) -> Option<u64> {
        self.counts.last_key_value().map(|(&nanos, _)| nanos)
    }

    pub(crate) fn merge(&mut self, other: Self) {
        if other.worst() > self.worst() {
            self.worst_at = other.worst_at;
        }
        self.worst_resize = self.worst_resize.max(other.worst_resize);
        for (nanos, count) in other.counts {
            *self.counts.entry(nanos).or_default() += count;
        }
    }

    /// The least time that `fraction` of the operations stay within.
    pub(crate) fn quantile(&self, fraction: f64) -> Option<u64> {
        let rank = (self.counts.values().sum::<u64>() as f64 * fraction).ceil() as u64;
        let mut seen = 0;
        self.counts.iter().find_map(|(&nanos, count)| {
            seen += count;
            (seen >= rank).then_some(nanos)
        })
    }
}

/// Validates, and then takes each operation's least time over `replays`. An operation that is slow
/// in itself is slow every time; an interrupt or a page fault is not.
pub(crate) fn measure(
    comparison: &Comparison,
    contender: &Contender,
    trace: &Trace,
    replays: usize,
) -> Result<Latencies, Failure> {
    let footprint = comparison.trial(contender, trace)?;
    let job = Job::start(|watch| {
        let mut arena = comparison.arena([contender].into_iter())?;
        arena.prefault(footprint.heap_bytes.unwrap_or(0));
        let mut stopwatch = Stopwatch::in_arena(comparison.workload(trace), arena);
        let mut least = vec![u64::MAX; trace.ops().len()];
        let patience = comparison.budget.patience(trace);
        for _ in 0..replays {
            watch.allow(patience);
            let completed = stopwatch.laps(contender, 1, |index, lap| {
                least[index] = least[index].min(lap.as_nanos() as u64)
            });
            completed.ok_or_else(|| Failure::new(Status::OutOfMemory, "a request was refused"))?;
        }
        Ok(Latencies::of(trace, &least))
    });
    job.wait().unwrap_or_else(|stop| Err(stop.failure))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn resizes_stand_apart_and_traces_merge() {
        let trace = |name| Trace::from_bytes(name, b"a 0 8\nr 0 99\nf 0\n").unwrap();
        let mut latencies = Latencies::of(&trace("one"), &[10, 500, 20]);
        latencies.merge(Latencies::of(&trace("two"), &[10, 400, 90]));
        let quantiles = [0.5, 0.75, 1.0].map(|fraction| latencies.quantile(fraction));
        assert_eq!(quantiles, [Some(10), Some(20), Some(90)]);
        assert_eq!(
            (latencies.worst_resize, &*latencies.worst_at),
            (Some(500), "two #3")
        );
    }
}
