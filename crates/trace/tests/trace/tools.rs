//! The logs of other tools. Those of valgrind 3.19 and ltrace 0.7.3 are of `fixtures/calls.cc`.

use tagheap_trace::OpKind::{self, Allocate, AllocateZeroed, Free, Resize};
use tagheap_trace::{Dialect, Oddity, Trace};

use crate::{figures, oddities, read, steps};

const VALGRIND: &str = include_str!("../fixtures/valgrind.log");
const LTRACE: &str = include_str!("../fixtures/ltrace.log");
const LTRACE_NESTED: &str = include_str!("../fixtures/ltrace-nested.log");
const ESP_IDF: &str = include_str!("../fixtures/esp-idf.log");

/// What the C++ library allocates before `main`.
const EXCEPTION_POOL: u64 = 72_704;

fn calls(trace: &Trace) -> Vec<(OpKind, u64, Option<u64>)> {
    let ops = trace.ops().iter().filter(|op| op.size() != EXCEPTION_POOL);
    ops.map(|op| (op.kind(), op.size(), op.align())).collect()
}

#[test]
fn valgrind_and_ltrace_tell_of_the_same_calls() {
    let expected = [
        (Allocate, 24, None),
        (Resize, 96, None),
        (AllocateZeroed, 30, None),
        (Allocate, 7, None),
        (Free, 7, None),
        (Allocate, 256, Some(128)),
        (Allocate, 1000, None),
        (Allocate, 128, Some(64)),
        (Free, 128, Some(64)),
        (Free, 1000, None),
        (Free, 256, Some(128)),
        (Free, 30, None),
        (Free, 96, None),
    ];
    for (log, dialect) in [
        (VALGRIND, Dialect::Valgrind),
        (LTRACE, Dialect::Ltrace),
        (LTRACE_NESTED, Dialect::Ltrace),
    ] {
        let noise = "The program's own output\n".repeat(30);
        for text in [log, &format!("{noise}{log}"), &log.replace('\n', "\r\n")] {
            let trace = read(text);
            assert_eq!((trace.dialect(), calls(&trace)), (dialect, expected.into()));
            assert_eq!(oddities(&trace), [Oddity::FailedRequest]);
            assert_eq!(trace.warnings()[0].count(), 2);
        }
    }
}

#[test]
fn valgrind_keeps_to_the_first_process() {
    let trace = read(
        "50%--00:00:00:01.200 7-- malloc(8) = 0x100\n--8-- free(0x100)\n--8-- malloc(99) = 0x200\n\
         --7-- calloc(18446744073709551615,9)malloc(4) = 0x200\n--7-- free(0x104)\n\
         ==7== Command: ./next\n--7-- malloc(10) = 0x100\n",
    );
    assert_eq!((trace.peak_payload(), trace.cleanup().len()), (12, 1));
    let expected = [Oddity::OtherProcess, Oddity::UnknownBlock, Oddity::Restart];
    assert_eq!(oddities(&trace), expected);
}

#[test]
fn ltrace_pairs_the_halves_of_each_threads_calls() {
    let trace = read(
        "[pid 1] demo->malloc(10) = 0x100\n\
         [pid 1] demo->realloc(0x100, 50 <unfinished ...>\n\
         [pid 2] demo->malloc(20 <unfinished ...>\n\
         [pid 2] <... malloc resumed> ) = 0x100\n\
         [pid 2] demo->free(0x100 <unfinished ...>\n\
         [pid 1] <... realloc resumed> ) = 0x200\n\
         [pid 1] puts(\"free(0x200) = 0\") = 16\n\
         [pid 1] demo->malloc(5) = 0x100\n\
         [pid 2] <... free resumed> ) = <void>\n",
    );
    let expected = [
        (Allocate, 0, 10),
        (Allocate, 1, 20),
        (Free, 1, 20),
        (Resize, 0, 50),
        (Allocate, 1, 5),
    ];
    assert_eq!((steps(&trace), oddities(&trace)), (expected.into(), vec![]));
}

#[test]
fn ltrace_says_what_it_cannot_show() {
    let trace = read(
        "1 malloc(10) = 0x100\n1 posix_memalign(0x7ffc, 32, 50, 3) = 0\n1 free(0x140) = <void>\n\
         1 fork() = 2\n2 malloc(99) = 0x200\n1 malloc(8) = 0x100\n",
    );
    assert_eq!(trace.peak_payload(), 10);
    let expected = [
        Oddity::HiddenAddress,
        Oddity::UnknownBlock,
        Oddity::OtherProcess,
        Oddity::MissingFree,
    ];
    assert_eq!(oddities(&trace), expected);
}

#[test]
fn esp_idf_blocks_live_until_their_memory_is_used_again() {
    let expected = [
        (Allocate, 0, 24),
        (Allocate, 1, 100),
        (Free, 1, 100),
        (Allocate, 1, 40),
        (Allocate, 2, 4096),
        (Free, 2, 4096),
    ];
    let before_5_1 = ESP_IDF
        .replace(", Internal", "")
        .replace(",    PSRAM", "")
        .replace(
            "====== Heap Trace: 4 records (100 capacity) ======",
            "4 allocations trace (100 entry buffer)",
        );
    for log in [ESP_IDF, &before_5_1] {
        let trace = read(log);
        assert_eq!(
            (trace.dialect(), trace.pointer_width()),
            (Dialect::EspIdf, Some(32))
        );
        assert_eq!(steps(&trace), expected);
        assert_eq!(oddities(&trace), [Oddity::UntimedFrees]);
        assert_eq!(read(log.repeat(2)).peak_payload(), trace.peak_payload());
    }
}

#[test]
fn an_esp_idf_dump_that_lacks_blocks_says_so() {
    let trace = read(
        "8 bytes (@ 0x3ffb0010) allocated CPU 1 ccount 0x00000010 caller 0x400d1000\n\
         8 bytes 'leaked' in trace (1 allocations)\n\
         (NB: Internal Buffer has overflowed, so trace data is incomplete.)\n",
    );
    assert_eq!(figures(&trace), (1, 8));
    assert_eq!(oddities(&trace), [Oddity::LeaksOnly, Oddity::Incomplete]);
}

#[test]
fn a_log_cut_at_any_byte_has_no_more_than_the_whole() {
    for log in [VALGRIND, LTRACE, LTRACE_NESTED, ESP_IDF] {
        let whole = read(log);
        for cut in log.len() / 2..log.len() {
            let trace = read(&log[..cut]);
            assert!(
                trace.peak_payload() <= whole.peak_payload(),
                "{}",
                &log[..cut]
            );
        }
    }
}
