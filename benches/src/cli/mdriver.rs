//! `tagheap mdriver`: the flags of the malloc lab's driver.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use clap::Args;
use tagheap_trace::Trace;

use super::{Verdict, options};
use crate::contenders::contender::Contender;
use crate::error::Error;
use crate::input;
use crate::input::workload::Align;
use crate::measuring::comparison::Comparison;
use crate::measuring::rows::Row;
use crate::measuring::status::Status;
use crate::presenting::lab::{Autograder, Score, Table};
use crate::text::note;

/// The files that the lab's driver runs, in its order. Each name ends in `-bal.rep`.
const DEFAULT_TRACES: [&str; 11] = [
    "amptjp",
    "cccp",
    "cp-decl",
    "expr",
    "coalescing",
    "random",
    "random2",
    "binary",
    "binary2",
    "realloc",
    "realloc2",
];

#[derive(Debug, Args)]
#[command(args_override_self = true)]
pub(super) struct Mdriver {
    /// Run this trace alone
    #[arg(short = 'f', value_name = "FILE")]
    file: Option<PathBuf>,
    /// Where the lab's eleven traces are. In a folder with none of them, every trace is run
    /// [default: ./traces if it has them, or else the built-in traces]
    #[arg(short = 't', value_name = "DIR")]
    folder: Option<PathBuf>,
    /// Print the per-trace table
    #[arg(short = 'v')]
    table: bool,
    /// Print the table, and progress on standard error
    #[arg(short = 'V')]
    progress: bool,
    /// Also run the C library's malloc
    #[arg(short = 'l')]
    libc: bool,
    /// Ignored: there is no team to check
    #[arg(short = 'a')]
    _no_team_check: bool,
    /// Add the lines correct:N and perfidx:N
    #[arg(short = 'g')]
    autograder: bool,
    /// The strategy or peer to score [default: the first in `tagheap list`]
    #[arg(long, value_name = "NAME")]
    strategy: Option<String>,
    /// The least alignment of every block
    #[arg(long, value_name = "8|16", default_value = "8", value_parser = options::align)]
    align: Align,
    /// The largest heap
    #[arg(long, value_name = "BYTES", default_value = "20M", value_parser = options::bytes)]
    heap_limit: usize,
    /// Processor time for one replay of one trace
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = options::seconds, allow_negative_numbers = true)]
    budget: Duration,
}

impl Mdriver {
    pub(super) fn run(self, contenders: Vec<Contender>) -> Result<Verdict, Error> {
        let name = self
            .strategy
            .as_deref()
            .or(contenders.first().map(Contender::name));
        let all = Comparison::new(contenders.clone())
            .align(self.align)
            .budget(self.budget);
        let ours = all
            .clone()
            .heap_limit(self.heap_limit)
            .only(&[name.unwrap_or_default()])?;
        let libc = self.libc.then(|| all.only(&["system"])).transpose()?;
        let traces = input::load(&self.paths()?)?;

        let libc_rows = libc
            .map(|libc| self.measure(&libc, "libc", &traces))
            .transpose()?;
        let rows = self.measure(&ours, "mm", &traces)?;
        let mut all_rows = rows.iter().chain(libc_rows.iter().flatten());
        let failed = all_rows.any(|row| row.status() != Status::Ok);
        Verdict::after_printing(self.print(&rows, libc_rows.as_deref()), failed)
    }

    /// No path stands for the built-in traces.
    fn paths(&self) -> Result<Vec<PathBuf>, Error> {
        if let Some(file) = &self.file {
            return Ok(vec![file.clone()]);
        }
        let folder = self.folder.as_deref().unwrap_or(Path::new("traces"));
        let defaults = DEFAULT_TRACES.map(|stem| folder.join(format!("{stem}-bal.rep")));
        if defaults.iter().any(|path| path.exists()) {
            // A score over only some of them would pass for the lab's, so all must be there.
            return match defaults.iter().find(|path| !path.exists()) {
                None => Ok(defaults.into()),
                Some(missing) => Err(Error::Unusable(format!(
                    "{} is missing from the lab's traces; `-f {}` runs those that are there",
                    missing.display(),
                    folder.display()
                ))),
            };
        }
        match &self.folder {
            None => note("./traces does not have the lab's traces; using the built-in ones"),
            Some(folder) if folder.is_dir() => note(format_args!(
                "{} does not have the lab's traces; using all that it has",
                folder.display()
            )),
            Some(_) => {}
        }
        Ok(self.folder.iter().cloned().collect())
    }

    fn measure(
        &self,
        comparison: &Comparison,
        label: &str,
        traces: &[Trace],
    ) -> Result<Vec<Row>, Error> {
        let mut rows = Vec::new();
        for (number, trace) in traces.iter().enumerate() {
            if self.progress {
                note(format_args!(
                    "testing {label} malloc on trace {number}, {}",
                    trace.name()
                ));
            }
            for row in comparison.run(std::slice::from_ref(trace))?.rows() {
                if let Some(cause) = row.cause() {
                    note(format_args!(
                        "ERROR [trace {number}, {}]: {label} malloc: {}: {cause}",
                        row.trace(),
                        row.status()
                    ));
                }
                rows.push(row.clone());
            }
        }
        Ok(rows)
    }

    fn print(&self, rows: &[Row], libc_rows: Option<&[Row]>) -> io::Result<()> {
        let mut out = io::stdout().lock();
        if let Some(rows) = libc_rows {
            writeln!(out, "Results for libc malloc:\n{}", Table(rows))?;
        }
        if self.table || self.progress {
            writeln!(out, "Results for mm malloc:\n{}", Table(rows))?;
        }
        write!(out, "{}", Score(rows))?;
        if self.autograder {
            write!(out, "{}", Autograder(rows))?;
        }
        out.flush()
    }
}
