//! From the bytes of a file to text in which ASCII is ASCII: undoes gzip and UTF-16.
//!
//! Everything that matters in a trace is ASCII, so other encodings need no decoding.

use std::io::{self, Cursor, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::read::MultiGzDecoder;

use crate::{Cause, Error};

const GZIP: &[u8] = b"\x1f\x8b";

/// Signatures of what people may mistake for a plain trace.
const CONTAINERS: &[(&[u8], &str)] = &[
    (GZIP, "gzip inside gzip"),
    (b"PK\x03\x04", "a zip archive or an office document"),
    (b"\xfd7zXZ\0", "xz data"),
    (b"\x28\xb5\x2f\xfd", "zstd data"),
    (b"BZh9", "bzip2 data"),
    (b"{\\rtf", "rich text"),
    (b"%PDF-", "a PDF document"),
    (b"\xff\xfe\0\0", "UTF-32 text"),
    (b"\0\0\xfe\xff", "UTF-32 text"),
    (b"version https://git-lfs", "a Git LFS pointer"),
];

/// A stream of decoded text.
pub(super) struct Text<'a> {
    stream: Box<dyn Read + 'a>,
    compressed: bool,
}

impl<'a> Text<'a> {
    pub(super) fn new(reader: &'a mut dyn Read) -> Result<Self, Error> {
        let mut text = Self {
            stream: Box::new(reader),
            compressed: false,
        };
        let mut start = text.take_start()?;
        if start.starts_with(GZIP) {
            text = Self {
                stream: Box::new(MultiGzDecoder::new(Cursor::new(start).chain(text.stream))),
                compressed: true,
            };
            start = text.take_start()?;
        }
        if let Some((_, name)) = CONTAINERS.iter().find(|(mark, _)| start.starts_with(mark)) {
            return Err(Error::from(Cause::Container(name)).foreign());
        }
        let encoding = utf16_order(&start);
        text.stream = Box::new(Cursor::new(start).chain(text.stream));
        if encoding.is_some() {
            let decoder = DecodeReaderBytesBuilder::new()
                .encoding(encoding)
                .build(text.stream);
            text.stream = Box::new(decoder);
        }
        Ok(text)
    }

    /// Reads some bytes; none means the end.
    pub(super) fn read(&mut self, buffer: &mut [u8]) -> Result<usize, Cause> {
        loop {
            match self.stream.read(buffer) {
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                result => return result.map_err(|error| self.blame(error)),
            }
        }
    }

    fn take_start(&mut self) -> Result<Vec<u8>, Cause> {
        let mut start = Vec::new();
        let result = self.stream.by_ref().take(256).read_to_end(&mut start);
        result.map_err(|error| self.blame(error))?;
        Ok(start)
    }

    fn blame(&self, error: io::Error) -> Cause {
        if self.compressed && error.raw_os_error().is_none() {
            Cause::Gzip(error)
        } else {
            Cause::Io(error)
        }
    }
}

/// Recognises UTF-16 by its byte-order mark, or by the zero halves of its ASCII characters.
fn utf16_order(start: &[u8]) -> Option<&'static Encoding> {
    if let Some((encoding, _)) = Encoding::for_bom(start) {
        return [UTF_16LE, UTF_16BE].contains(&encoding).then_some(encoding);
    }
    let units = || start.chunks_exact(2);
    let is_ascii = |high: u8, low: u8| high == 0 && (1..0x80).contains(&low);
    let little = units().filter(|unit| is_ascii(unit[1], unit[0])).count();
    let big = units().filter(|unit| is_ascii(unit[0], unit[1])).count();
    // One such pair is also what the start of NUL padding looks like.
    (little.max(big) > (units().len() / 8).max(1)).then_some(if little >= big {
        UTF_16LE
    } else {
        UTF_16BE
    })
}
