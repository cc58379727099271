//! What the suite's tests print: each cause once and briefly, and what was skipped.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use crate::scenario::{self, Played};
use crate::{Candidate, Failure};

/// A longer trace goes to a file.
const PRINTED_LINES: usize = 40;

/// For each suite and cause, the scenario that reported it.
static REPORTED: Mutex<BTreeMap<(&str, String), &str>> = Mutex::new(BTreeMap::new());

/// The body of each test that [`suite!`](crate::suite) declares. `folder` is for long traces.
#[track_caller]
pub fn test(suite: &'static str, name: &str, candidates: &[Candidate], folder: Option<&str>) {
    assert!(!candidates.is_empty(), "the suite has no candidates");
    let mut unpromised = None;
    for candidate in candidates {
        match scenario::play(candidate, scenario::named(name)) {
            Ok(Played::Whole | Played::Excused) => {}
            Ok(Played::Waived(promise)) => unpromised = unpromised.or(Some(promise.to_string())),
            Ok(Played::Unclaimed) => unpromised = Some("to level off".to_owned()),
            Err(failure) => match first_to_report(suite, &failure) {
                first if first == name => panic!("{}", brief(suite, &failure, folder)),
                first => {
                    return say(
                        suite,
                        name,
                        &format!("it stops at the fault that {first} reports"),
                    );
                }
            },
        }
    }
    if let Some(promise) = unpromised {
        say(
            suite,
            name,
            &format!("the design does not promise {promise}"),
        );
    }
}

/// It writes past the test harness, which would hide what a passing test prints.
fn say(suite: &str, scenario: &str, reason: &str) {
    let line = format!("skipped {suite}::{scenario}: {reason}\n");
    let _ = io::stderr().write_all(line.as_bytes());
}

/// Causes that differ only in their numbers are the same.
fn first_to_report(suite: &'static str, failure: &Failure) -> &'static str {
    let words = failure.cause.split_whitespace();
    let cause = words
        .filter(|word| !word.contains(|c: char| c.is_ascii_digit()))
        .collect();
    let mut reported = REPORTED.lock().unwrap_or_else(PoisonError::into_inner);
    reported.entry((suite, cause)).or_insert(failure.scenario)
}

fn brief(suite: &str, failure: &Failure, folder: Option<&str>) -> String {
    let lines: Vec<_> = failure.trace.lines().collect();
    if lines.len() <= PRINTED_LINES {
        return failure.to_string();
    }
    let name = format!("{}-{}.trace", suite.replace("::", "-"), failure.scenario);
    let saved = folder.and_then(|folder| {
        let path = Path::new(folder).join(name);
        fs::create_dir_all(folder).ok()?;
        File::create(&path)
            .ok()?
            .write_all(failure.trace.as_bytes())
            .ok()?;
        Some(format!("all are in {}", path.display()))
    });
    let whole = saved.unwrap_or_else(|| "`Candidate::verify` gives them all".into());
    let trace = format!(
        "# The last 10 of {} lines; {whole}\n{}\n",
        lines.len(),
        lines[lines.len() - 10..].join("\n")
    );
    Failure {
        trace,
        ..failure.clone()
    }
    .to_string()
}
