//! A workload in the terms of the lab's interface, as the driver reads it.

use std::fs::File;
use std::io;
use std::path::Path;
use std::time::Duration;

use tagheap_trace::{OpKind, Request, Writer};

use crate::input::workload::Workload;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Call {
    pub(crate) kind: OpKind,
    pub(crate) slot: usize,
    /// For a free, the block's.
    pub(crate) size: u64,
}

impl Call {
    /// One for each operation. The interface has no alignments, so a block that needs more than
    /// the workload's asks for room to align itself in, as a caller would have to.
    pub(crate) fn all(workload: Workload<'_>) -> Vec<Self> {
        let least = workload.align.bytes() as u64;
        let ops = workload.trace.ops().iter();
        ops.map(|op| Self {
            kind: op.kind(),
            slot: op.slot(),
            size: op.size().saturating_add(op.align_or(least) - least),
        })
        .collect()
    }

    pub(crate) fn allocates(self) -> bool {
        matches!(self.kind, OpKind::Allocate | OpKind::AllocateZeroed)
    }

    fn request(self) -> Request {
        let (id, size, align) = (self.slot as u64, self.size, None);
        match self.kind {
            OpKind::Allocate => Request::Allocate { id, size, align },
            OpKind::AllocateZeroed => Request::AllocateZeroed { id, size, align },
            OpKind::Resize => Request::Resize { id, size, align },
            OpKind::Free => Request::Free { id },
            OpKind::Write => Request::Write { id, size },
        }
    }
}

/// One byte of the block that a call allocated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Watched {
    pub(crate) birth: usize,
    pub(crate) byte: u64,
}

/// How the driver is to replay the calls.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Settings {
    pub(crate) align: usize,
    pub(crate) heap_limit: usize,
    /// Whether the file's checker runs after every call.
    pub(crate) check: bool,
    /// Processor time for a replay.
    pub(crate) budget: Duration,
    /// Processor time after which a single call counts as a loop.
    pub(crate) stall: Duration,
    /// Compared after every call, to find the one that changes it.
    pub(crate) watched: Option<Watched>,
}

impl Settings {
    /// With no checker, and no budget but on a single call.
    pub(crate) fn new(calls: &[Call], align: usize, heap_limit: usize) -> Self {
        // An honest call may visit every block, missing the cache, and copy one to fresh pages.
        let slots = calls.iter().map(|call| call.slot as u64).max();
        let size = calls.iter().map(|call| call.size).max();
        let walk = Duration::from_nanos(slots.unwrap_or(0) * 400);
        let copy = Duration::from_nanos(size.unwrap_or(0).min(heap_limit as u64)) * 10;
        Self {
            align,
            heap_limit,
            check: false,
            budget: Duration::MAX,
            stall: Duration::from_millis(500) + walk + copy,
            watched: None,
        }
    }
}

/// Writes a trace in our format, with the settings as comments.
pub(crate) fn write(path: &Path, calls: &[Call], settings: Settings) -> io::Result<()> {
    let milliseconds = |time: Duration| time.as_millis().clamp(1, 1_000_000_000) as u64;
    let mut values = vec![
        ("align", settings.align as u64),
        ("heap-limit", settings.heap_limit as u64),
        ("check", settings.check.into()),
        ("budget-ms", milliseconds(settings.budget)),
        ("stall-ms", milliseconds(settings.stall)),
    ];
    if let Some(Watched { birth, byte }) = settings.watched {
        values.extend([("watched-block", birth as u64 + 1), ("watched-byte", byte)]);
    }
    let mut writer = Writer::new(File::create(path)?)?;
    for (name, value) in values {
        writer.comment(&format!("set {name} {value}"))?;
    }
    for call in calls {
        writer.write(call.request())?;
    }
    writer.finish().map(drop)
}
