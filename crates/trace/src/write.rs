//! Writes our own format.

use std::io::{self, BufWriter, Write};

use crate::Request;

/// The first word of a file in our format.
pub(crate) const SIGNATURE: &str = "tagheap-trace";
pub(crate) const VERSION: u64 = 1;

/// Writes a trace in version 1 of tagheap's format, with its own buffering.
///
/// ```
/// use tagheap_trace::{Alignment, Request, Writer};
///
/// let mut writer = Writer::new(Vec::new())?;
/// writer.write(Request::Allocate { id: 7, size: 100, align: Alignment::new(64) })?;
/// writer.write(Request::Free { id: 7 })?;
/// assert_eq!(writer.finish()?, b"tagheap-trace 1\na 7 100 64\nf 7\n");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct Writer<W: Write> {
    out: BufWriter<W>,
}

impl<W: Write> Writer<W> {
    /// Starts a trace with its version line.
    pub fn new(out: W) -> io::Result<Self> {
        let mut out = BufWriter::with_capacity(64 << 10, out);
        writeln!(out, "{SIGNATURE} {VERSION}")?;
        Ok(Self { out })
    }

    /// Adds a comment. Every line of `text` stays a comment, whatever it holds.
    pub fn comment(&mut self, text: &str) -> io::Result<()> {
        text.split(['\n', '\r', '\0'])
            .try_for_each(|line| writeln!(self.out, "# {line}"))
    }

    /// Adds an operation.
    pub fn write(&mut self, request: Request) -> io::Result<()> {
        let (letter, id, size, align) = match request {
            Request::Allocate { id, size, align } => ('a', id, size, align),
            Request::AllocateZeroed { id, size, align } => ('z', id, size, align),
            Request::Resize { id, size, align } => ('r', id, size, align),
            Request::Write { id, size } => ('w', id, size, None),
            Request::Free { id } => return writeln!(self.out, "f {id}"),
        };
        match align {
            Some(align) => writeln!(self.out, "{letter} {id} {size} {}", align.bytes()),
            None => writeln!(self.out, "{letter} {id} {size}"),
        }
    }

    /// Flushes and gives the destination back. Dropping the writer flushes too, but hides errors.
    pub fn finish(mut self) -> io::Result<W> {
        self.out.flush()?;
        Ok(self.out.into_inner()?)
    }
}
