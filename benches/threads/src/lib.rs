//! Threaded workloads. Each does the same work in all, however many threads share it.

use std::process::ExitCode;

mod block;
mod catalogue;
mod patterns;

/// It gets the number of threads, and returns a sum that does not depend on the allocator.
type Workload = fn(usize) -> u64;

const WORKLOADS: [(&str, Workload); 8] = [
    ("inherit", patterns::inherit),
    ("replace", patterns::replace),
    ("power-law", patterns::power_law),
    ("phases", patterns::phases),
    ("hand-off", patterns::hand_off),
    ("large", patterns::large),
    ("batches", patterns::batches),
    ("rayon", catalogue::run),
];

/// Runs the workload that the command line names, and prints its sum.
pub fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    if let [name, threads] = &arguments[..]
        && let Some((_, workload)) = WORKLOADS.iter().find(|(known, _)| known == name)
        && let Ok(threads @ 1..=1024) = threads.parse()
    {
        println!("{}", workload(threads));
        return ExitCode::SUCCESS;
    }
    let names = WORKLOADS.map(|(name, _)| name).join(", ");
    eprintln!("give a workload ({names}) and a number of threads from 1 to 1024");
    ExitCode::from(2)
}
