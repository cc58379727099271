//! Every registered contender, through the public interface.

use std::fmt::Write;

use tagheap_bench::{Align, Comparison, Contender, Status, Stopwatch, Trace};

/// Every kind of operation, with alignments that also change in a resize.
fn mixed_trace() -> Trace {
    let mut state = 0x2545_F491_4F6C_DD1D_u64;
    let mut below = |bound: u64| {
        state = state
            .wrapping_mul(6_364_136_223_846_793_005)
            .wrapping_add(1);
        (state >> 33) % bound
    };
    let mut text = String::from("tagheap-trace 1\n");
    let mut live = [false; 40];
    for _ in 0..1000 {
        let id = below(40) as usize;
        let largest = 4 << below(10);
        let size = 1 + below(largest);
        let align = if below(5) == 0 {
            format!(" {}", 1 << below(11))
        } else {
            String::new()
        };
        let letter = if live[id] {
            ['f', 'f', 'r', 'w'][below(4) as usize]
        } else {
            ['a', 'z'][below(2) as usize]
        };
        live[id] = letter != 'f';
        let _ = match letter {
            'f' => writeln!(text, "f {id}"),
            'w' => writeln!(text, "w {id} {size}"),
            _ => writeln!(text, "{letter} {id} {size}{align}"),
        };
    }
    Trace::from_bytes("mixed", text.as_bytes()).unwrap()
}

#[test]
fn every_contender_is_valid_and_timed_on_every_kind_of_operation() {
    for align in [Align::Eight, Align::Sixteen] {
        let comparison = Comparison::new(Contender::all()).align(align).rounds(1);
        for row in comparison.run(&[mixed_trace()]).unwrap().rows() {
            assert_eq!(row.status(), Status::Ok, "{row:?}");
            assert!(row.throughput().is_some(), "{row:?}");
            let outside_the_arena = ["system", "mimalloc", "jemalloc"].contains(&row.strategy());
            assert_eq!(row.utilization().is_none(), outside_the_arena, "{row:?}");
            assert!(row.utilization() <= Some(1.0), "{row:?}");
        }
    }
}

#[test]
fn a_tiny_arena_is_never_the_cause_of_an_invalid_row() {
    let trace = [Trace::from_bytes("tiny", b"a 0 1\nr 0 2\n").unwrap()];
    for limit in [0, 2, 23, 24, 65, 1001] {
        let comparison = Comparison::new(Contender::all())
            .heap_limit(limit)
            .rounds(0);
        for row in comparison.run(&trace).unwrap().rows() {
            assert!(
                matches!(row.status(), Status::Ok | Status::OutOfMemory),
                "{limit}: {row:?}"
            );
        }
    }
}

#[test]
fn the_stopwatch_reports_a_request_that_no_layout_can_express() {
    let trace = Trace::from_bytes("vast", b"a 0 18446744073709551615\n").unwrap();
    let mut stopwatch = Stopwatch::new(&trace, Align::Sixteen).unwrap();
    for contender in &Contender::all() {
        assert_eq!(stopwatch.replay(contender), None, "{}", contender.name());
    }
}

#[test]
fn two_contenders_may_not_share_a_name() {
    let twice = Contender::all().into_iter().chain(Contender::all());
    let error = Comparison::new(twice).run(&[]).unwrap_err();
    assert!(
        error.to_string().contains("two strategies are named"),
        "{error}"
    );
}
