//! Through a function and through a ring.

use std::alloc::{GlobalAlloc, System};
use std::sync::Mutex;

use tagheap_core::record::{Recorder, Ring};
use tagheap_tlsf::{Arena, Embedded, Recorded};
use tagheap_trace::{Oddity, OpKind, Trace};

use crate::{churn, every_call, layout, on_four_threads};

const ROUNDS: usize = if cfg!(miri) { 50 } else { 2000 };

fn drain<const CALLS: usize>(ring: &Ring<CALLS>, log: &mut String) {
    ring.drain(|line| log.extend([line, "\n"]));
}

fn read(log: &str) -> (Trace, Vec<Oddity>) {
    let trace = Trace::from_bytes("log", log.as_bytes()).unwrap();
    let oddities = trace.warnings().iter().map(|warning| warning.oddity());
    let oddities = oddities.collect();
    (trace, oddities)
}

#[test]
fn the_layer_and_the_wrapper_tell_of_every_call() {
    static ARENA: Arena<8192> = Arena::new();
    static OURS: Embedded<Recorded> = Embedded::with_arena(&ARENA);
    static OTHER_ARENA: Arena<8192> = Arena::new();
    static WRAPPED: Recorder<Embedded> = Recorder::new(Embedded::with_arena(&OTHER_ARENA));
    static RING: Ring<16> = Ring::new();
    static PRINTED: Mutex<String> = Mutex::new(String::new());

    OURS.record_to(|line| PRINTED.lock().unwrap().extend([line, "\n"]));
    every_call(&OURS);
    WRAPPED.record_into(&RING);
    every_call(&WRAPPED);
    let mut drained = String::new();
    drain(&RING, &mut drained);

    for log in [&*PRINTED.lock().unwrap(), &drained] {
        assert!(log.starts_with("tagheap: tagheap-trace 1\n"), "{log}");
        let (trace, oddities) = read(log);
        let calls = trace
            .ops()
            .iter()
            .map(|op| (op.kind(), op.size(), op.align().unwrap()));
        let expected = [
            (OpKind::Allocate, 100, 1),
            (OpKind::AllocateZeroed, 24, 4),
            (OpKind::Allocate, 100, 64),
            (OpKind::Resize, 5000, 1),
            (OpKind::Free, 24, 4),
            (OpKind::Free, 5000, 1),
            (OpKind::Free, 100, 64),
        ];
        assert!(calls.eq(expected), "{log}");
        assert_eq!(oddities, [Oddity::FailedRequest]);
        assert_eq!(trace.pointer_width(), Some(usize::BITS));
    }
}

#[test]
fn a_line_has_the_address_the_size_and_the_alignment() {
    static HEAP: Recorder<System> = Recorder::new(System);
    static RING: Ring<4> = Ring::new();
    HEAP.record_into(&RING);
    // SAFETY: the block is freed with its own layout.
    let block = unsafe {
        let block = HEAP.alloc(layout(1_234_567, 4));
        HEAP.dealloc(block, layout(1_234_567, 4));
        block
    };
    let mut log = String::new();
    drain(&RING, &mut log);
    let at = format!("0x{:01$x}", block.addr(), 2 * size_of::<usize>());
    assert!(
        log.ends_with(&format!("tagheap: a {at} 1234567 4\ntagheap: f {at}\n")),
        "{log}"
    );
}

#[test]
fn every_call_has_a_line_or_is_counted_as_lost() {
    static HEAP: Recorder<System> = Recorder::new(System);
    static RING: Ring<7> = Ring::new();
    let mut random = fastrand::Rng::with_seed(3);
    let (mut log, mut rounds) = (String::new(), 2);
    churn(&HEAP, rounds);
    HEAP.record_into(&RING);
    for _ in 0..ROUNDS / 10 {
        let burst = random.usize(..6);
        churn(&HEAP, burst);
        rounds += burst;
        drain(&RING, &mut log);
    }
    let is_call = |line: &&str| line.contains(" 0x");
    let calls = (3 * rounds - log.lines().filter(is_call).count()) as u64;
    assert!(calls > 6);
    assert_eq!(read(&log).1, [Oddity::Lost { calls }]);
}

#[test]
fn lines_that_a_console_drops_are_missed() {
    static HEAP: Recorder<System> = Recorder::new(System);
    static RING: Ring<400> = Ring::new();
    HEAP.record_into(&RING);
    churn(&HEAP, 100);
    let mut log = String::new();
    drain(&RING, &mut log);
    let lines: Vec<_> = log.lines().collect();
    let log = [&lines[..20], &lines[26..]].concat().join("\n") + "\n";
    assert_eq!(read(&log).1, [Oddity::Lost { calls: 6 }]);
}

#[test]
fn draining_may_allocate_and_still_ends() {
    static HEAP: Recorder<System> = Recorder::new(System);
    static RING: Ring<64> = Ring::new();
    HEAP.record_into(&RING);
    churn(&HEAP, 1);
    let mut lines = 0;
    RING.drain(|_| {
        churn(&HEAP, 1);
        lines += 1;
    });
    assert_eq!(lines, 5);
}

#[test]
fn threads_give_one_consistent_order() {
    static ARENA: Arena<{ 64 << 10 }> = Arena::new();
    static HEAP: Recorder<Embedded> = Recorder::new(Embedded::with_arena(&ARENA));
    static PRINTED: Mutex<String> = Mutex::new(String::new());
    HEAP.record_to(|line| PRINTED.lock().unwrap().extend([line, "\n"]));
    on_four_threads(|| churn(&HEAP, ROUNDS));
    let (trace, oddities) = read(&PRINTED.lock().unwrap());
    assert_eq!((trace.op_count(), oddities), (12 * ROUNDS as u64, vec![]));
    assert!(trace.slot_count() <= 4 && trace.cleanup().is_empty());
}
