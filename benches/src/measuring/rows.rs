//! The figures of a run.

use serde::{Deserialize, Serialize};
use tagheap_trace::{Trace, Weight};

use crate::contenders::contender::{Contender, Group, Kind};
use crate::measuring::median_time::Timing;
use crate::measuring::replay::Footprint;
use crate::measuring::status::{Failure, Status};

/// One contender on one trace. A figure that was not measured is `None`.
#[derive(Clone, Debug, Serialize)]
pub struct Row {
    // The fields are those of the JSON and the CSV, in order.
    pub(crate) strategy: String,
    pub(crate) trace: String,
    pub(crate) status: Status,
    pub(crate) ops: u64,
    pub(crate) peak_payload: u64,
    pub(crate) heap_bytes: Option<usize>,
    pub(crate) state_bytes: Option<usize>,
    pub(crate) utilization: Option<f64>,
    pub(crate) seconds: Option<f64>,
    pub(crate) spread: Option<f64>,
    pub(crate) rounds: Option<usize>,
    pub(crate) operation: Option<u64>,
    pub(crate) cause: Option<String>,
    #[serde(skip)]
    pub(crate) kind: Kind,
    #[serde(skip)]
    pub(crate) group: Group,
    #[serde(skip)]
    pub(crate) weight: Weight,
}

impl Row {
    pub(crate) fn new(
        contender: &Contender,
        trace: &Trace,
        outcome: Result<Footprint, Failure>,
        timing: Option<Timing>,
    ) -> Self {
        let Footprint {
            heap_bytes,
            state_bytes,
        } = outcome.clone().unwrap_or_default();
        let failure = outcome.err();
        let peak_payload = trace.peak_payload();
        // A trace that holds no bytes says nothing about space.
        let total = heap_bytes.zip(state_bytes).filter(|_| peak_payload > 0);
        Self {
            strategy: contender.name().to_owned(),
            trace: trace.name().to_owned(),
            status: failure
                .as_ref()
                .map_or(Status::Ok, |failure| failure.status),
            ops: trace.op_count(),
            peak_payload,
            heap_bytes,
            state_bytes,
            utilization: total.map(|(heap, state)| peak_payload as f64 / (heap + state) as f64),
            seconds: timing.map(|timing| timing.seconds),
            spread: timing.and_then(|timing| timing.spread),
            rounds: timing.map(|timing| timing.rounds),
            operation: failure.as_ref().and_then(|failure| failure.operation),
            cause: failure.map(|failure| failure.cause),
            kind: contender.kind(),
            group: contender.group(),
            weight: trace.weight(),
        }
    }

    /// The contender's name.
    pub fn strategy(&self) -> &str {
        &self.strategy
    }

    /// The trace's name.
    pub fn trace(&self) -> &str {
        &self.trace
    }

    /// How the replay ended.
    pub fn status(&self) -> Status {
        self.status
    }

    /// For a row that is not [`Status::Ok`], the operation and what went wrong.
    pub fn cause(&self) -> Option<&str> {
        self.cause.as_deref()
    }

    /// The peak of live requested bytes, over the peak of heap and state bytes: from 0 to 1.
    pub fn utilization(&self) -> Option<f64> {
        self.utilization
    }

    /// Operations per second, in the median round.
    pub fn throughput(&self) -> Option<f64> {
        self.seconds.map(|seconds| self.ops as f64 / seconds)
    }
}

/// The flags that the figures depend on.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Settings {
    pub(crate) align: usize,
    pub(crate) heap_limit: usize,
    pub(crate) rounds: usize,
    pub(crate) check: bool,
}

/// The rows of a [`Comparison`](crate::Comparison). It displays as the table of `tagheap run`.
#[derive(Clone, Debug)]
pub struct Results {
    pub(crate) settings: Settings,
    /// How many rows each trace has.
    contenders: usize,
    rows: Vec<Row>,
}

impl Results {
    pub(crate) fn new(settings: Settings, contenders: usize, rows: Vec<Row>) -> Self {
        Self {
            settings,
            contenders,
            rows,
        }
    }

    /// Trace by trace, and within a trace in the order of the contenders.
    pub fn rows(&self) -> &[Row] {
        &self.rows
    }

    pub(crate) fn by_trace(&self) -> impl ExactSizeIterator<Item = &[Row]> {
        self.rows.chunks(self.contenders.max(1))
    }

    /// Each contender's rows, in the order of the traces. None is empty.
    pub(crate) fn by_contender(&self) -> impl Iterator<Item = Vec<&Row>> {
        let count = self.contenders.min(self.rows.len());
        (0..count).map(|index| self.rows[index..].iter().step_by(self.contenders).collect())
    }
}
