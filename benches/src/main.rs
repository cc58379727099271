//! The `tagheap` command.

fn main() -> std::process::ExitCode {
    tagheap_bench::command(tagheap_bench::Contender::all())
}
