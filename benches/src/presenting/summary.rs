//! One contender's figures over all the traces of a run.

use serde::Serialize;

use crate::contenders::contender::{Group, Kind};
use crate::measuring::averages::{geometric_mean, mean};
use crate::measuring::rows::{Results, Row};
use crate::measuring::status::Status;

/// The peer that speeds are given as a ratio to.
pub(crate) const REFERENCE: &str = "talc";

/// The means are over the traces that it completed, so they compare with another's only if
/// [`is_complete`](Self::is_complete).
#[derive(Clone, Debug, Serialize)]
pub(crate) struct Summary {
    pub(crate) strategy: String,
    pub(crate) kind: Kind,
    pub(crate) group: Group,
    pub(crate) traces: usize,
    pub(crate) completed: usize,
    pub(crate) utilization: Option<f64>,
    pub(crate) throughput: Option<f64>,
    pub(crate) spread: Option<f64>,
    /// Over the traces that both completed.
    pub(crate) ratio_to_talc: Option<f64>,
    pub(crate) perf_index: Option<f64>,
}

impl Summary {
    fn new(rows: &[&Row], reference: &[&Row]) -> Self {
        let ratio = |(row, reference): (&&Row, &&Row)| Some(reference.seconds? / row.seconds?);
        Self {
            strategy: rows[0].strategy.clone(),
            kind: rows[0].kind,
            group: rows[0].group,
            traces: rows.len(),
            completed: rows.iter().filter(|row| row.status == Status::Ok).count(),
            utilization: mean(rows.iter().filter_map(|row| row.utilization)),
            throughput: geometric_mean(rows.iter().filter_map(|row| row.throughput())),
            spread: mean(rows.iter().filter_map(|row| row.spread)),
            ratio_to_talc: geometric_mean(rows.iter().zip(reference).filter_map(ratio)),
            perf_index: PerfIndex::of(rows).map(PerfIndex::total),
        }
    }

    pub(crate) fn is_complete(&self) -> bool {
        self.completed == self.traces
    }
}

impl Results {
    /// In the order of the contenders.
    pub(crate) fn summaries(&self) -> Vec<Summary> {
        let reference = self
            .by_contender()
            .find(|rows| rows[0].strategy == REFERENCE)
            .unwrap_or_default();
        self.by_contender()
            .map(|rows| Summary::new(&rows, &reference))
            .collect()
    }
}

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

    /// Each trace counts as its course weight says. As in the lab, there is no score unless every
    /// trace was completed.
    pub(crate) fn of(rows: &[&Row]) -> Option<Self> {
        if rows.iter().any(|row| row.status != Status::Ok) {
            return None;
        }
        let for_space = rows.iter().filter(|row| row.weight.scores_utilization());
        let for_speed = rows.iter().filter(|row| row.weight.scores_throughput());
        let timed = for_speed.filter_map(|row| Some((row.ops as f64, row.seconds?)));
        let (ops, seconds) = timed.reduce(|sum, row| (sum.0 + row.0, sum.1 + row.1))?;
        Some(Self {
            utilization: 60.0 * mean(for_space.filter_map(|row| row.utilization))?,
            throughput: 40.0 * (ops / seconds / Self::FULL_MARKS).min(1.0),
        })
    }

    pub(crate) fn total(self) -> f64 {
        self.utilization + self.throughput
    }
}
