//! A device's log, as it was saved.

use tagheap_trace::OpKind::{Allocate, AllocateZeroed, Free, Resize};
use tagheap_trace::{Cause, Dialect, Oddity, Writer};

use crate::{figures, gzip, oddities, read, refuse, steps};

const LOG: &str = include_str!("../fixtures/device.log");

fn without(part: &str) -> String {
    let kept = LOG.lines().filter(|line| !line.contains(part));
    kept.flat_map(|line| [line, "\n"]).collect()
}

#[test]
fn blocks_are_followed_by_address() {
    let trace = read(LOG);
    let expected = [
        (Allocate, 0, 24),
        (AllocateZeroed, 1, 100),
        (Resize, 0, 40),
        (Resize, 0, 200),
        (Allocate, 2, 8),
        (Free, 1, 100),
        (Free, 0, 200),
    ];
    assert_eq!((steps(&trace), oddities(&trace)), (expected.into(), vec![]));
    assert_eq!(
        (trace.dialect(), trace.pointer_width()),
        (Dialect::Device, Some(32))
    );
    assert_eq!(trace.ops()[1].align(), Some(16));
}

#[test]
fn what_a_console_adds_changes_nothing() {
    let noises: [&[u8]; 9] = [
        b"",
        b"\0\0\xfc\x01\n",
        b"\xff\xfe\x80\0x",
        b"\xff\xfe\0\0",
        b"12\n34\n",
        b"a 1 2\nready\n",
        b"= Start\n",
        b"free 1\n",
        &b"ets Jun  8 2016 00:22:57\n".repeat(3000),
    ];
    let logs = [
        LOG.replace('\n', "\r\n"),
        LOG.replace('\n', "\r\r\n\0"),
        LOG.replace('\n', "\x1b[0m\n\x1b[0;32m"),
        LOG.replace('\n', "^[[0m\n"),
        LOG.replace('\n', "[0m\n"),
        LOG.replace("tagheap: ", "\x1b[2mtagheap\x1b[0m\x1b[2m:\x1b[0m\t"),
        LOG.replace("INFO", "tagheap:"),
        LOG.replace('\n', " (app src/main.rs:12)\n"),
        LOG.replace(
            '\n',
            "\n└─ app::log @ src/main.rs:12\ntagheap: a block was freed twice\n",
        ),
        LOG.replace('\n', "\"}\n{\"message\":\""),
        LOG.to_uppercase(),
    ];
    let plain = read(LOG);
    for log in &logs {
        for noise in noises {
            let trace = read([noise, log.as_bytes()].concat());
            assert_eq!(
                (trace.ops(), oddities(&trace)),
                (plain.ops(), vec![]),
                "{log}"
            );
        }
    }
}

#[test]
fn a_log_may_start_and_end_at_any_byte() {
    let (first_call, last_call) = (LOG.find("a 0x").unwrap(), LOG.rfind("tagheap").unwrap());
    for cut in first_call..last_call {
        let trace = read(&LOG[cut..]);
        assert_eq!(oddities(&trace), [Oddity::StartsMidway], "{cut}");
        assert_eq!(trace.pointer_width(), Some(32));
    }
    for cut in LOG.find("z 0x").unwrap()..LOG.len() {
        let (trace, whole) = (
            read(&LOG[..cut]),
            read(&LOG[..=LOG[..cut].rfind('\n').unwrap()]),
        );
        assert!(trace.ops().starts_with(whole.ops()) && trace.peak_payload() <= 308);
        let warned = oddities(&trace).contains(&Oddity::UnendedLine);
        assert_eq!(warned, trace.op_count() > whole.op_count(), "{cut}");
    }
    let trace = read(format!("{LOG}tagheap: a 0x20000440 10"));
    assert_eq!(
        (trace.op_count(), oddities(&trace)),
        (7, vec![Oddity::CutLine])
    );
}

#[test]
fn lost_lines_are_counted_whoever_lost_them() {
    let stated = read(format!(
        "{LOG}tagheap: # lost 5\ntagheap: # lost 2\ntagheap: # calls 14\n"
    ));
    assert_eq!(oddities(&stated), [Oddity::Lost { calls: 7 }]);
    assert!(
        stated.warnings()[0]
            .to_string()
            .starts_with("line 12: 7 lines were lost")
    );

    assert_eq!(oddities(&read(format!("{LOG}tagheap: # calls 7\n"))), []);
    let dropped = read(without("f 0x") + "tagheap: # calls 7\n");
    assert_eq!(oddities(&dropped), [Oddity::Lost { calls: 2 }]);
}

#[test]
fn a_block_whose_free_was_lost_goes_when_its_memory_is_used_again() {
    let log = without("f 0x");
    let overlapping = read(format!(
        "{log}tagheap: # lost 2\ntagheap: a 0x20000448 300 4\n"
    ));
    assert_eq!(
        (overlapping.peak_payload(), overlapping.cleanup().len()),
        (308, 2)
    );
    let unannounced = read(format!("{log}tagheap: a 0x200004b0 200 4\n"));
    assert_eq!(unannounced.peak_payload(), 308);
    assert_eq!(oddities(&unannounced), [Oddity::MissingFree]);
}

#[test]
fn a_damaged_record_is_left_out_with_a_warning() {
    for damaged in [
        "a 0x2000",
        "a 0x20000600 2Hello",
        "a 0x20000600 24 3",
        "f 0x2g",
        "f 0x20000410 8 4",
        "r",
    ] {
        let trace = read(format!("{LOG}tagheap: {damaged}\n"));
        assert_eq!(
            (figures(&trace), oddities(&trace)),
            ((7, 308), vec![Oddity::DamagedLine])
        );
    }
}

#[test]
fn a_restart_frees_what_the_run_before_had() {
    let trace = read(format!("{LOG}tagheap: a 0x2\0\u{7f}{LOG}"));
    assert_eq!((trace.peak_payload(), trace.cleanup().len()), (308, 1));
    assert_eq!(oddities(&trace), [Oddity::DamagedLine, Oddity::Restart]);
    assert_eq!(trace.warnings()[1].line(), 13);
}

#[test]
fn a_later_version_and_the_firmware_itself_are_refused() {
    let later = refuse(LOG.replace("trace 1", "trace 2"));
    assert!(matches!(
        (later.cause(), later.line()),
        (Cause::Version(2), Some(2))
    ));
    assert!(refuse(format!("\x7fELF\n{LOG}")).is_not_a_trace());
}

#[test]
fn a_file_states_its_pointer_width_in_a_comment() {
    let mut writer = Writer::new(Vec::new()).unwrap();
    writer.comment("pointer-width 32").unwrap();
    assert_eq!(read(writer.finish().unwrap()).pointer_width(), Some(32));
    for comment in [
        "",
        "# pointer-width 33",
        "# the pointer-width 32",
        "# tagheap: a 0x10 8 4",
    ] {
        let trace = read(format!("{comment}\ntagheap-trace 1\n{comment}\na 0 8\n"));
        assert_eq!(
            (trace.dialect(), trace.pointer_width()),
            (Dialect::Tagheap, None)
        );
    }
}

#[test]
fn gzip_may_be_padded_with_zeroes_and_nothing_else() {
    for zeroes in [1, 7, 512, 100_000] {
        let padded = [gzip(LOG), vec![0; zeroes]].concat();
        assert_eq!(figures(&read(&padded)), (7, 308));
        assert_eq!(read(padded.repeat(2)).op_count(), 15);
        assert!(matches!(
            refuse([&padded[..], b"x"].concat()).cause(),
            Cause::Gzip(_)
        ));
    }
}
