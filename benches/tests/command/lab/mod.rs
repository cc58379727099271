//! `--with FILE.c`, and the generations of `mdriver`.
//!
//! The tests that need `-m32`, gdb or AddressSanitizer are ignored here. `.ci/checks/malloc-lab.sh`
//! installs those, and runs them.
#![cfg(all(target_os = "linux", target_pointer_width = "64"))]

mod broken;
mod generations;
mod sound;

use std::fs;
use std::process::Command;

use serde_json::Value;

use crate::support::{Folder, Outcome};

const IMPLICIT: &str = include_str!("../../c_files/implicit.c");
const EXPLICIT_32: &str = include_str!("../../c_files/explicit32.c");
const OFFSETS_64: &str = include_str!("../../c_files/offsets64.c");
const DRIVER_2016: &str = include_str!("../../c_files/driver2016.c");

/// Uses each kind of call. The bugs of `driver2016.c` wake at line 6.
const TRACE: &str = "tagheap-trace 1
# a comment
a 0 100
a 1 200
f 0
z 2 77777
a 3 24
w 3 10
f 3
r 2 200000
a 4 40 64
f 1
f 2
";

/// Runs the command with its temporary files in the folder's `tmp`.
fn run_command(folder: &Folder, mut command: Command) -> Outcome {
    let temporary = folder.path().join("tmp");
    fs::create_dir_all(&temporary).unwrap();
    let output = command.env("TMPDIR", temporary).output().unwrap();
    Outcome {
        status: output.status.code().unwrap_or(-1),
        out: String::from_utf8(output.stdout).unwrap(),
        err: String::from_utf8(output.stderr).unwrap(),
    }
}

fn run(folder: &Folder, arguments: &str) -> Outcome {
    run_command(folder, folder.command(arguments))
}

/// The JSON rows of one contender.
fn rows(outcome: &Outcome, name: &str) -> Vec<Value> {
    let mut rows = outcome.json()["results"].as_array().unwrap().clone();
    rows.retain(|row| row["strategy"] == name);
    assert!(!rows.is_empty(), "no {name} in {}", outcome.out);
    rows
}
