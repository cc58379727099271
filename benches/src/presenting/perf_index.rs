//! The lab's score, in which each trace counts as its course weight says.

use crate::measuring::averages::mean;
use crate::measuring::rows::Row;
use crate::measuring::status::Status;

/// The lab's score, out of 100.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct PerfIndex {
    /// Out of 60.
    pub(crate) utilization: f64,
    /// Out of 40.
    pub(crate) throughput: f64,
}

impl PerfIndex {
    /// Operations per second that earn all the points for throughput.
    const FULL_MARKS: f64 = 600_000.0;

    /// As in the lab, there is no score unless every trace was completed.
    pub(super) fn of<'r>(rows: impl Iterator<Item = &'r Row> + Clone) -> Option<Self> {
        if rows.clone().any(|row| row.status != Status::Ok) {
            return None;
        }
        let (ops, seconds) = pooled(rows.clone())?;
        Some(Self {
            utilization: 60.0 * utilization(rows)?,
            throughput: 40.0 * (ops as f64 / seconds / Self::FULL_MARKS).min(1.0),
        })
    }

    pub(super) fn total(self) -> f64 {
        self.utilization + self.throughput
    }
}

/// The mean of the rows that are scored for space.
pub(super) fn utilization<'r>(rows: impl IntoIterator<Item = &'r Row>) -> Option<f64> {
    let scored = (rows.into_iter()).filter(|row| row.weight.scores_utilization());
    mean(scored.filter_map(|row| row.utilization))
}

/// The operations and the seconds of each row that is scored for speed.
pub(super) fn timed<'r>(
    rows: impl IntoIterator<Item = &'r Row>,
) -> impl Iterator<Item = (u64, f64)> {
    let scored = (rows.into_iter()).filter(|row| row.weight.scores_throughput());
    scored.filter_map(|row| Some((row.ops, row.seconds?)))
}

/// The sums of [`timed`].
pub(super) fn pooled<'r>(rows: impl IntoIterator<Item = &'r Row>) -> Option<(u64, f64)> {
    timed(rows).reduce(|sum, row| (sum.0 + row.0, sum.1 + row.1))
}
