use tagheap_trace::{Cause, Trace};

use crate::{gzip, refuse};

#[test]
fn a_message_has_the_file_line_text_and_cause() {
    assert_eq!(
        refuse("a 0 8\n\n  a 1 1,024\n").to_string(),
        "sample:3: `a 1 1,024`: the size has a separator or a fraction; write a whole number in plain digits"
    );
}

#[test]
fn a_wrong_operation_is_refused_wherever_it_stands() {
    let faults = [
        ("a 1 1,024", "size has a separator"),
        ("a 1 1.5", "size has a separator"),
        ("a 1 1 024", "after the last field"),
        ("a 1 -8", "size is negative"),
        ("a 1 \u{2212}8", "size is negative"),
        ("a -1 8", "id is negative"),
        ("f -2", "id is negative"),
        ("a 1 0x10", "size is not a whole decimal"),
        ("a 1 4k", "size is not a whole decimal"),
        ("a x 8", "id is not a whole decimal"),
        ("a 1 18446744073709551616", "size does not fit"),
        ("f 1 8", "after the last field"),
        ("x 1 8", "unknown operation"),
        ("z 1 8", "unknown operation"),
        ("malloc 1 8", "unknown operation"),
        ("free 1", "unknown operation"),
        ("a1 8", "unknown operation"),
        ("a,1,8", "unknown operation"),
        ("r 1", "size is missing"),
        ("f", "id is missing"),
    ];
    let places = [
        ("", "a 0 8\n"),
        ("2\n2\n", "a 0 8\n"),
        ("900\n2\n2\n1\n", "a 0 8\n"),
        ("a 0 8\n", "f 0\n"),
    ];
    for (line, cause) in faults {
        for (before, after) in places {
            let error = refuse(format!("{before}{line}\n{after}"));
            let message = error.to_string();
            assert!(
                message.contains(line) && message.contains(cause),
                "{message}"
            );
            assert_eq!(
                error.line(),
                Some(before.lines().count() as u64 + 1),
                "{message}"
            );
            assert!(!error.is_not_a_trace(), "{message}");
        }
        if !cause.contains("missing") {
            assert!(refuse(format!("a 0 8\n{line}")).to_string().contains(cause));
        }
    }
}

#[test]
fn faults_of_each_dialect_are_named() {
    for (text, cause) in [
        ("a 0\n", "size is missing"),
        ("20,000\n1\n1\n1\na 0 8\n", "header field has a separator"),
        ("-5\n1\na 0 8\n", "header field is negative"),
        ("7\na 0 8\n", "this one has 1"),
        ("7\n7\n7\n7\n7\na 0 8\n", "this one has 5"),
        ("9000\nids\n1\n1\na 0 8\n", "header field is not"),
        ("1\n1\na 0 8\n1\n1\na 0 8\n", "unknown operation"),
        ("a 0 18446744073709551615\na 1 1\n", "more than 2^64"),
        ("a 0 8\n\0\0\0f 0\n", "binary"),
        ("tagheap-trace 2\n", "version 2"),
        ("tagheap-trace 1\na 0 8\na 1\n", "size is missing"),
        ("tagheap-trace 1\na 0 8 24\n", "power of two"),
        ("tagheap-trace 1\na 0 8 0\n", "power of two"),
        ("tagheap-trace 1\nw 0 8 8\n", "after the last field"),
        ("= Start\n+ 0x10 24\n", "size is not a hexadecimal"),
        ("= Start\n> 0x10 0x8\n", "one of them is missing"),
        ("= Start\n< 0x10\n- 0x10\n", "one of them is missing"),
        ("= Start\n* 0x10\n", "unknown operation"),
    ] {
        let error = refuse(text);
        assert!(error.to_string().contains(cause), "{error}");
        assert!(!error.is_not_a_trace(), "{error}");
    }
}

#[test]
fn other_files_are_told_from_traces_with_faults() {
    let prose = "Some words.\n".repeat(50);
    let files: [(&[u8], &str); 11] = [
        (b"", "empty"),
        (b"\xef\xbb\xbf\n# only this\n", "empty"),
        (b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0\x03\0", "binary"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "binary"),
        (b"PK\x03\x04....", "zip archive"),
        (b"\xff\xfe\0\0a\0\0\0", "UTF-32"),
        (b"all: traces\n\t./gen.pl\n", "not a trace"),
        (b"#!/bin/sh\nsleep 1\nexit 0\n", "not a trace"),
        (b"900\n1\n1\n1\n", "no operations"),
        (b"1\n2\n3\n4\n5\n6\n", "not a trace"),
        (prose.as_bytes(), "not a trace"),
    ];
    for (bytes, cause) in files {
        let error = refuse(bytes);
        assert!(
            error.to_string().contains(cause) && error.is_not_a_trace(),
            "{error}"
        );
    }
}

#[test]
fn damaged_gzip_is_never_taken_for_a_shorter_trace() {
    let whole = gzip("a 1 8\nf 1\n".repeat(200));
    for cut in 2..whole.len() {
        assert!(
            matches!(refuse(&whole[..cut]).cause(), Cause::Gzip(_)),
            "cut at {cut}"
        );
    }
}

#[test]
fn quoted_text_is_short_and_cannot_drive_the_terminal() {
    let message = refuse(format!("a 0 8\n\x1b[2J{}\n", "é".repeat(5000))).to_string();
    assert!(
        message.chars().count() < 200 && !message.contains('\x1b'),
        "{message}"
    );
}

#[test]
fn a_missing_file_and_a_folder_are_named() {
    let error = Trace::open("no/such.rep").unwrap_err();
    assert!(matches!(
        (error.file(), error.cause()),
        ("no/such.rep", Cause::Io(_))
    ));
    assert!(matches!(
        Trace::open("tests").unwrap_err().cause(),
        Cause::Folder
    ));
}

#[test]
fn an_overflowing_total_is_blamed_on_its_own_line() {
    let half = 1u64 << 63;
    let text = format!("a 0 {half}\nf 0\na 0 {half}\nr 0 {half}\na 1 {half}\nf 1\nf 0\n");
    assert_eq!(refuse(text).line(), Some(5));
}
