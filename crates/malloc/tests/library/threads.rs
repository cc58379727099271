//! A heap for each thread, as C programs meet it.

use std::process::Command;
use std::sync::LazyLock;

use crate::support::{Linkage, Program, succeed};

static THREADS: LazyLock<Program> =
    LazyLock::new(|| Program::compile("threads", Linkage::Preloaded));

const CASES: [&str; 6] = [
    "statistics",
    "apart",
    "large",
    "destructors",
    "forks",
    "no-barrier",
];

#[test]
fn the_default_strategy_passes_every_case() {
    for case in CASES {
        succeed(THREADS.command().arg(case));
    }
}

#[test]
fn threads_run_before_main_however_the_library_is_linked() {
    for linkage in [Linkage::Static, Linkage::Standalone] {
        let program = Program::compile("threads", linkage);
        succeed(program.command().env("EARLY", "1").arg("statistics"));
    }
}

#[test]
fn another_strategy_has_a_heap_for_each_thread_too() {
    for case in ["statistics", "apart", "forks"] {
        succeed(THREADS.command().env("TAGHEAP_STRATEGY", "tlsf").arg(case));
    }
}

#[test]
fn threads_share_a_checked_heap() {
    succeed(
        THREADS
            .command()
            .env("TAGHEAP_CHECK", "1")
            .arg("destructors"),
    );
}

#[test]
fn the_library_can_be_opened_and_closed_under_its_threads() {
    let preloading = THREADS.command();
    let (_, library) = preloading.get_envs().next().unwrap();
    let mut plain = Command::new(preloading.get_program());
    succeed(plain.arg("opened").args(library));
}
