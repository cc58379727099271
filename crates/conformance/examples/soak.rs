//! Runs random operations on `segregated`, `tlsf` and `hybrid` against the shadow model, and prints
//! a Markdown table.
//!
//! Usage: `soak [OPERATIONS [SEED]]`

use std::process::ExitCode;
use std::time::Instant;

use tagheap_conformance::Candidate;
use tagheap_hybrid::Hybrid;
use tagheap_segregated::Segregated;
use tagheap_tlsf::Tlsf;

fn main() -> ExitCode {
    let numbers: Result<Vec<u64>, _> = std::env::args().skip(1).map(|text| text.parse()).collect();
    let (operations, seed) = match numbers.as_deref() {
        Ok(&[]) => (100_000_000, 0),
        Ok(&[operations]) => (operations, 0),
        Ok(&[operations, seed]) => (operations, seed),
        _ => {
            eprintln!("usage: soak [OPERATIONS [SEED]], both whole numbers");
            return ExitCode::from(2);
        }
    };
    println!("| Strategy | Operations | Seconds | Result |\n|---|---|---|---|");
    let mut status = ExitCode::SUCCESS;
    for (name, candidate) in [
        ("segregated", Candidate::of::<Segregated>()),
        ("tlsf", Candidate::of::<Tlsf>()),
        ("hybrid", Candidate::of::<Hybrid>()),
    ] {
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
