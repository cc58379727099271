//! `--with FILE.c`: C files as contenders.

mod failure;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use clap::Args;
use tagheap_trace::Trace;

pub(super) use self::failure::failed_rows;
use crate::contenders::c_file::compiler::{BuildError, Compiler, Width};
use crate::contenders::c_file::program::Program;
use crate::contenders::contender::Contender;
use crate::error::Error;
use crate::input::workload::Align;
use crate::measuring::c_file::width::{Reason, build_what_works};
use crate::measuring::comparison::Comparison;
use crate::text::{inert, note};

/// More of the compiler's lines than this would push the first error off the screen.
const LINES_SHOWN: usize = 60;

#[derive(Debug, Args)]
#[command(next_help_heading = "Your own mm.c")]
pub(super) struct With {
    /// Compile a malloc lab file and run it too. Its code runs with your rights. Repeatable
    #[arg(long = "with", value_name = "FILE.c")]
    files: Vec<PathBuf>,
    /// The pointer width to compile for [default: the one that works]
    #[arg(long, value_name = "32|64", value_parser = width, requires = "files")]
    c_width: Option<Width>,
    /// More options for the C compiler, such as '-O3 -DNEXT_FIT'. CC names the compiler
    #[arg(
        long,
        value_name = "FLAGS",
        allow_hyphen_values = true,
        requires = "files"
    )]
    cflags: Vec<String>,
}

impl With {
    /// Builds each file, and says at what width. `check` is whether its checker will be wanted.
    pub(super) fn contenders(&self, check: bool) -> Result<Vec<Contender>, Error> {
        let mut wanted = self.c_width;
        let mut flags = Vec::new();
        for flag in self.cflags.iter().flat_map(|text| text.split_whitespace()) {
            // It comes along with the flags from a course's Makefile.
            match flag.strip_prefix("-m").map(width) {
                Some(Ok(width)) => wanted = wanted.or(Some(width)),
                _ => flags.push(flag.to_owned()),
            }
        }
        let compiler = Compiler::new(flags);
        let files = self.distinct_files()?;
        let contender = |path: &&Path| {
            let name = name(path, &files);
            let built = match wanted {
                Some(width) => Program::build(path, &compiler, width).map(|p| (p, Reason::Plain)),
                None => build_what_works(path, &compiler),
            };
            let (program, reason) = built.map_err(|error| refusal(path, &error))?;
            announce(&name, &program, &reason, check);
            Ok(Contender::c_file(&name, program))
        };
        files.iter().map(contender).collect()
    }

    /// Looks into one failure of each C file. `failed` gives the name and the trace of each failed row.
    pub(super) fn explain<'r>(
        &self,
        comparison: &Comparison,
        failed: impl Iterator<Item = (&'r str, &'r Trace)>,
    ) {
        let mut failed: Vec<_> = failed.collect();
        failed.sort_by_key(|(_, trace)| trace.ops().len());
        for contender in &comparison.contenders {
            let own = failed.iter().filter(|row| row.0 == contender.name());
            failure::explain(
                comparison,
                contender,
                own.map(|row| row.1),
                self.c_width.is_none(),
            );
        }
    }

    fn distinct_files(&self) -> Result<Vec<&Path>, Error> {
        let (mut files, mut seen) = (Vec::new(), Vec::new());
        for path in &self.files {
            let real = path.canonicalize().map_err(|e| refusal(path, &e.into()))?;
            if !real.is_file() {
                let path = path.display();
                return Err(Error::Unusable(format!("{path}: --with takes a C file")));
            }
            if !seen.contains(&real) {
                seen.push(real);
                files.push(path.as_path());
            }
        }
        Ok(files)
    }
}

/// A C file that is given as a trace was probably meant for `--with`.
pub(super) fn notice_c_files(traces: &[PathBuf]) {
    for path in traces
        .iter()
        .filter(|path| path.extension() == Some("c".as_ref()))
    {
        let path = path.display();
        note(format_args!(
            "to run a C file as an allocator, pass --with {path}"
        ));
    }
}

/// Rows compare only at one alignment, and a file from before 2016 promises no more than 8.
pub(super) fn common_align(files: &[Contender]) -> Align {
    let is_early = |file: &&Contender| file.program().is_some_and(|it| !it.is_from_2016());
    let Some(early) = files.iter().find(is_early) else {
        return Align::default();
    };
    note(format_args!(
        "every row is aligned to 8, as in the lab that {} is written for",
        early.name()
    ));
    Align::Eight
}

/// The file's name, or its path if another has the same. Everyone's is called `mm.c`.
fn name(path: &Path, all: &[&Path]) -> String {
    let namesakes = all
        .iter()
        .filter(|other| other.file_name() == path.file_name());
    let name = path.file_name().filter(|_| namesakes.count() == 1);
    name.unwrap_or(path.as_os_str()).to_string_lossy().into()
}

fn announce(name: &str, program: &Program, reason: &Reason, check: bool) {
    let (width, other) = (program.width(), program.width().other());
    let built = format!("{name}: built with {width}-bit pointers");
    match reason {
        Reason::Plain => note(built),
        Reason::Needed => note(format_args!(
            "{built}, since it fails with {other}-bit ones"
        )),
        Reason::Untried(error) => note(format_args!(
            "{built}, and it fails. It may be written for {other}-bit ones, but {error}"
        )),
    }
    if check && program.checker().is_none() {
        note(format_args!(
            "{name} exports no mm_checkheap(int), so --check has nothing to call"
        ));
    }
}

/// Passes on what the compiler said, which is more than one line.
fn refusal(path: &Path, error: &BuildError) -> Error {
    if let BuildError::Rejected(messages) = error {
        for line in messages.lines().take(LINES_SHOWN) {
            let _ = writeln!(io::stderr(), "{}", inert(&line.replace('\t', " ")));
        }
    }
    Error::Unusable(format!("{}: {error}", path.display()))
}

fn width(text: &str) -> Result<Width, &'static str> {
    match text {
        "32" => Ok(Width::Bits32),
        "64" => Ok(Width::Bits64),
        _ => Err("expected 32 or 64"),
    }
}
