//! What programs expect of `malloc` beyond its contract. The cases are in the C files.

use std::os::unix::process::ExitStatusExt;
use std::path::Path;

use crate::support::{Linkage, Program, library, message, succeed};

const STRATEGIES: [(&str, &str); 2] =
    [("TAGHEAP_STRATEGY", "hybrid"), ("TAGHEAP_STRATEGY", "tlsf")];

fn passes_each_case(program: &Program, settings: &[(&str, &str)]) {
    let listed = String::from_utf8(succeed(&mut program.command()).stdout).unwrap();
    assert!(listed.lines().count() > 1);
    for case in listed.lines() {
        for &(variable, value) in settings {
            succeed(program.command().env(variable, value).arg(case));
        }
    }
}

#[test]
fn addresses_are_taken_as_needed_and_given_back() {
    let program = Program::compile("addresses", Linkage::Preloaded);
    passes_each_case(&program, &STRATEGIES);
}

#[test]
fn pages_are_given_back_once_and_kept_when_wanted() {
    passes_each_case(&Program::compile("pages", Linkage::Preloaded), &STRATEGIES);
}

#[test]
fn glibcs_controls_work_however_the_library_is_linked() {
    for linkage in [Linkage::Static, Linkage::Standalone] {
        passes_each_case(&Program::compile("controls", linkage), &STRATEGIES[..1]);
    }
    let program = Program::compile("controls", Linkage::Preloaded);
    passes_each_case(&program, &STRATEGIES);
    let mut checked = program.command();
    succeed(
        checked
            .env("TAGHEAP_CHECK", "1")
            .arg("mallinfo_follows_the_heap"),
    );
}

#[test]
fn fork_takes_the_heaps_lock_last() {
    let library = library("fork");
    for linkage in [Linkage::Preloaded, Linkage::Static] {
        let libraries = [Path::new("-Wl,--no-as-needed"), &library];
        let program = Program::compile_with("fork", linkage, &libraries);
        passes_each_case(&program, &STRATEGIES[..1]);
    }
    let standalone = Program::compile("fork", Linkage::Standalone);
    succeed(standalone.command().arg("the_list_of_streams"));
}

#[test]
fn a_block_from_a_deeply_bound_plugin_stops_the_program_with_the_reason() {
    let plugin = library("deepbind");
    let program = Program::compile("deepbind", Linkage::Preloaded);
    for check in ["0", "1"] {
        let mut command = program.command();
        let output = command
            .env("TAGHEAP_CHECK", check)
            .arg(&plugin)
            .output()
            .unwrap();
        assert_eq!(output.status.signal(), Some(libc::SIGABRT));
        assert!(message(&output).contains("RTLD_DEEPBIND"));
    }
}
