//! `tagheap mdriver`: the flags of the malloc lab's driver.

mod course;

use std::io::{self, Write};
use std::path::PathBuf;
use std::slice;
use std::time::Duration;

use clap::Args;
use tagheap_trace::{Dialect, Trace};

use super::with::{self, With};
use super::{Verdict, options};
use crate::contenders::c_file::program::Program;
use crate::contenders::contender::Contender;
use crate::error::Error;
use crate::input;
use crate::input::workload::Align;
use crate::measuring::arena::Arena;
use crate::measuring::comparison::Comparison;
use crate::measuring::rows::Row;
use crate::measuring::status::Status;
use crate::presenting::generation::Generation;
use crate::presenting::lab::{Autograder, Score, Table};
use crate::text::{inert, note};

#[derive(Debug, Args)]
#[command(args_override_self = true)]
pub(super) struct Mdriver {
    /// Run this trace alone
    #[arg(short = 'f', value_name = "FILE")]
    file: Option<PathBuf>,
    /// Where the course's traces are: the classic eleven, or else every trace in it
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
    /// The strategy or peer to score [default: the C files, or else the first in `tagheap list`]
    #[arg(long, value_name = "NAME")]
    strategy: Option<String>,
    /// Whose alignment, heap limit and index apply [default: the traces' own, or else the C file's]
    #[arg(long, value_enum)]
    generation: Option<Generation>,
    /// The least alignment of every block [default: 8, or 16 from 2016 on]
    #[arg(long, value_name = "8|16", value_parser = options::align)]
    align: Option<Align>,
    /// The largest heap [default: 20M, or 100M from 2011 on]
    #[arg(long, value_name = "BYTES", value_parser = options::bytes)]
    heap_limit: Option<usize>,
    /// Run the heap checker after every operation
    #[arg(long)]
    check: bool,
    /// Processor time for one replay of one trace
    #[arg(long, value_name = "SECONDS", default_value = "60", value_parser = options::seconds, allow_negative_numbers = true)]
    budget: Duration,
    #[command(flatten)]
    with: With,
}

impl Mdriver {
    pub(super) fn run(self, contenders: Vec<Contender>) -> Result<Verdict, Error> {
        let contenders: Vec<_> = contenders
            .into_iter()
            .map(Contender::called_from_c)
            .collect();
        let files = self.with.contenders(self.check)?;
        let all = Comparison::new([&files[..], &contenders].concat());
        let mut names: Vec<_> = files.iter().map(Contender::name).collect();
        names.extend(self.strategy.as_deref());
        if names.is_empty() {
            names.push(contenders.first().map_or("", Contender::name));
        }
        let scored = all.clone().only(&names)?.contenders;
        let mut traces = match &self.file {
            Some(file) => input::load(slice::from_ref(file))?,
            None => course::traces(self.folder.as_deref())?,
        };
        let generation = self.generation(&traces, &files);
        if generation != Generation::Classic {
            course::leave_out_giants(&mut traces);
        }
        let align = self.align.unwrap_or(generation.align());
        let all = all.align(align).budget(self.budget);
        let lab = self.with_limits(all.clone(), generation);

        let (mut failed, mut printed) = (false, Ok(()));
        let mut conclude = |rows: &[Row], text: String| {
            failed |= rows.iter().any(|row| row.status() != Status::Ok);
            if printed.is_ok() {
                printed = io::stdout().write_all(text.as_bytes());
            }
        };
        if self.libc {
            let rows = self.measure(&all.only(&["system"])?, "libc", &traces)?;
            conclude(
                &rows,
                format!("Results for libc malloc:\n{}\n", Table(&rows, generation)),
            );
        }
        for (number, name) in scored.iter().map(Contender::name).enumerate() {
            let alone = lab.clone().only(&[name])?;
            let rows = self.measure(&alone, "mm", &traces)?;
            let title = match scored.len() {
                1 => String::new(),
                _ => format!(
                    "{}== {}\n",
                    if number == 0 { "" } else { "\n" },
                    inert(name)
                ),
            };
            conclude(&rows, title + &self.score(&rows, generation));
            if rows.iter().any(|row| row.status() == Status::OutOfMemory) {
                let limit = lab.heap_limit;
                note(format_args!(
                    "the heap limit is {limit} bytes; --heap-limit or --generation changes it"
                ));
            }
            self.with.explain(&alone, with::failed_rows(&rows, &traces));
        }
        Verdict::after_printing(printed, failed)
    }

    fn generation(&self, traces: &[Trace], files: &[Contender]) -> Generation {
        let is_late = |file: &Contender| file.program().is_some_and(Program::is_from_2016);
        let is_classic = |trace: &Trace| trace.dialect() == Dialect::Classic;
        let by_files =
            !files.is_empty() && files.iter().all(is_late) && !traces.iter().any(is_classic);
        let found = Generation::of(traces).or(by_files.then_some(Generation::Cmu2016));
        self.generation.or(found).unwrap_or(Generation::Classic)
    }

    /// Says which they are, unless they are the classic driver's.
    fn with_limits(&self, comparison: Comparison, generation: Generation) -> Comparison {
        let mappable = |&bytes: &usize| Arena::new(bytes).is_ok();
        let usual = usize::try_from(generation.heap_limit())
            .ok()
            .filter(mappable);
        let limit = self.heap_limit.or(usual).unwrap_or(comparison.heap_limit);
        if generation != Generation::Classic {
            note(format_args!(
                "scoring as the {} driver does, aligned to {} in a heap of {} MiB at most",
                generation.name(),
                comparison.align.bytes(),
                limit as f64 / f64::from(1 << 20)
            ));
        }
        comparison.heap_limit(limit).check(self.check)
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
            for row in comparison.run(slice::from_ref(trace))?.rows() {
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

    fn score(&self, rows: &[Row], generation: Generation) -> String {
        let mut text = String::new();
        if self.table || self.progress {
            text = format!("Results for mm malloc:\n{}\n", Table(rows, generation));
        }
        text += &Score(rows, generation).to_string();
        if self.autograder {
            text += &Autograder(rows, generation).to_string();
        }
        text
    }
}
