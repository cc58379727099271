//! Any bytes are refused with a message or read as a trace that keeps every promise, and the
//! outcome does not depend on the pieces in which they arrive.

#![no_main]

#[path = "../../tests/trace/promises.rs"]
mod promises;

use std::io::Read;

use tagheap_trace::Limits;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    // Small limits keep a compressed input from slowing the search.
    let limits = Limits::default().operations(2000).text_bytes(100_000);
    let (front, back) = bytes.split_at(bytes.len() * 3 / 4);
    match (
        limits.read("fuzz", bytes),
        limits.read("fuzz", front.chain(back)),
    ) {
        (Ok(whole), Ok(pieces)) => {
            promises::check(&whole);
            assert_eq!(whole.ops(), pieces.ops());
            assert_eq!(whole.warnings(), pieces.warnings());
        }
        (Err(error), Err(_)) => {
            let message = error.to_string();
            assert!(message.starts_with("fuzz:") && !message.contains(char::is_control));
        }
        outcomes => panic!("one reading failed and the other did not: {outcomes:?}"),
    }
});
