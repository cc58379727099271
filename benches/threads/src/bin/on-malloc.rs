//! The workloads on C's `malloc`, which a preloaded library replaces.

fn main() -> std::process::ExitCode {
    tagheap_bench_threads::main()
}
