//! Properties over random requests and random damage.

use quickcheck::{Arbitrary, Gen, QuickCheck};
use tagheap_trace::{Alignment, Request, Trace, Writer};

use crate::{oddities, promises, read};

#[derive(Clone, Debug)]
struct AnyRequest(Request);

impl Arbitrary for AnyRequest {
    fn arbitrary(source: &mut Gen) -> Self {
        // Few ids, so that requests meet each other's blocks.
        let id = *source
            .choose(&[0, 1, 2, 3, 5000, 1 << 32, u64::MAX])
            .unwrap();
        let size = u64::arbitrary(source) >> (8 + u8::arbitrary(source) % 56);
        let align = Option::<u8>::arbitrary(source).and_then(|log| Alignment::new(1 << (log % 64)));
        let requests = [
            Request::Allocate { id, size, align },
            Request::AllocateZeroed { id, size, align },
            Request::Resize { id, size, align },
            Request::Free { id },
            Request::Write { id, size },
        ];
        Self(*source.choose(&requests).unwrap())
    }
}

fn written(comment: &str, requests: &[AnyRequest]) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new()).unwrap();
    writer.comment(comment).unwrap();
    for request in requests {
        writer.write(request.0).unwrap();
    }
    writer.finish().unwrap()
}

fn seeded() -> QuickCheck {
    QuickCheck::new()
        .rng(Gen::from_size_and_seed(60, 1))
        .tests(1000)
}

#[test]
fn what_is_written_is_read_back() {
    fn property(comment: String, requests: Vec<AnyRequest>) {
        let expected = Trace::from_requests("direct", requests.iter().map(|any| any.0)).unwrap();
        let trace = read(written(&format!("{comment}\nf 1\rf 2"), &requests));
        assert_eq!(trace.op_count(), requests.len() as u64);
        assert_eq!(
            (trace.ops(), trace.cleanup()),
            (expected.ops(), expected.cleanup())
        );
        assert_eq!(oddities(&trace), oddities(&expected));
    }
    seeded().quickcheck(property as fn(_, _));
}

#[test]
fn plain_lines_are_read_like_any_others() {
    fn property(requests: Vec<AnyRequest>) {
        let plain = String::from_utf8(written("", &requests)).unwrap();
        assert_eq!(read(&plain).ops(), read(plain.replace(' ', "\t")).ops());
    }
    seeded().quickcheck(property as fn(_));
}

#[test]
fn a_damaged_file_is_refused_or_still_keeps_every_promise() {
    fn property(requests: Vec<AnyRequest>, position: usize, byte: u8) {
        let mut bytes = written("", &requests);
        let position = position % bytes.len();
        bytes[position] = byte;
        match Trace::from_bytes("damaged", &bytes) {
            Ok(trace) => promises::check(&trace),
            Err(error) => assert!(error.to_string().starts_with("damaged:")),
        }
    }
    seeded().quickcheck(property as fn(_, _, _));
}
