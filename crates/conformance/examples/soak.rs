//! Runs random operations against the shadow model, and prints a Markdown table.
//!
//! Usage: `soak [OPERATIONS [SEED]] [STRATEGY...]`

use std::process::ExitCode;
use std::time::Instant;

use tagheap_catalogue::{Strategy, Visitor};
use tagheap_conformance::Candidate;

/// The strategies that are recommended for use. The others search lists, and would take hours.
const USUAL: [&str; 3] = ["hybrid", "small", "tlsf"];

struct Enlist;

impl Visitor for Enlist {
    type Output = (&'static str, Candidate);

    fn visit<S: Strategy>(&mut self) -> Self::Output {
        (S::NAME, Candidate::of::<S::Arena>())
    }
}

fn main() -> ExitCode {
    let (numbers, mut names): (Vec<_>, Vec<_>) = std::env::args()
        .skip(1)
        .partition(|text| text.parse::<u64>().is_ok());
    let number = |index: usize| numbers.get(index).and_then(|text| text.parse().ok());
    let (operations, seed) = (number(0).unwrap_or(100_000_000), number(1).unwrap_or(0));
    let mut strategies: Vec<_> = tagheap_catalogue::each(Enlist).collect();
    if numbers.len() > 2
        || !names
            .iter()
            .all(|name| strategies.iter().any(|(known, _)| known == name))
    {
        eprintln!(
            "usage: soak [OPERATIONS [SEED]] [STRATEGY...], with whole numbers and names from `tagheap list`"
        );
        return ExitCode::from(2);
    }
    if names.is_empty() {
        names = USUAL.map(String::from).into();
    }
    strategies.retain(|(known, _)| names.iter().any(|name| name == known));
    println!("| Strategy | Operations | Seconds | Result |\n|---|---|---|---|");
    let mut status = ExitCode::SUCCESS;
    for (name, candidate) in strategies {
        let started = Instant::now();
        let outcome = candidate.soak(operations, seed);
        let result = match &outcome {
            Ok(()) => "contents intact, check clean",
            Err(failure) => {
                status = ExitCode::FAILURE;
                failure.cause()
            }
        };
        println!(
            "| `{name}` | {operations} | {} | {result} |",
            started.elapsed().as_secs()
        );
    }
    status
}
