//! `tagheap fit`.

use std::io;

use clap::{Args, ValueEnum};
use tagheap_trace::Trace;

use super::Verdict;
use super::options::{Format, Selection};
use super::progress::progress_bar;
use super::with::With;
use crate::contenders::contender::{Contender, Group};
use crate::error::Error;
use crate::input;
use crate::input::workload::Align;
use crate::measuring::arena::Arena;
use crate::measuring::comparison::Comparison;
use crate::measuring::fit::{smallest_32_bit_arena, smallest_arena};
use crate::presenting::fit::{PEERS, Row, write_json, write_tables};
use crate::text::{inert, note};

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
        let printed = match self.format {
            Format::Table => write_tables(&tables, &traces, io::stdout().lock()),
            Format::Json => write_json(&tables, io::stdout().lock()),
        };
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
                Group::Ours => !contender.is_global(),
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
        Row::new(contender, trace, bits, align, outcome)
    }
}
