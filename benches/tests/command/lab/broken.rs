//! Files that do not work.

use std::fs;
use std::process::Command;

use super::{DRIVER_2016, IMPLICIT, TRACE, rows, run, run_command};
use crate::support::{Folder, Outcome};

const UNLUCKY: &str = "the 77777 bytes at heap+400 from line 6";
const FREE: &str = "line 9, mm_free(the 24 bytes at heap+131472 from line 7)";

fn with_bug(folder: &Folder, bug: &str, flags: &str) -> Outcome {
    let file = format!("--with mm.c --c-width 64 --cflags -DBUG_{bug}");
    let rest = "--strategy tlsf --no-timing --format json";
    run(folder, &format!("run t {file} {rest}{flags}"))
}

/// The rest of the line that starts so.
fn after<'o>(outcome: &'o Outcome, start: &str) -> &'o str {
    let mut lines = outcome.err.lines();
    let rest = lines.find_map(|line| line.trim_start().strip_prefix(start));
    rest.expect(&outcome.err)
}

/// The bug costs one row, its cause has these parts, and the shortest trace has so many calls.
#[track_caller]
fn assert_caught(bug: &str, flags: &str, parts: &[&str], calls: usize) {
    let folder = Folder::with(&[("mm.c", DRIVER_2016), ("t", TRACE)]);
    let outcome = with_bug(&folder, bug, flags).exits(1);
    assert_eq!(rows(&outcome, "tlsf")[0]["status"], "ok");
    let cause = rows(&outcome, "mm.c")[0]["cause"].to_string();
    assert!(
        parts.iter().all(|part| cause.contains(part)),
        "{bug}: {cause}"
    );
    let shortest = fs::read_to_string(after(&outcome, "the trace: ")).unwrap();
    let written = shortest
        .lines()
        .skip(1)
        .filter(|line| !line.starts_with('#'));
    assert_eq!(written.count(), calls, "{bug}: {shortest}");
}

#[test]
fn a_misplaced_block_is_named_with_the_one_that_it_hits() {
    assert_caught(
        "OVERLAP",
        "",
        &["line 7, mm_malloc(24)", "overlaps", UNLUCKY],
        2,
    );
    assert_caught(
        "MISALIGNED",
        "",
        &["line 6, mm_calloc(1, 77777)", "multiple of 16"],
        1,
    );
    assert_caught("OUTSIDE", "", &["line 6", "outside the heap"], 1);
    assert_caught("NULL", "", &["line 6", "returned NULL"], 1);
}

#[test]
fn damaged_data_is_traced_to_the_call_that_did_it() {
    assert_caught(
        "SCRIBBLE",
        "",
        &[FREE, "by this call: byte 100 of", UNLUCKY],
        3,
    );
    assert_caught(
        "LOST",
        "",
        &["line 10, mm_realloc(", UNLUCKY, "byte 1000 differs"],
        2,
    );
    assert_caught("DIRTY", "", &["line 6", "byte 0 is not zeroed"], 1);
}

#[test]
fn a_call_that_does_not_come_back_costs_only_its_row() {
    assert_caught("CRASH", "", &[FREE, "SIGSEGV", "at 0x8"], 3);
    assert_caught("ASSERT", "", &[FREE, "SIGABRT", "block == unlucky"], 3);
    assert_caught("EXIT", "", &[FREE, "exit(0)"], 3);
}

#[test]
fn a_call_that_loops_or_waits_is_stopped() {
    assert_caught("LOOP", "", &[FREE, "endless loop"], 3);
    assert_caught("WAIT", "", &[FREE, "never returned"], 3);
}

#[test]
fn mm_init_must_succeed_and_reset_the_globals() {
    assert_caught("INIT", "", &["mm_init: it reported a failure"], 0);
    assert_caught(
        "STALE",
        "",
        &["line 4", "does mm_init reset every global?"],
        2,
    );
}

#[test]
fn a_crash_that_only_the_timed_replays_meet_costs_only_its_row() {
    let folder = Folder::with(&[("mm.c", DRIVER_2016), ("t", TRACE)]);
    let flags = "--cflags -DBUG_LATE --strategy tlsf --rounds 3 --format json";
    let outcome = run(&folder, &format!("run t --with mm.c {flags}")).exits(1);
    let cause = rows(&outcome, "mm.c")[0]["cause"].to_string();
    assert!(cause.contains("in a timed replay: it crashed"), "{cause}");
    assert!(rows(&outcome, "tlsf")[0]["seconds"].is_number());
}

