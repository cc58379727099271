//! `tagheap fit`.

use std::io::{self, Write};

use clap::{Args, ValueEnum};
use serde::Serialize;
use tagheap_trace::Trace;

use super::Verdict;
use super::options::Selection;
use super::run::progress_bar;
use super::with::With;
use crate::contenders::contender::Contender;
use crate::error::Error;
use crate::input;
use crate::measuring::arena::Arena;
use crate::measuring::comparison::Comparison;
use crate::measuring::fit::smallest_arena;
use crate::measuring::status::Status;
use crate::presenting::json_csv::JSON_VERSION;
use crate::text::{columns, figure, inert, note, percent};

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Format {
    Table,
    Json,
}

#[derive(Debug, Args)]
#[command(mut_arg("paths", |paths| paths.required(true).help("Trace files, folders of them, or - for standard input")))]
#[command(mut_arg("heap_limit", |limit| limit.help("The largest arena to try, such as 64K [default: 4G, or what the process may map]")))]
#[command(mut_arg("budget", |budget| budget.help("Processor time for a strategy's first replay, of about twenty [default: 2, or more on a large trace]")))]
pub(super) struct Fit {
    #[command(flatten)]
    selection: Selection,
    /// How the results are written
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
    #[command(flatten)]
    with: With,
}

#[derive(Serialize)]
struct Document<'r> {
    version: u64,
    align: usize,
    results: Vec<&'r Row<'r>>,
}

#[derive(Serialize)]
struct Row<'r> {
    strategy: &'r str,
    trace: &'r str,
    status: Status,
    peak_payload: u64,
    arena_bytes: Option<usize>,
    state_bytes: Option<usize>,
    total_bytes: Option<usize>,
    cause: Option<String>,
}

impl Fit {
    pub(super) fn run(self, contenders: Vec<Contender>) -> Result<Verdict, Error> {
        let comparison = self.comparison(contenders)?;
        let traces = input::load(&self.selection.paths)?;
        let bar = progress_bar(traces.len() * comparison.contenders.len());
        let measure = |trace| {
            let contenders = comparison.contenders.iter();
            let mut rows: Vec<_> = contenders
                .inspect(|contender| bar.set_message(inert(contender.name())))
                .map(|contender| Row::measure(&comparison, contender, trace))
                .inspect(|_| bar.inc(1))
                .collect();
            rows.sort_by_key(|row| row.total_bytes.unwrap_or(usize::MAX));
            rows
        };
        let tables: Vec<_> = traces.iter().map(measure).collect();
        drop(bar);

        let mut failed = false;
        for row in tables
            .iter()
            .flatten()
            .filter(|row| row.status.is_failure())
        {
            let cause = row.cause.as_deref().unwrap_or_default();
            note(format_args!("{} on {}: {cause}", row.strategy, row.trace));
            failed = true;
        }
        let printed = self.print(&tables, comparison.align.bytes());
        let failures = tables.iter().zip(&traces).flat_map(|(rows, trace)| {
            let failed = rows.iter().filter(|row| row.status.is_failure());
            failed.map(move |row| (row.strategy, trace))
        });
        self.with.explain(&comparison, failures);
        Verdict::after_printing(printed, failed)
    }

    /// Leaves out the peers that have no arena, and objects if one was asked for by name.
    fn comparison(&self, contenders: Vec<Contender>) -> Result<Comparison, Error> {
        let files = self.with.contenders(false)?;
        let mut comparison = self.selection.comparison_with(&files, contenders)?;
        let outside = comparison
            .contenders
            .iter()
            .find(|contender| !contender.uses_arena());
        if let Some(peer) = outside.filter(|_| !self.selection.strategy.is_empty()) {
            return Err(Error::Unusable(format!(
                "{} gets its memory from the system, so it has no arena to fit",
                peer.name()
            )));
        }
        comparison.contenders.retain(Contender::uses_arena);
        Arena::new(comparison.heap_limit)?;
        Ok(comparison)
    }

    fn print(&self, tables: &[Vec<Row<'_>>], align: usize) -> io::Result<()> {
        let mut out = io::stdout().lock();
        if let Format::Json = self.format {
            let document = Document {
                version: JSON_VERSION,
                align,
                results: tables.iter().flatten().collect(),
            };
            return writeln!(out, "{}", serde_json::to_string_pretty(&document)?);
        }
        for (index, rows) in tables.iter().enumerate() {
            let Some(first) = rows.first() else { continue };
            let header = [
                "strategy",
                "arena bytes",
                "state bytes",
                "total",
                "over the peak",
            ];
            writeln!(
                out,
                "{}{}: a peak of {} live bytes, aligned to {align}\n\n{}",
                if index == 0 { "" } else { "\n" },
                inert(first.trace),
                first.peak_payload,
                columns(&header, rows.iter().map(Row::cells))
            )?;
        }
        Ok(())
    }
}

impl<'r> Row<'r> {
    fn measure(comparison: &Comparison, contender: &'r Contender, trace: &'r Trace) -> Self {
        let outcome = smallest_arena(comparison, contender, trace);
        let fit = outcome.as_ref().ok().copied();
        Self {
            strategy: contender.name(),
            trace: trace.name(),
            status: outcome
                .as_ref()
                .map_or_else(|failure| failure.status, |_| Status::Ok),
            peak_payload: trace.peak_payload(),
            arena_bytes: fit.map(|fit| fit.arena_bytes),
            state_bytes: fit.map(|fit| fit.state_bytes),
            total_bytes: fit.map(|fit| fit.arena_bytes + fit.state_bytes),
            cause: outcome.err().map(|failure| failure.cause),
        }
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
