//! The workloads on the `mimalloc` crate.

#[global_allocator]
static HEAP: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    tagheap_bench_threads::main()
}
