//! Seeded synthetic workloads.

mod process;
mod programs;
mod random;

use std::fmt;
use std::io::{self, Write};
use std::ops::ControlFlow;

use self::process::Process;
use crate::builder::Builder;
use crate::{Dialect, Error, Limits, Request, Trace, Weight, Writer};

/// A kind of synthetic program.
///
/// A workload, a seed and a length give the same operations on every platform and in every release.
/// The length is the scale: the number of live blocks grows with it. Every block is freed by the
/// end, so a trace may be one operation shorter than asked.
///
/// ```
/// let trace = tagheap_trace::Workload::PowerLaw.trace(7, 1000)?;
/// assert_eq!(trace.op_count(), 1000);
/// # Ok::<(), tagheap_trace::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Workload {
    /// Long-lived small blocks alternate with short-lived larger ones.
    Alternating,
    /// Runs of neighbours are freed, and their space is asked for in one piece.
    MergeHeavy,
    /// Uniform sizes and random lifetimes.
    RandomSizes,
    /// Buffers grow side by side among small records.
    GrowingBuffers,
    /// Mostly tiny objects that mostly die young.
    PowerLaw,
    /// The sizes in use change from phase to phase, and a few blocks outlive each.
    Phases,
}

impl Workload {
    /// Every workload.
    pub const ALL: &[Self] = &[
        Self::Alternating,
        Self::MergeHeavy,
        Self::RandomSizes,
        Self::GrowingBuffers,
        Self::PowerLaw,
        Self::Phases,
    ];

    /// A short name that will not change, such as `merge-heavy`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Alternating => "alternating",
            Self::MergeHeavy => "merge-heavy",
            Self::RandomSizes => "random-sizes",
            Self::GrowingBuffers => "growing-buffers",
            Self::PowerLaw => "power-law",
            Self::Phases => "phases",
        }
    }

    /// The workload that has this [`name`](Self::name).
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL
            .iter()
            .copied()
            .find(|workload| workload.name() == name)
    }

    /// What the workload does, in one line.
    pub fn description(self) -> &'static str {
        match self {
            Self::Alternating => "long-lived small blocks between short-lived larger ones",
            Self::MergeHeavy => "runs of neighbours freed, then asked for in one piece",
            Self::RandomSizes => "uniform sizes and random lifetimes",
            Self::GrowingBuffers => "buffers that grow side by side among small records",
            Self::PowerLaw => "mostly tiny objects that mostly die young",
            Self::Phases => "sizes that change by phase, with survivors, zeroing and alignment",
        }
    }

    /// Generates the trace in memory. It fails only past the default [`Limits`] or out of memory.
    pub fn trace(self, seed: u64, operations: u64) -> Result<Trace, Error> {
        let mut builder = Builder::new(Limits::default());
        self.run(seed, operations, |request| builder.apply(request))
            .and_then(|()| builder.finish(self.name(), Dialect::Tagheap, Weight::Scored))
            .map_err(|cause| Error::from(cause).named(self.name()))
    }

    /// Writes the trace as it is generated, holding only the live blocks in memory.
    pub fn write(
        self,
        seed: u64,
        operations: u64,
        writer: &mut Writer<impl Write>,
    ) -> io::Result<()> {
        self.run(seed, operations, |request| writer.write(request))
    }

    fn run<E>(
        self,
        seed: u64,
        operations: u64,
        mut emit: impl FnMut(Request) -> Result<(), E>,
    ) -> Result<(), E> {
        let program = match self {
            Self::Alternating => programs::alternating,
            Self::MergeHeavy => programs::merge_heavy,
            Self::RandomSizes => programs::random_sizes,
            Self::GrowingBuffers => programs::growing_buffers,
            Self::PowerLaw => programs::power_law,
            Self::Phases => programs::phases,
        };
        let mut result = Ok(());
        let mut sink = |request| {
            if result.is_ok() {
                result = emit(request);
            }
            match result {
                Ok(()) => ControlFlow::Continue(()),
                Err(_) => ControlFlow::Break(()),
            }
        };
        Process::new(operations, &mut sink).run(program, seed);
        result
    }
}

impl fmt::Display for Workload {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
