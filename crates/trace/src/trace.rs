//! A whole trace, ready to replay.

use std::fmt;

use crate::line_map::LineMap;
use crate::{Op, Warning};

/// The format that a trace was written in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Dialect {
    /// Our own, which starts with `tagheap-trace 1`.
    Tagheap,
    /// The classic lab and MIT 6.172: heap hint, ids, operations, unused weight.
    Classic,
    /// CMU 2011: weight, ids, operations, ignore-ranges.
    Cmu2011,
    /// CMU 2016: weight, ids, operations, peak payload.
    Cmu2016,
    /// A course header that lacks one field.
    ThreeField,
    /// UT Austin and xv6: ids, operations.
    TwoField,
    /// Stanford CS107: no header.
    Script,
    /// A glibc `mtrace` log.
    Mtrace,
    /// A console's log, with the lines of a `Recorded` heap among others.
    Device,
    /// What `valgrind --trace-malloc=yes` prints.
    Valgrind,
    /// What `ltrace` prints.
    Ltrace,
    /// What ESP-IDF's `heap_trace_dump` prints.
    EspIdf,
}

impl Dialect {
    /// A short name that will not change, such as `cmu2016`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Tagheap => "tagheap",
            Self::Classic => "classic",
            Self::Cmu2011 => "cmu2011",
            Self::Cmu2016 => "cmu2016",
            Self::ThreeField => "three-field",
            Self::TwoField => "two-field",
            Self::Script => "script",
            Self::Mtrace => "mtrace",
            Self::Device => "device",
            Self::Valgrind => "valgrind",
            Self::Ltrace => "ltrace",
            Self::EspIdf => "esp-idf",
        }
    }

    pub(crate) fn allows_other_text(self) -> bool {
        matches!(
            self,
            Self::Device | Self::Valgrind | Self::Ltrace | Self::EspIdf
        )
    }
}

impl fmt::Display for Dialect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Which parts of a course's score a trace counts toward. Only the CMU dialects state one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Weight {
    /// Neither: the trace only tests correctness.
    Unscored,
    /// Both utilization and throughput.
    #[default]
    Scored,
    /// Utilization alone.
    UtilizationOnly,
    /// Throughput alone.
    ThroughputOnly,
}

impl Weight {
    /// Whether the trace counts toward mean utilization in a score.
    pub fn scores_utilization(self) -> bool {
        matches!(self, Self::Scored | Self::UtilizationOnly)
    }

    /// Whether the trace counts toward throughput in a score.
    pub fn scores_throughput(self) -> bool {
        matches!(self, Self::Scored | Self::ThroughputOnly)
    }

    /// A short name that will not change, such as `utilization-only`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Unscored => "unscored",
            Self::Scored => "scored",
            Self::UtilizationOnly => "utilization-only",
            Self::ThroughputOnly => "throughput-only",
        }
    }
}

/// A sequence of heap operations with every oddity of its file resolved.
#[derive(Clone, Debug)]
pub struct Trace {
    pub(crate) name: String,
    pub(crate) dialect: Dialect,
    pub(crate) weight: Weight,
    pub(crate) pointer_width: Option<u32>,
    pub(crate) ops: Vec<Op>,
    pub(crate) cleanup: Vec<Op>,
    /// For each operation of the file that needs no replay, the length of `ops` at that point.
    pub(crate) idle: Vec<u32>,
    pub(crate) lines: LineMap,
    pub(crate) slot_count: usize,
    pub(crate) peak_payload: u64,
    pub(crate) warnings: Vec<Warning>,
}

impl Trace {
    /// The path or name as it was given.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The format that the file was in.
    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    /// How the trace counts in a course's score.
    pub fn weight(&self) -> Weight {
        self.weight
    }

    /// The bits in a pointer of the program that was recorded, if the file tells: 16, 32 or 64.
    pub fn pointer_width(&self) -> Option<u32> {
        self.pointer_width
    }

    /// The steps to replay. Operations that ask nothing of an allocator, such as a free of null or
    /// an allocation of no bytes, are left out.
    pub fn ops(&self) -> &[Op] {
        &self.ops
    }

    /// A free for each block that is live after [`ops`](Self::ops), leaked ones included.
    pub fn cleanup(&self) -> &[Op] {
        &self.cleanup
    }

    /// The number of operations in the file, those that need no replay included.
    pub fn op_count(&self) -> u64 {
        self.ops.len() as u64 + self.idle.len() as u64
    }

    /// Which operation of the file, counting from 1, became `ops()[index]`.
    pub fn op_number(&self, index: usize) -> u64 {
        let idle_before = self.idle.partition_point(|&at| at as usize <= index);
        index as u64 + idle_before as u64 + 1
    }

    /// The line of the file, counting from 1, that became `ops()[index]`. `None` for a generated
    /// trace, and past the last operation.
    pub fn line(&self, index: usize) -> Option<u64> {
        self.ops.get(index).and_then(|_| self.lines.line(index))
    }

    /// The length of table that a replay needs: the most blocks that are live at once.
    pub fn slot_count(&self) -> usize {
        self.slot_count
    }

    /// The largest sum of live requested bytes.
    pub fn peak_payload(&self) -> u64 {
        self.peak_payload
    }

    /// What was odd about the file, with one entry for each kind of oddity.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}
