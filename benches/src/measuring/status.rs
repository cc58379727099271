//! How a replay ended.

use std::fmt;

use serde::{Deserialize, Serialize};
use tagheap_trace::{OpKind, Trace};

/// How one contender fared on one trace. It displays as it is spelt in JSON.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Status {
    /// Every operation succeeded and passed every check.
    Ok,
    /// It returned a bad block, damaged data, failed the heap checker, panicked or crashed.
    Invalid,
    /// The trace did not fit in the heap limit.
    OutOfMemory,
    /// It was stopped for taking too long.
    OverBudget,
}

impl Status {
    /// Whether this makes the command exit with status 1.
    pub(crate) fn is_failure(self) -> bool {
        matches!(self, Self::Invalid | Self::OutOfMemory)
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Ok => "ok",
            Self::Invalid => "invalid",
            Self::OutOfMemory => "out-of-memory",
            Self::OverBudget => "over-budget",
        })
    }
}

/// Why a replay did not end well.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Failure {
    pub(crate) status: Status,
    /// Counted from 1.
    pub(crate) operation: Option<u64>,
    pub(crate) cause: String,
}

impl Failure {
    pub(crate) fn new(status: Status, cause: impl Into<String>) -> Self {
        Self {
            status,
            operation: None,
            cause: cause.into(),
        }
    }

    pub(crate) fn over_budget() -> Self {
        Self::new(Status::OverBudget, "the time budget ran out")
    }

    /// Names the operation with this index, or the end of the trace if there is none.
    pub(crate) fn at(self, trace: &Trace, index: usize) -> Self {
        if index >= trace.ops().len() {
            return self.during("after the last operation");
        }
        Self {
            operation: Some(trace.op_number(index)),
            ..self.during(&describe_operation(trace, index))
        }
    }

    pub(crate) fn during(self, phase: &str) -> Self {
        Self {
            cause: format!("{phase}: {}", self.cause),
            ..self
        }
    }
}

/// Such as "operation 7 (free 24 bytes)".
pub(crate) fn describe_operation(trace: &Trace, index: usize) -> String {
    let op = trace.ops()[index];
    let verb = match op.kind() {
        OpKind::Allocate => "allocate",
        OpKind::AllocateZeroed => "allocate and zero",
        OpKind::Resize => "resize to",
        OpKind::Free => "free",
        OpKind::Write => "write",
    };
    let number = trace.op_number(index);
    format!("operation {number} ({verb} {} bytes)", op.size())
}
