//! Each operation knows the line that it came from.

use tagheap_trace::{Trace, Workload};

fn lines(trace: &Trace) -> Vec<Option<u64>> {
    (0..=trace.ops().len()).map(|at| trace.line(at)).collect()
}

#[test]
fn headers_comments_and_idle_operations_are_stepped_over() {
    for (text, expected) in [
        ("a 0 8\nf 0", &[1, 2][..]),
        ("1\n2\n5\n0\na 0 8\nf -1\na 1 0\nr 0 9\nw 0 1\n", &[5, 8, 9]),
        ("# note\n\na 0 8\r\n# note\r\nf 0\r\na 0 1\r\n", &[3, 5, 6]),
        ("= Start\n+ 0x10 0x8\n- 0x99\n- 0x10\n", &[2, 4]),
    ] {
        let trace = Trace::from_bytes("t", text.as_bytes()).unwrap();
        let expected: Vec<_> = expected.iter().copied().map(Some).chain([None]).collect();
        assert_eq!(lines(&trace), expected, "{text}");
    }
}

#[test]
fn a_generated_trace_has_no_lines() {
    let trace = Workload::PowerLaw.trace(1, 300).unwrap();
    assert!(lines(&trace).iter().all(Option::is_none));
}
