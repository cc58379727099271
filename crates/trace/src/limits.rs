//! Bounds on what a file can make the reader do.

use crate::Cause;

/// How much the reader takes before it refuses a file.
///
/// ```
/// let limits = tagheap_trace::Limits::default().operations(1);
/// assert!(limits.read("two", &b"a 0 8\nf 0\n"[..]).is_err());
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Limits {
    pub(crate) line_bytes: usize,
    pub(crate) operations: u32,
    pub(crate) text_bytes: u64,
    pub(crate) filler_bytes: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            line_bytes: 1 << 20,
            operations: Self::DEFAULT_OPERATIONS as u32,
            text_bytes: 32 << 30,
            filler_bytes: 128 << 20,
        }
    }
}

impl Limits {
    /// The most operations that a trace may have by default.
    pub const DEFAULT_OPERATIONS: u64 = 200_000_000;

    /// Sets the length of the longest line. The default is 1 MiB.
    #[must_use]
    pub fn line_bytes(self, line_bytes: usize) -> Self {
        Self { line_bytes, ..self }
    }

    /// Sets the most operations. The default is 200 million, and at most 4 billion are granted.
    #[must_use]
    pub fn operations(self, operations: u64) -> Self {
        let operations = operations.min(4_000_000_000) as u32;
        Self { operations, ..self }
    }

    /// Sets the largest size after decompression. The default is 32 GiB.
    #[must_use]
    pub fn text_bytes(self, text_bytes: u64) -> Self {
        Self { text_bytes, ..self }
    }

    /// Sets how far the text may outgrow 256 bytes an operation. This stops a decompression bomb of
    /// blanks, comments or padding long before it reaches the largest size. The default is 128 MiB.
    #[must_use]
    pub fn filler_bytes(self, filler_bytes: u64) -> Self {
        Self {
            filler_bytes,
            ..self
        }
    }

    /// Checks the size of the text read so far, which held `operations`.
    #[inline]
    pub(crate) fn check_text(&self, bytes: u64, operations: u64) -> Result<(), Cause> {
        const BYTES_PER_OPERATION: u64 = 256;
        if bytes > self.text_bytes {
            Err(Cause::TooMuchText(self.text_bytes))
        } else if bytes.saturating_sub(operations * BYTES_PER_OPERATION) > self.filler_bytes {
            Err(Cause::TooMuchFiller(self.filler_bytes))
        } else {
            Ok(())
        }
    }
}
