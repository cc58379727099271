//! Prints the figures of the traces named on the command line, and how fast each was read.

use std::process::ExitCode;
use std::time::Instant;

use tagheap_trace::Trace;

fn main() -> ExitCode {
    for path in std::env::args_os().skip(1) {
        let started = Instant::now();
        let trace = match Trace::open(&path) {
            Ok(trace) => trace,
            Err(error) => {
                eprintln!("{error}");
                return ExitCode::from(2);
            }
        };
        eprintln!("read in {:.3} s", started.elapsed().as_secs_f64());
        for warning in trace.warnings() {
            eprintln!("{}: {warning}", trace.name());
        }
        println!(
            "{}\t{}\t{}",
            trace.dialect(),
            trace.op_count(),
            trace.peak_payload()
        );
    }
    ExitCode::SUCCESS
}
