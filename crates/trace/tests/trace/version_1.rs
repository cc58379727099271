//! Pins version 1 of our format. A change that breaks this test needs a new version.

use tagheap_trace::OpKind::{Allocate, AllocateZeroed, Free, Resize, Write};
use tagheap_trace::{Alignment, Request, Writer};

use crate::{figures, oddities, read};

const FIXTURE: &str = include_str!("../fixtures/version-1.trace");

#[test]
fn version_1_is_read_as_it_always_was() {
    let trace = read(FIXTURE);
    let ops: Vec<_> = trace
        .ops()
        .iter()
        .map(|op| (op.kind(), op.size(), op.align()))
        .collect();
    let expected = [
        (Allocate, 24, None),
        (AllocateZeroed, 100, None),
        (Allocate, 4096, Some(4096)),
        (AllocateZeroed, 8, Some(32)),
        (Resize, 48, None),
        (Resize, 64, Some(32)),
        (Resize, 10, Some(128)),
        (Write, 16, None),
        (Free, 4096, Some(4096)),
        (Free, 48, None),
        (Free, 10, Some(128)),
    ];
    assert_eq!(ops, expected);
    assert_eq!((figures(&trace), oddities(&trace)), ((12, 4308), vec![]));
}

#[test]
#[rustfmt::skip]
fn version_1_is_written_as_it_always_was() {
    let mut writer = Writer::new(Vec::new()).unwrap();
    writer.comment("Every release must read this file and write it, byte for byte.").unwrap();
    for request in [
        Request::Allocate { id: 0, size: 24, align: None },
        Request::AllocateZeroed { id: 1, size: 100, align: None },
        Request::Allocate { id: u64::MAX, size: 4096, align: Alignment::new(4096) },
        Request::AllocateZeroed { id: 2, size: 8, align: Alignment::new(32) },
        Request::Resize { id: 0, size: 48, align: None },
        Request::Resize { id: 2, size: 64, align: None },
        Request::Resize { id: 1, size: 10, align: Alignment::new(128) },
        Request::Write { id: 0, size: 16 },
        Request::Free { id: u64::MAX },
        Request::Free { id: 0 },
        Request::Allocate { id: 0, size: 0, align: None },
        Request::Resize { id: 1, size: 0, align: None },
    ] {
        writer.write(request).unwrap();
    }
    assert_eq!(String::from_utf8(writer.finish().unwrap()).unwrap(), FIXTURE);
}
