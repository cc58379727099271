//! `tagheap run`.

use std::io::{self, Write};
use std::path::PathBuf;

use clap::{Args, ValueEnum, value_parser};

use super::Verdict;
use super::options::Selection;
use super::progress::progress_bar;
use super::with::{self, With};
use crate::contenders::contender::Contender;
use crate::error::Error;
use crate::input;
use crate::measuring::comparison::Comparison;
use crate::measuring::rows::Results;
use crate::presenting::baseline::Baseline;
use crate::presenting::json_csv;
use crate::presenting::report::{self, Destination};
use crate::presenting::table::PerTrace;
use crate::text::{inert, note};

/// With more, the first command would keep a new user waiting.
const SHORT_ROUNDS: usize = 5;

#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
enum Format {
    Table,
    Json,
    Csv,
}

#[derive(Debug, Args)]
pub(super) struct Run {
    #[command(flatten)]
    selection: Selection,
    /// With no path: replay the long built-in traces, and not the short ones. It takes most of a minute
    #[arg(long, conflicts_with = "paths")]
    long: bool,
    /// How the results are written
    #[arg(long, value_enum, default_value = "table")]
    format: Format,
    /// Add a table for each trace
    #[arg(long)]
    per_trace: bool,
    /// Measure validity and utilization only
    #[arg(long)]
    no_timing: bool,
    /// How many interleaved rounds are timed [default: 11, or 5 on the short traces]
    #[arg(long, value_name = "N", value_parser = value_parser!(u16).range(1..))]
    rounds: Option<u16>,
    /// Run the heap checker after every operation
    #[arg(long)]
    check: bool,
    /// Show what changed since a run that was saved with --format json
    #[arg(long, value_name = "OLD.json")]
    baseline: Option<PathBuf>,
    /// Also write the report: one page, with charts and a map of each heap
    #[arg(long, value_name = "FILE", overrides_with = "html")]
    html: Option<PathBuf>,
    #[command(flatten)]
    with: With,
}

impl Run {
    pub(super) fn run(self, contenders: Vec<Contender>) -> Result<Verdict, Error> {
        with::notice_c_files(&self.selection.paths);
        let mut comparison = self
            .selection
            .comparison_with(&self.with.contenders(self.check)?, contenders)?
            .check(self.check);
        let read_baseline = |path| Baseline::read(path, comparison.align.bytes());
        let baseline = self.baseline.as_deref().map(read_baseline).transpose()?;
        let destination = self.html.as_deref().map(Destination::check).transpose()?;
        let (traces, usual_rounds) = if self.wants_short_traces(baseline.as_ref()) {
            comparison.budget = self.selection.patient_budget();
            (input::short_traces()?, SHORT_ROUNDS)
        } else {
            (
                input::load(&self.selection.paths)?,
                Comparison::DEFAULT_ROUNDS,
            )
        };
        let rounds = if self.no_timing {
            0
        } else {
            self.rounds.map_or(usual_rounds, usize::from)
        };
        let comparison = comparison.rounds(rounds);
        if cfg!(debug_assertions) && rounds > 0 {
            note("warning: this build is not optimised, so its speeds mean little: use --release");
        }

        let bar = progress_bar(traces.len() * comparison.contenders.len());
        let results = comparison.run_with_progress(&traces, &mut |trace| {
            bar.set_message(inert(trace.name()));
            bar.inc(1);
        })?;
        drop(bar);

        let failed = results.rows().iter().any(|row| row.status().is_failure());
        let printed = self.print(&results, baseline.as_ref());
        self.with
            .explain(&comparison, with::failed_rows(results.rows(), &traces));
        if let Some(destination) = destination {
            let bar = progress_bar(traces.len()).with_message("mapping the heaps for the report");
            let page = report::page(&comparison, &traces, &results, &mut || bar.inc(1));
            drop(bar);
            destination.write(&page)?;
            note(format_args!(
                "the report is in {}",
                destination.path().display()
            ));
        }
        Verdict::after_printing(printed, failed)
    }

    /// A saved run of the long traces is compared on those.
    fn wants_short_traces(&self, baseline: Option<&Baseline>) -> bool {
        let saved_long = baseline.is_some_and(|saved| saved.traces().any(input::is_long));
        self.selection.paths.is_empty() && !self.long && !saved_long
    }

    fn print(&self, results: &Results, baseline: Option<&Baseline>) -> io::Result<()> {
        let mut out = io::stdout().lock();
        match self.format {
            Format::Table if self.per_trace => write!(out, "{}{results}", PerTrace(results))?,
            Format::Table => write!(out, "{results}")?,
            Format::Json => json_csv::write_json(results, &mut out)?,
            Format::Csv => json_csv::write_csv(results, &mut out)?,
        }
        match baseline.map(|baseline| baseline.compare(results)) {
            Some(changes) if self.format == Format::Table => write!(out, "\n{changes}")?,
            Some(changes) => write!(io::stderr(), "{changes}")?,
            None => {}
        }
        out.flush()
    }
}
