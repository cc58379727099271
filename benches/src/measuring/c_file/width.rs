//! Finds the pointer width that a file works with. No warning gives it away, so it is tried.

use std::path::Path;
use std::time::Duration;

use tagheap_trace::Workload as Generator;

use super::fault::Problem;
use super::trial::Trial;
use crate::contenders::c_file::compiler::{BuildError, Compiler, Width};
use crate::contenders::c_file::program::Program;
use crate::input::workload::{Align, Workload};

/// Between them they split, merge and resize blocks of every size.
const EXERCISES: [Generator; 4] = [
    Generator::PowerLaw,
    Generator::MergeHeavy,
    Generator::RandomSizes,
    Generator::GrowingBuffers,
];

/// Why a width was taken.
#[derive(Debug)]
pub(crate) enum Reason {
    /// It was asked for, or it is the machine's own and the other is no better.
    Plain,
    /// The machine's own width fails.
    Needed,
    /// The machine's own width fails, and the other could not be tried.
    Untried(BuildError),
}

/// Where a build first fails the exercises.
struct Stumble {
    /// The exercise, the replay and the call.
    at: (usize, bool, usize),
    crashed: bool,
}

/// Builds at the machine's own width, unless the other does better.
pub(crate) fn build_what_works(
    source: &Path,
    compiler: &Compiler,
) -> Result<(Program, Reason), BuildError> {
    let build = |width| Program::build(source, compiler, width);
    let native = match build(Width::NATIVE) {
        // A file may assert the size of a pointer.
        Err(BuildError::Rejected(messages)) => {
            return match build(Width::NATIVE.other()) {
                Ok(other) => Ok((other, Reason::Needed)),
                Err(_) => Err(BuildError::Rejected(messages)),
            };
        }
        outcome => outcome?,
    };
    let Some(first) = exercise(&native) else {
        return Ok((native, Reason::Plain));
    };
    // A file with a bug fails at both widths. The wrong width shows as an earlier crash.
    let is_better = |other| exercise(other).is_none_or(|then| first.crashed && then.at > first.at);
    Ok(match build(Width::NATIVE.other()) {
        Err(error @ BuildError::NoSuchWidth(_)) => (native, Reason::Untried(error)),
        Ok(other) if is_better(&other) => (other, Reason::Needed),
        _ => (native, Reason::Plain),
    })
}

fn exercise(program: &Program) -> Option<Stumble> {
    EXERCISES
        .iter()
        .enumerate()
        .find_map(|(number, generator)| {
            let (trace, align) = (&generator.trace(1, 1500).ok()?, Align::Eight);
            let budget = Duration::from_secs(1);
            let trial = Trial::new(program, Workload { trace, align }, 256 << 20, budget, false);
            let fault = trial.seek_fault().ok()?.err()?;
            fault.status().is_failure().then_some(Stumble {
                at: (number, fault.again, fault.index),
                crashed: matches!(fault.problem, Problem::Crash { .. }),
            })
        })
}
