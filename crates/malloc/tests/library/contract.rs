use std::process::Command;
use std::sync::LazyLock;

use crate::support::{Linkage, Program, message, strategies, succeed};

static CONTRACT: LazyLock<Program> =
    LazyLock::new(|| Program::compile("contract", Linkage::Preloaded));

fn holds(command: &mut Command) {
    let output = succeed(command);
    assert_eq!((&*output.stdout, &*output.stderr), (&b"ok\n"[..], &b""[..]));
}

#[test]
fn holds_for_every_strategy() {
    let strategies = strategies(&CONTRACT);
    assert_eq!(strategies[..3], ["hybrid", "tlsf", "segregated"]);
    for strategy in strategies {
        holds(CONTRACT.command().env("TAGHEAP_STRATEGY", strategy));
    }
}

#[test]
fn holds_in_the_checked_mode() {
    holds(CONTRACT.command().env("TAGHEAP_CHECK", "1"));
}

#[test]
fn holds_while_recording() {
    let folder = tempfile::tempdir().unwrap();
    holds(
        CONTRACT
            .command()
            .env("TAGHEAP_RECORD", folder.path().join("trace")),
    );
}

/// Here the first call comes before the C library has an environment to read.
#[test]
fn holds_when_linked_statically() {
    let program = Program::compile("contract", Linkage::Static);
    assert!(strategies(&program).contains(&"tlsf".into()));
    holds(&mut program.command());
    holds(program.command().env("TAGHEAP_STRATEGY", "tlsf"));
}

#[test]
fn an_empty_setting_is_the_default_and_a_wrong_one_is_refused() {
    let empty = ["TAGHEAP_STRATEGY", "TAGHEAP_CHECK", "TAGHEAP_RECORD"].map(|name| (name, ""));
    holds(CONTRACT.command().envs(empty));
    let output = CONTRACT
        .command()
        .env("TAGHEAP_CHECK", "yes")
        .output()
        .unwrap();
    assert_eq!(output.status.code(), Some(2));
    assert_eq!(
        message(&output),
        r#"TAGHEAP_CHECK is "yes"; it must be 0 or 1"#
    );
}

#[test]
fn large_blocks_grow_intact_and_are_never_resident_twice() {
    let program = Program::compile("buffers", Linkage::Preloaded);
    for strategy in ["hybrid", "tlsf", "segregated"] {
        succeed(program.command().env("TAGHEAP_STRATEGY", strategy));
    }
}

#[test]
fn freed_pages_go_back_unless_they_keep_being_reused() {
    succeed(&mut Program::compile("idle", Linkage::Preloaded).command());
}
