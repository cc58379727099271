use std::fs;
use std::path::Path;

use tagheap_trace::{Cause, load};
use tempfile::TempDir;

fn folder(files: &[(&str, &[u8])]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, content) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, content).unwrap();
    }
    folder
}

fn file_name(path: &str) -> &str {
    Path::new(path).file_name().unwrap().to_str().unwrap()
}

#[test]
fn a_folder_gives_its_traces_in_order_and_notes_the_rest() {
    let folder = folder(&[
        ("b.txt", b"a 0 8\n"),
        ("a", b"1\n1\na 0 8\n"),
        ("deeper/c.gz", &crate::gzip("= Start\n")),
        (".git/d", b"a 0 8\n"),
        ("Makefile", b"all:\n\ttrue\n"),
        ("README", b"For example:\na 0 8\nallocates eight bytes.\n"),
        ("driver", b"\x7fELF\0\0\x01"),
        ("gen.pl", b"#!/usr/bin/perl\nprint \"a 0 8\\n\";\n"),
    ]);
    let loaded = load([folder.path()]).unwrap();
    let traces: Vec<_> = loaded
        .traces
        .iter()
        .map(|trace| file_name(trace.name()))
        .collect();
    let skipped: Vec<_> = loaded
        .skipped
        .iter()
        .map(|note| file_name(note.file()))
        .collect();
    assert_eq!(traces, ["a", "b.txt", "c.gz"]);
    assert_eq!(skipped, ["Makefile", "README", "driver", "gen.pl"]);
    assert!(load([folder.path().join("Makefile")]).is_err());
}

#[test]
fn a_trace_with_a_fault_is_not_skipped() {
    let folder = folder(&[("good", b"a 0 8\n"), ("wrong", b"a 0 -8\n")]);
    assert_eq!(
        file_name(load([folder.path()]).unwrap_err().file()),
        "wrong"
    );
}

#[test]
fn a_folder_without_traces_is_an_error() {
    let folder = folder(&[("README", b"Nothing yet.\n")]);
    assert!(matches!(
        load([folder.path()]).unwrap_err().cause(),
        Cause::NoTraces
    ));
}

#[cfg(unix)]
#[test]
fn links_that_loop_or_dangle_do_no_harm() {
    let folder = folder(&[("trace", b"a 0 8\n")]);
    std::os::unix::fs::symlink(".", folder.path().join("loop")).unwrap();
    std::os::unix::fs::symlink("gone", folder.path().join("dangling")).unwrap();
    let loaded = load([folder.path()]).unwrap();
    assert_eq!((loaded.traces.len(), loaded.skipped.len()), (1, 1));
}

#[test]
fn a_readme_that_quotes_a_log_is_no_log() {
    let log = b"It prints\n\n    tagheap: a 0x20000410 24 4\n";
    let folder = folder(&[("README.md", log), ("console.txt", log)]);
    let loaded = load([folder.path()]).unwrap();
    assert_eq!(file_name(loaded.skipped[0].file()), "README.md");
    assert_eq!(loaded.traces.len(), 1);
}
