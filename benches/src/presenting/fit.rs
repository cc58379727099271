//! The tables and the JSON of `tagheap fit`.

use std::io::{self, Write};

use serde::Serialize;
use tagheap_trace::Trace;

use super::json_csv::JSON_VERSION;
use crate::contenders::contender::Contender;
use crate::input::workload::Align;
use crate::measuring::fit::Fit;
use crate::measuring::status::{Failure, Status};
use crate::text::{columns, figure, inert, percent};

pub(crate) const PEERS: &str = "`just bench-targets TRACE` measures the peers in 32-bit builds";

const HEADER: [&str; 5] = [
    "strategy",
    "arena bytes",
    "state bytes",
    "total",
    "over the peak",
];

#[derive(Serialize)]
struct Document<'r> {
    version: u64,
    align: usize,
    results: Vec<&'r Row<'r>>,
}

/// One contender on one trace.
#[derive(Serialize)]
pub(crate) struct Row<'r> {
    pub(crate) strategy: &'r str,
    pub(crate) trace: &'r str,
    bits: u32,
    align: usize,
    pub(crate) status: Status,
    peak_payload: u64,
    arena_bytes: Option<usize>,
    state_bytes: Option<usize>,
    pub(crate) total_bytes: Option<usize>,
    pub(crate) cause: Option<String>,
}

impl<'r> Row<'r> {
    pub(crate) fn new(
        contender: &'r Contender,
        trace: &'r Trace,
        bits: u32,
        align: Align,
        outcome: Result<Fit, Failure>,
    ) -> Self {
        let fit = outcome.as_ref().ok().copied();
        let failure = outcome.err();
        Self {
            strategy: contender.name(),
            trace: trace.name(),
            bits,
            align: align.bytes(),
            status: failure
                .as_ref()
                .map_or(Status::Ok, |failure| failure.status),
            peak_payload: trace.peak_payload(),
            arena_bytes: fit.map(|fit| fit.arena_bytes),
            state_bytes: fit.map(|fit| fit.state_bytes),
            total_bytes: fit.map(|fit| fit.arena_bytes + fit.state_bytes),
            cause: failure.map(|failure| failure.cause),
        }
    }

    fn is_narrow(&self) -> bool {
        self.bits < usize::BITS
    }

    fn cells(&self) -> Vec<String> {
        let bytes = |bytes: usize| bytes.to_string();
        let excess = |total: usize| percent(total as f64 / self.peak_payload as f64 - 1.0);
        vec![
            self.strategy.to_owned(),
            self.arena_bytes
                .map_or_else(|| self.status.to_string(), bytes),
            figure(self.state_bytes, bytes),
            figure(self.total_bytes, bytes),
            figure(self.total_bytes.filter(|_| self.peak_payload > 0), excess),
        ]
    }
}

pub(crate) fn write_json(tables: &[Vec<Row<'_>>], mut out: impl Write) -> io::Result<()> {
    let document = Document {
        version: JSON_VERSION,
        align: tables.iter().flatten().next().map_or(0, |row| row.align),
        results: tables.iter().flatten().collect(),
    };
    writeln!(out, "{}", serde_json::to_string_pretty(&document)?)
}

/// There is a table for each trace.
pub(crate) fn write_tables(
    tables: &[Vec<Row<'_>>],
    traces: &[Trace],
    mut out: impl Write,
) -> io::Result<()> {
    for (index, (rows, trace)) in tables.iter().zip(traces).enumerate() {
        let Some(first) = rows.first() else { continue };
        let target = match (first.is_narrow(), trace.pointer_width()) {
            (false, _) => format!("aligned to {}", first.align),
            (true, Some(64)) => "on a 32-bit target, but with the sizes of a 64-bit program".into(),
            (true, _) => "on a 32-bit target".into(),
        };
        writeln!(
            out,
            "{}{}: a peak of {} live bytes, {target}\n\n{}",
            if index == 0 { "" } else { "\n" },
            inert(first.trace),
            first.peak_payload,
            columns(&HEADER, rows.iter().map(Row::cells))
        )?;
    }
    if tables.iter().flatten().any(Row::is_narrow) {
        writeln!(
            out,
            "\nEach arena is for `Embedded`, whose state is estimated.\n{PEERS}."
        )?;
    }
    Ok(())
}
