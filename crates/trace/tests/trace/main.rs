//! The crate as its users see it.

mod device;
mod dialects;
mod errors;
mod folders;
mod generators;
mod limits;
mod oddities;
mod promises;
mod round_trip;
mod spellings;
mod threads;
mod tools;
mod version_1;

use std::io::{Read, Write};

use flate2::{Compression, write::GzEncoder};
use tagheap_trace::{Error, Oddity, OpKind, Trace};

#[track_caller]
fn read(text: impl AsRef<[u8]>) -> Trace {
    let trace = Trace::from_bytes("sample", text.as_ref()).unwrap();
    promises::check(&trace);
    trace
}

#[track_caller]
fn refuse(text: impl AsRef<[u8]>) -> Error {
    Trace::from_bytes("sample", text.as_ref()).unwrap_err()
}

fn figures(trace: &Trace) -> (u64, u64) {
    (trace.op_count(), trace.peak_payload())
}

fn steps(trace: &Trace) -> Vec<(OpKind, usize, u64)> {
    trace
        .ops()
        .iter()
        .map(|op| (op.kind(), op.slot(), op.size()))
        .collect()
}

fn oddities(trace: &Trace) -> Vec<Oddity> {
    trace
        .warnings()
        .iter()
        .map(|warning| warning.oddity())
        .collect()
}

fn gzip(bytes: impl AsRef<[u8]>) -> Vec<u8> {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(bytes.as_ref()).unwrap();
    encoder.finish().unwrap()
}

/// Gives one byte at a time, as a slow pipe may.
struct Trickle<'a>(&'a [u8]);

impl Read for Trickle<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> std::io::Result<usize> {
        let length = buffer.len().min(1);
        self.0.read(&mut buffer[..length])
    }
}
