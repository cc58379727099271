//! Builds the library, and runs C drivers on it.
#![cfg(all(target_os = "linux", target_pointer_width = "64"))]

use std::fmt::Write;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::{Mutex, PoisonError};

use tagheap_core::layout::{Compact8, Compact16};
use tagheap_core::source::Reserved;
use tagheap_core::{Heap, Policy};
use tagheap_hybrid::Hybrid;
use tagheap_realloc::textbook::{Align8, ImplicitFirstMove};
use tagheap_tlsf::Tlsf;

fn stdout_of(command: &mut Command) -> String {
    let Output {
        status,
        stdout,
        stderr,
    } = command.output().unwrap();
    assert!(
        status.success(),
        "{command:?}: {}",
        String::from_utf8_lossy(&stderr)
    );
    String::from_utf8(stdout).unwrap()
}

fn link(folder: &Path, features: &str, arguments: &[&str]) -> PathBuf {
    // Every build of the library has the same path.
    static BUILDING: Mutex<()> = Mutex::new(());
    let _turn = BUILDING.lock().unwrap_or_else(PoisonError::into_inner);
    // Cargo builds no C library for a test unasked.
    let target = Path::new(env!("CARGO_TARGET_TMPDIR")).parent().unwrap();
    stdout_of(
        Command::new(env!("CARGO"))
            .args(["build", "--features", features, "--target-dir"])
            .arg(target),
    );
    let (library, program) = (target.join("debug/libtagheap_lab.a"), folder.join("driver"));
    let mut cc = Command::new("cc");
    stdout_of(
        cc.args(["-Iinclude", "-Wl,-S"])
            .args(arguments)
            .arg(library)
            .arg("-o")
            .arg(&program),
    );
    program
}

/// The message of a driver whose `mm_init` must fail.
fn refusal(driver: &Path, name: &str, value: &str) -> String {
    let output = Command::new(driver).env(name, value).output().unwrap();
    assert_eq!(output.status.code(), Some(2));
    String::from_utf8(output.stderr).unwrap()
}

/// Makes a trace as it runs it on a heap, and returns it with that heap's size.
fn trace_and_heap_size<P: Policy>() -> (String, usize) {
    let mut heap = Heap::<P, _>::new(Reserved::with_capacity(1 << 28));
    let (mut trace, mut blocks) = (String::new(), [None; 257]);
    for step in 0..3000_usize {
        let (id, size) = (
            step * step % blocks.len(),
            1 + step * 7919 % (32 << (step % 7)),
        );
        let layout = std::alloc::Layout::from_size_align(size, 1).unwrap();
        // SAFETY: `blocks` holds the live blocks, and each is taken out as it is used.
        let (letter, block) = unsafe {
            match blocks[id].take() {
                None if step % 4 == 0 => ('z', heap.allocate_zeroed(layout)),
                None => ('a', heap.allocate(layout)),
                Some(block) if step % 3 == 0 => ('r', heap.resize(block, layout)),
                Some(block) => {
                    heap.free(block);
                    writeln!(trace, "f {id}").unwrap();
                    continue;
                }
            }
        };
        blocks[id] = Some(block.unwrap());
        writeln!(trace, "{letter} {id} {size}").unwrap();
    }
    (trace, heap.heap_bytes())
}

#[test]
fn a_driver_sees_the_heap_size_of_the_strategy_that_it_chose() {
    let folder = tempfile::tempdir().unwrap();
    let (driver, path) = (
        link(folder.path(), "", &["tests/driver.c"]),
        folder.path().join("trace"),
    );
    for (strategy, align, (trace, heap_size)) in [
        ("", "", trace_and_heap_size::<Hybrid<Compact16>>()),
        ("hybrid", "8", trace_and_heap_size::<Hybrid<Compact8>>()),
        ("tlsf", "16", trace_and_heap_size::<Tlsf<Compact16>>()),
        (
            "implicit-first+move",
            "8",
            trace_and_heap_size::<ImplicitFirstMove<Align8>>(),
        ),
    ] {
        fs::write(&path, trace).unwrap();
        let mut command = Command::new(&driver);
        command
            .env("TAGHEAP_STRATEGY", strategy)
            .env("TAGHEAP_ALIGN", align);
        let printed = stdout_of(command.stdin(File::open(&path).unwrap()));
        assert_eq!(printed, format!("{heap_size}\n"), "{strategy} {align}");
    }
    assert!(refusal(&driver, "TAGHEAP_ALIGN", "4").contains("8 or 16"));
    assert!(refusal(&driver, "TAGHEAP_STRATEGY", "nope").contains("known ones are hybrid, tlsf, "));
}

#[test]
fn the_corners_hold_with_our_team_or_the_programs_own() {
    let folder = tempfile::tempdir().unwrap();
    for team in ["-UOWN_TEAM", "-DOWN_TEAM"] {
        let program = link(folder.path(), "", &[team, "tests/edges.c"]);
        for strategy in [
            "hybrid",
            "tlsf",
            "segregated",
            "explicit",
            "implicit-next+absorb",
        ] {
            stdout_of(Command::new(&program).env("TAGHEAP_STRATEGY", strategy));
        }
    }
}

#[test]
fn each_generation_of_driver_links_and_runs() {
    let folder = tempfile::tempdir().unwrap();
    for (features, flags) in [
        ("", "-DYEAR=2011 -DSBRK=mem_sbrk"),
        ("", "-DYEAR=2011 -DSBRK=mem_sbrk -DOWN_CHECKER"),
        ("driver-2016", "-DYEAR=2016 -DSBRK=mem_sbrk"),
        ("driver-penn-state", "-DYEAR=2016 -DSBRK=mem_sbrk -DGIANT"),
        ("driver-penn-state", "-DYEAR=2016 -DSBRK=mm_sbrk -DGIANT"),
    ] {
        let arguments: Vec<_> = flags.split(' ').chain(["tests/generations.c"]).collect();
        let program = link(folder.path(), features, &arguments);
        for strategy in ["hybrid", "tlsf", "implicit-first+move"] {
            stdout_of(Command::new(&program).env("TAGHEAP_STRATEGY", strategy));
        }
        assert!(refusal(&program, "TAGHEAP_ALIGN", "4").contains("8 or 16"));
    }
}