#[test]
fn a_checker_of_any_convention_is_heard_only_with_check() {
    assert_caught(
        "INCONSISTENT",
        " --check",
        &["line 9, mm_checkheap after mm_free(", "in list 0"],
        3,
    );
    let objects = "mem_heapsize() > 50000";
    for checker in [
        format!("int mm_checkheap(int verbose) {{ return {objects}; }}"),
        format!("int mm_check(void) {{ return !({objects}); }}"),
        format!("void mm_checkheap(int verbose) {{ if (verbose || {objects}) puts(\"bad\"); }}"),
    ] {
        let folder = Folder::with(&[("mm.c", &format!("{IMPLICIT}{checker}")), ("t", TRACE)]);
        let command = "mdriver -f t --with mm.c --c-width 64";
        run(&folder, &format!("{command} --check"))
            .exits(1)
            .says("line 6, mm_check");
        if checker.starts_with("void") {
            run(&folder, command).exits(0);
        }
    }
}

#[test]
fn a_full_heap_and_a_slow_file_are_not_called_bugs() {
    let crowded: String = (0..60_000).map(|id| format!("a {id} 8\n")).collect();
    let folder = Folder::with(&[
        ("mm.c", IMPLICIT),
        ("full", "a 0 1048570\n"),
        ("slow", &crowded),
    ]);
    let flags = "--with mm.c --strategy mm.c --heap-limit 1M --budget 0.05 --format json";
    let outcome = run(&folder, &format!("run full slow {flags}")).exits(1);
    let rows = rows(&outcome, "mm.c");
    assert_eq!(
        [&rows[0]["status"], &rows[1]["status"]],
        ["out-of-memory", "over-budget"]
    );
    assert!(rows[0]["cause"].to_string().contains("--heap-limit"));
    assert!(!outcome.err.contains("comes down to"), "{}", outcome.err);
}

#[test]
fn a_file_that_does_not_build_gets_the_compilers_message() {
    let unlinked = IMPLICIT.replace("lowest = start + 16;", "absent();");
    let folder = Folder::with(&[
        ("typo.c", "\nint x = ;\n"),
        ("other.c", "int x;\n"),
        ("unlinked.c", &unlinked),
    ]);
    for (file, message) in [
        ("typo.c", "typo.c:2:9: error"),
        ("unlinked.c", "absent"),
        ("other.c", "defines no mm_init"),
        ("missing.c", "missing.c: No such file"),
        (".", "takes a C file"),
    ] {
        run(&folder, &format!("run --with {file}"))
            .exits(2)
            .says(message);
    }
    run(&folder, "run other.c").exits(2).says("--with other.c");
}

#[test]
#[ignore = "needs gdb and AddressSanitizer"]
fn the_printed_commands_stop_at_the_guilty_line() {
    for (bug, guilty, tool) in [
        ("CRASH", "*(volatile int *)8 = 1;", "gdb"),
        ("LOOP", "for (volatile int turns", "gdb"),
        ("SCRIBBLE", "unlucky[100] = 0;", "-fsanitize"),
    ] {
        let folder = Folder::with(&[("it's \\ \"mm\".c", DRIVER_2016), ("t", TRACE)]);
        let mut command = folder.command(&format!("mdriver -f t --cflags -DBUG_{bug}"));
        command.args(["--with", "it's \\ \"mm\".c"]);
        let outcome = run_command(&folder, command).exits(1);
        let mut printed = outcome.err.lines().filter(|line| line.contains(" && "));
        let mut shell = Command::new("sh");
        shell.args(["-c", printed.find(|line| line.contains(tool)).unwrap()]);
        let Outcome { out, err, .. } = run_command(&folder, shell);
        let line = 1 + DRIVER_2016
            .lines()
            .position(|line| line.contains(guilty))
            .unwrap();
        assert!(
            format!("{out}{err}").contains(&format!(".c:{line}")),
            "{bug}: {out}{err}"
        );
    }
}
