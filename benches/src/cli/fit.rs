//! `tagheap fit`.

use std::io::{self, Write};

use clap::{Args, ValueEnum};
use serde::Serialize;
use tagheap_trace::Trace;

use super::Verdict;
use super::options::Selection;
use super::run::progress_bar;
use super::with::With;
use crate::contenders::contender::{Contender, Group};
use crate::error::Error;
use crate::input;
use crate::input::workload::Align;
use crate::measuring::arena::Arena;
use crate::measuring::comparison::Comparison;
use crate::measuring::fit::{smallest_32_bit_arena, smallest_arena};
use crate::measuring::status::Status;
use crate::presenting::json_csv::JSON_VERSION;
use crate::text::{columns, figure, inert, note, percent};

const PEERS: &str = "`just bench-targets TRACE` measures the peers in 32-bit builds";

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Format {
    Table,
    Json,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Bits {
    #[value(name = "32")]
    Narrow,
    #[value(name = "64")]
    Wide,
}

#[derive(Debug, Args)]
#[command(mut_arg("paths", |paths| paths.required(true).help("Trace files, folders of them, or - for standard input")))]
#[command(mut_arg("heap_limit", |limit| limit.help("The largest arena to try, such as 64K [default: 4G, or what the process may map]")))]
#[command(mut_arg("budget", |budget| budget.help("Processor time for a strategy's first replay, of about twenty [default: 2, or more on a large trace]")))]
pub(super) struct Fit {
    #[command(flatten)]
    selection: Selection,
    /// The width of the target's pointers. With 32, the arenas are those of firmware and
    /// WebAssembly [default: what the trace says, or else this machine's]
    #[arg(long, value_enum)]
    bits: Option<Bits>,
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
    bits: u32,
    align: usize,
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
        let fields = traces.iter().map(|trace| self.field(&comparison, trace));
        let fields = fields.collect::<Result<Vec<_>, _>>()?;
        let bar = progress_bar(fields.iter().map(Vec::len).sum());
        let mut tables = Vec::new();
        for (trace, contenders) in traces.iter().zip(fields) {
            let mut rows = Vec::new();
            for contender in contenders {
                bar.set_message(inert(contender.name()));
                rows.push(self.measure(&comparison, contender, trace));
                bar.inc(1);
            }
            rows.sort_by_key(|row| row.total_bytes.unwrap_or(usize::MAX));
            tables.push(rows);
        }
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
        let printed = self.print(&tables, &traces);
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

    /// A C file has its own width, so beside one a trace does not choose.
    fn is_narrow(&self, comparison: &Comparison, trace: &Trace) -> bool {
        let is_c_file = |contender: &Contender| contender.program().is_some();
        match self.bits {
            Some(bits) => bits == Bits::Narrow,
            None => {
                trace.pointer_width() == Some(32) && !comparison.contenders.iter().any(is_c_file)
            }
        }
    }

    /// The contenders that have a figure for the trace's target.
    fn field<'c>(
        &self,
        comparison: &'c Comparison,
        trace: &Trace,
    ) -> Result<Vec<&'c Contender>, Error> {
        let all = comparison.contenders.iter();
        if !self.is_narrow(comparison, trace) {
            return Ok(all.collect());
        }
        let named = !self.selection.strategy.is_empty();
        let (kept, left_out): (Vec<_>, Vec<_>) =
            all.partition(|contender| match contender.group() {
                Group::Yours => contender.program().is_none(),
                Group::Ours => !contender.name().ends_with(":global"),
                Group::Textbook | Group::Limit => named,
                Group::Peer => false,
            });
        let reason = |contender: &Contender| {
            let name = contender.name();
            format!(
                "{name} has no 32-bit figure here; `--bits 64` gives this machine's, and {PEERS}"
            )
        };
        match (&kept[..], &left_out[..]) {
            ([], [first, ..]) => return Err(Error::Unusable(reason(first))),
            _ => (left_out.iter())
                .filter(|contender| named || contender.program().is_some())
                .for_each(|contender| note(reason(contender))),
        }
        Ok(kept)
    }

    fn measure<'r>(
        &self,
        comparison: &Comparison,
        contender: &'r Contender,
        trace: &'r Trace,
    ) -> Row<'r> {
        let (bits, align, outcome) = if self.is_narrow(comparison, trace) {
            let align = self.selection.align;
            let outcome = smallest_32_bit_arena(comparison, contender, trace, align);
            (32, align.unwrap_or(Align::Eight), outcome)
        } else {
            (
                usize::BITS,
                comparison.align,
                smallest_arena(comparison, contender, trace),
            )
        };
        let fit = outcome.as_ref().ok().copied();
        Row {
            strategy: contender.name(),
            trace: trace.name(),
            bits,
            align: align.bytes(),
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

    fn print(&self, tables: &[Vec<Row<'_>>], traces: &[Trace]) -> io::Result<()> {
        let mut out = io::stdout().lock();
        if let Format::Json = self.format {
            let document = Document {
                version: JSON_VERSION,
                align: tables.iter().flatten().next().map_or(0, |row| row.align),
                results: tables.iter().flatten().collect(),
            };
            return writeln!(out, "{}", serde_json::to_string_pretty(&document)?);
        }
        let mut any_narrow = false;
        for (index, (rows, trace)) in tables.iter().zip(traces).enumerate() {
            let Some(first) = rows.first() else { continue };
            let header = [
                "strategy",
                "arena bytes",
                "state bytes",
                "total",
                "over the peak",
            ];
            let target = match (first.bits < usize::BITS, trace.pointer_width()) {
                (false, _) => format!("aligned to {}", first.align),
                (true, Some(64)) => {
                    "on a 32-bit target, but with the sizes of a 64-bit program".into()
                }
                (true, _) => "on a 32-bit target".into(),
            };
            any_narrow |= first.bits < usize::BITS;
            writeln!(
                out,
                "{}{}: a peak of {} live bytes, {target}\n\n{}",
                if index == 0 { "" } else { "\n" },
                inert(first.trace),
                first.peak_payload,
                columns(&header, rows.iter().map(Row::cells))
            )?;
        }
        if any_narrow {
            writeln!(
                out,
                "\nEach arena is for `Embedded`, whose state is estimated.\n{PEERS}."
            )?;
        }
        Ok(())
    }
}

impl Row<'_> {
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
