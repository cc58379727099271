use tagheap_trace::OpKind::{Allocate, Free, Resize, Write};
use tagheap_trace::{Dialect, Oddity, Weight};

use crate::{figures, oddities, read, steps};

const BODY: &str = "a 0 30\na 1 12\nw 1 5\nr 0 70\nf 1\nf 0\n";

#[test]
fn the_header_alone_tells_the_dialect_and_the_weight() {
    for (header, dialect, weight) in [
        ("5000\n2\n6\n0\n", Dialect::Classic, Weight::Scored),
        ("4\n2\n6\n3\n", Dialect::Classic, Weight::Scored),
        ("0\n2\n6\n0\n", Dialect::Cmu2011, Weight::Unscored),
        ("3\n2\n6\n1\n", Dialect::Cmu2011, Weight::ThroughputOnly),
        ("1\n2\n6\n2\n", Dialect::Cmu2016, Weight::Scored),
        ("2\n2\n6\n82\n", Dialect::Cmu2016, Weight::UtilizationOnly),
        ("2\n6\n", Dialect::TwoField, Weight::Scored),
        ("# no header\n\n", Dialect::Script, Weight::Scored),
        ("tagheap-trace 1\n", Dialect::Tagheap, Weight::Scored),
    ] {
        let trace = read(format!("{header}{BODY}"));
        assert_eq!((trace.dialect(), trace.weight()), (dialect, weight));
        assert_eq!(figures(&trace), (6, 82), "{dialect}");
        assert_eq!(oddities(&trace), [], "{dialect}");
        let expected = [
            (Allocate, 0, 30),
            (Allocate, 1, 12),
            (Write, 1, 5),
            (Resize, 0, 70),
            (Free, 1, 12),
            (Free, 0, 70),
        ];
        assert_eq!(steps(&trace), expected, "{dialect}");
    }
}

#[test]
fn a_header_of_three_fields_is_ignored_with_a_warning() {
    let trace = read(format!("2\n6\n82\n{BODY}"));
    assert_eq!(
        (trace.dialect(), figures(&trace)),
        (Dialect::ThreeField, (6, 82))
    );
    assert_eq!(oddities(&trace), [Oddity::ShortHeader]);
}

const LOG: &str = "= Start
@ ./demo:[0x1010] + 0x9000 0x20
@ /opt/my #1 [old] lib.so:(grow+0x1f)[0x7f10] < 0x9000
@ /opt/my #1 [old] lib.so:(grow+0x1f)[0x7f10] > 0xa000 0x100
+ 0x9000 0x10
@ [0x1020] - 0x7770
@ [0x1020] - (nil)
@ [0x1030] + 0xb000 0
@ [0x1030] - 0xb000
@ [0x1030] - 0xa000
= End
";

#[test]
fn an_mtrace_log_follows_blocks_by_address() {
    let expected = [
        (Allocate, 0, 32),
        (Resize, 0, 256),
        (Allocate, 1, 16),
        (Free, 0, 256),
    ];
    for text in [
        LOG,
        &LOG.replace("= End\n", ""),
        &LOG.replace("= Start\n", ""),
        &LOG.to_uppercase(),
    ] {
        let trace = read(text);
        assert_eq!(
            (trace.dialect(), figures(&trace)),
            (Dialect::Mtrace, (8, 272))
        );
        assert_eq!(steps(&trace), expected);
        assert_eq!(oddities(&trace), []);
    }
}

#[test]
fn failed_requests_in_a_log_change_nothing() {
    let trace = read("= Start\n+ 0x10 0x8\n! 0x10 0xffff\n+ (nil) 0xffff\n- 0x10\n");
    assert_eq!(steps(&trace), [(Allocate, 0, 8), (Free, 0, 8)]);
    assert_eq!(oddities(&trace), [Oddity::FailedRequest]);
}

#[test]
fn a_resize_onto_a_live_address_leaks_the_block_that_was_there() {
    let trace = read("= Start\n+ 0x10 0x8\n+ 0x20 0x8\n< 0x10\n> 0x20 0x9\n- 0x20\n");
    assert_eq!((figures(&trace), trace.cleanup().len()), ((4, 17), 1));
    assert_eq!(oddities(&trace), [Oddity::Leak]);
}

#[test]
fn a_log_cut_at_any_byte_keeps_its_whole_records() {
    let ours = "tagheap-trace 1\na 10 1000 128\nz 11 20\nr 10 2000\nf 11\n";
    for log in [LOG, ours] {
        for cut in log.find('\n').unwrap() + 1..log.len() {
            let whole = read(&log[..=log[..cut].rfind('\n').unwrap()]);
            let padded = read([&log.as_bytes()[..cut], &[0; 5000]].concat());
            assert_eq!(padded.ops(), whole.ops(), "{:?}", &log[..cut]);

            let trace = read(&log[..cut]);
            assert!(trace.ops().starts_with(whole.ops()));
            if trace.op_count() > whole.op_count() {
                assert!(oddities(&trace).contains(&Oddity::UnendedLine));
            }
        }
    }
    for cut in [
        "@ ./de",
        "+ 0x20",
        "+ 0x20 0x",
        "- (ni",
        "< 0x10\n",
        "< 0x10\n> 0x",
    ] {
        let trace = read(format!("= Start\n+ 0x10 0x8\n{cut}"));
        assert_eq!(
            (figures(&trace), oddities(&trace)),
            ((1, 8), vec![Oddity::CutLine])
        );
    }
}

#[test]
fn a_recording_of_a_program_that_allocates_nothing_is_a_trace() {
    for text in ["tagheap-trace 1\n", "tagheap-trace 1", "= Start\n= End\n"] {
        assert_eq!(figures(&read(text)), (0, 0));
    }
}
