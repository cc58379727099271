use std::os::unix::process::ExitStatusExt;
use std::sync::LazyLock;

use crate::support::{Linkage, Program, message, strategies};

static MISUSE: LazyLock<Program> = LazyLock::new(|| Program::compile("misuse", Linkage::Preloaded));

/// A slot of `hybrid`, a block that it caches, and one that it merges.
const SIZES: [&str; 3] = ["32", "100", "5000"];

const DOUBLE_FREES: [&str; 7] = [
    "twice",
    "twice-apart",
    "twice-merged",
    "twice-at-top",
    "twice-grown",
    "realloc-freed",
    "twice-with-handler",
];
const FOREIGN_POINTERS: [&str; 3] = ["stack", "unmapped", "misaligned"];

fn stops(setting: (&str, &str), mistake: &str, size: &str, expected: &str) {
    let output = MISUSE
        .command()
        .env(setting.0, setting.1)
        .args([mistake, size])
        .output()
        .unwrap();
    let case = format!("{setting:?} {mistake} {size}");
    assert_eq!(output.status.signal(), Some(libc::SIGABRT), "{case}");
    let message = message(&output);
    assert!(
        message.contains(expected) && message.contains("0x"),
        "{case}: {message}"
    );
}

#[test]
fn every_strategy_stops_at_the_common_mistakes() {
    for strategy in strategies(&MISUSE) {
        let (setting, expected) = (
            ("TAGHEAP_STRATEGY", &*strategy),
            "double free or invalid pointer",
        );
        for mistake in DOUBLE_FREES.iter().chain(&FOREIGN_POINTERS) {
            SIZES
                .iter()
                .for_each(|size| stops(setting, mistake, size, expected));
        }
        stops(setting, "inside", "100", expected);
    }
}

#[test]
fn the_heaps_of_threads_stop_at_them_too() {
    let (setting, expected) = (("THREADS", "1"), "double free or invalid pointer");
    let mistakes = DOUBLE_FREES.iter().chain(&FOREIGN_POINTERS);
    for mistake in mistakes.chain(&["twice-elsewhere"]) {
        for size in SIZES {
            stops(setting, mistake, size, expected);
        }
    }
    stops(setting, "inside", "100", expected);
}

#[test]
fn the_checked_mode_stops_at_all_and_names_each() {
    for size in SIZES {
        let stops = |mistake, expected| stops(("TAGHEAP_CHECK", "1"), mistake, size, expected);
        DOUBLE_FREES
            .iter()
            .for_each(|mistake| stops(mistake, "double free"));
        FOREIGN_POINTERS
            .iter()
            .for_each(|mistake| stops(mistake, "foreign pointer"));
        stops("inside", "foreign pointer");
        stops("overrun", "overrun");
        stops("write-after-free", "write after free");
    }
}
