//! From the bytes of a file to text in which ASCII is ASCII: undoes gzip and UTF-16.
//!
//! Everything that matters in a trace is ASCII, so other encodings need no decoding.

use std::io::{self, Cursor, Read};

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};
use encoding_rs_io::DecodeReaderBytesBuilder;

use super::gzip::Members;
use crate::{Cause, Error};

const GZIP: &[u8] = b"\x1f\x8b";

/// Programs, which may have the text of a log's lines in them.
const EXECUTABLES: [&[u8]; 2] = [b"\x7fELF", b"\0asm"];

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
                stream: Box::new(Members::new(Cursor::new(start).chain(text.stream))),
                compressed: true,
            };
            start = text.take_start()?;
        }
        if EXECUTABLES.iter().any(|mark| start.starts_with(mark)) {
            return Err(Error::from(Cause::Binary).at(1, b"").foreign());
        }
        let noisy = starts_with_noise(&start);
        let container = CONTAINERS.iter().find(|(mark, _)| start.starts_with(mark));
        if let Some((_, name)) = container.filter(|_| !noisy) {
            return Err(Error::from(Cause::Container(name)).foreign());
        }
        let encoding = utf16_order(&start[..start.len().min(256)]).filter(|_| !noisy);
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
        let result = self.stream.by_ref().take(64 << 10).read_to_end(&mut start);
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

/// A serial line that comes to life gives bytes that can pass for a byte-order mark. Plain words
/// after them show that they are none.
fn starts_with_noise(start: &[u8]) -> bool {
    let has =
        |word: &str| memchr::memmem::find(&start.to_ascii_lowercase(), word.as_bytes()).is_some();
    start.first().is_some_and(|byte| !byte.is_ascii_graphic())
        && (has("tagheap") || has(" bytes (@ 0x"))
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
