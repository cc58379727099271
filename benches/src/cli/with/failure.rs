//! What to do next about a C file that failed: a short trace, and the commands that debug it.

use std::ffi::OsStr;
use std::io::{self, Write};
use std::process::Command;

use tagheap_trace::Trace;

use crate::contenders::c_file::program::Program;
use crate::contenders::contender::Contender;
use crate::measuring::c_file::trial::Shortest;
use crate::measuring::comparison::Comparison;
use crate::measuring::rows::Row;
use crate::text::{count, inert, note};

/// The name and the trace of each row that failed. The rows go trace by trace.
pub(in crate::cli) fn failed_rows<'r>(
    rows: &'r [Row],
    traces: &'r [Trace],
) -> impl Iterator<Item = (&'r str, &'r Trace)> {
    let each = rows.len() / traces.len().max(1);
    let failed = rows
        .iter()
        .enumerate()
        .filter(|(_, row)| row.status().is_failure());
    failed.map(move |(index, row)| (row.strategy(), &traces[index / each]))
}

/// Shrinks the first of `traces` that shows a bug, if the contender is a C file.
pub(super) fn explain<'t>(
    comparison: &Comparison,
    contender: &Contender,
    mut traces: impl Iterator<Item = &'t Trace>,
    try_other_width: bool,
) {
    let (name, Some(program)) = (contender.name(), contender.program()) else {
        return;
    };
    let shortest = |trace| Some((trace, comparison.c_trial(program, trace).shortest()?));
    let Some((trace, shortest)) = traces.find_map(shortest) else {
        return;
    };
    note(format_args!(
        "{name}: its failure on {} comes down to {}: {}",
        trace.name(),
        count(shortest.call_count(), "call"),
        shortest.cause
    ));
    if let Err(cause) = leave_kit(program, &shortest) {
        note(format_args!("cannot write that trace: {cause}"));
    }
    if try_other_width
        && let Ok(other) = program.sibling()
        && comparison.c_trial(&other, trace).validate().is_ok()
    {
        let (trace, width) = (trace.name(), other.width());
        note(format_args!("{name} passes {trace} with --c-width {width}"));
    }
}

/// Leaves the trace and the driver's sources in a new folder. The commands compile the file where
/// it lies, so they serve again after each edit.
fn leave_kit(program: &Program, shortest: &Shortest) -> io::Result<()> {
    let folder = tempfile::Builder::new().prefix("tagheap-bug-").tempdir()?;
    let (trace, debug) = (
        folder.path().join("shortest.trace"),
        folder.path().join("debug"),
    );
    shortest.write(&trace)?;
    let build = spell(&program.debug_build(folder.path(), &debug)?);
    let run = spell(Command::new(debug).arg(&trace));
    let _ = folder.keep();
    let lines = [
        format!("  the trace: {}", trace.display()),
        "  under gdb:".to_owned(),
        format!("    {build} && gdb -q -ex run -ex bt --args {run}"),
        "  under AddressSanitizer, which names the line that touches a live block:".to_owned(),
        format!("    {build} -fsanitize=address -fsanitize-recover=address && {run}"),
    ];
    let mut err = io::stderr().lock();
    lines
        .iter()
        .try_for_each(|line| writeln!(err, "{}", inert(line)))
}

/// As it would be typed into a POSIX shell.
fn spell(command: &Command) -> String {
    let words = [command.get_program()]
        .into_iter()
        .chain(command.get_args());
    words.map(quote).collect::<Vec<_>>().join(" ")
}

fn quote(word: &OsStr) -> String {
    let word = word.to_string_lossy();
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_./=+,:@".contains(c);
    if !word.is_empty() && word.chars().all(is_plain) {
        word.into()
    } else {
        format!("'{}'", word.replace('\'', r"'\''"))
    }
}
