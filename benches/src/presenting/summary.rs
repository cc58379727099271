//! One contender's figures over all the traces of a run.

use serde::Serialize;

use super::perf_index::PerfIndex;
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
            perf_index: PerfIndex::of(rows.iter().copied()).map(PerfIndex::total),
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
