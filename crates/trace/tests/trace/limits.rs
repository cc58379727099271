use std::io::{Read, repeat};

use tagheap_trace::{Cause, Limits};

use crate::gzip;

#[test]
fn each_limit_admits_its_value_and_no_more() {
    let text = b"a 0 1000\nf 0\n";
    type WithLimit = fn(u64) -> Limits;
    let limits: [(WithLimit, u64); 3] = [
        (|limit| Limits::default().line_bytes(limit as usize), 8),
        (|limit| Limits::default().operations(limit), 2),
        (|limit| Limits::default().text_bytes(limit), 13),
    ];
    for (with, enough) in limits {
        for bytes in [text.to_vec(), gzip(text)] {
            assert!(with(enough).read("fits", &bytes[..]).is_ok());
            let message = with(enough - 1)
                .read("over", &bytes[..])
                .unwrap_err()
                .to_string();
            assert!(
                message.contains(&format!("limit of {}", enough - 1)),
                "{message}"
            );
        }
    }
}

#[test]
fn endless_input_is_refused() {
    let limits = Limits::default().filler_bytes(100_000);
    for start in ["", "a 0 8\n"] {
        for byte in [b'\n', b'\r', 0] {
            let error = limits
                .read("endless", start.as_bytes().chain(repeat(byte)))
                .unwrap_err();
            assert!(matches!(error.cause(), Cause::TooMuchFiller(_)), "{error}");
            assert_eq!(error.is_not_a_trace(), start.is_empty());
        }
        let endless_line = start.as_bytes().chain(repeat(b'7'));
        let error = Limits::default().read("endless", endless_line).unwrap_err();
        assert!(matches!(error.cause(), Cause::LineTooLong(_)), "{error}");
    }
}

#[test]
fn operations_earn_room_for_comments() {
    let text = format!("w 0 0 # {}\n", "x".repeat(200)).repeat(2000);
    let limits = Limits::default().filler_bytes(100_000);
    assert_eq!(
        limits.read("wordy", text.as_bytes()).unwrap().op_count(),
        2000
    );
}

#[test]
fn a_line_may_be_longer_than_the_readers_window() {
    let text = format!("a 0 8 #{}\nf 0\n", "x".repeat(500_000));
    assert_eq!(crate::read(text).op_count(), 2);
}

/// Work that is quadratic in the length of a line would take hours here.
#[test]
fn long_lines_of_any_punctuation_are_got_through() {
    for piece in ["]", "] ", "]x", "/", "0", " ", "\u{a0}", "@ "] {
        let run = piece.repeat(400_000);
        let log = format!("= Start\n@ .{run}[0x1] + 0x10 0x8\n");
        let script = format!("{run}x\na 0 8\n");
        for text in [log, script] {
            match Limits::default().read("long", text.as_bytes()) {
                Ok(trace) => assert_eq!(trace.peak_payload(), 8),
                Err(error) => assert!(error.line().is_some(), "{error}"),
            }
        }
    }
}
