//! The workloads on the README's three lines.

use tagheap_hybrid::Global;

#[global_allocator]
static HEAP: Global = Global::new();

fn main() -> std::process::ExitCode {
    tagheap_bench_threads::main()
}
