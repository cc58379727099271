//! Why a file could not be read, and where.

use std::collections::TryReserveError;
use std::{fmt, io};

/// What is wrong with a file. Fields of type `&str` name a part of the line, such as `size`.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Cause {
    /// The operating system could not supply the bytes.
    #[error("cannot be read: {0}")]
    Io(io::Error),
    /// A folder was given where one trace was needed.
    #[error("this is a folder; name one trace in it")]
    Folder,
    /// A folder holds no trace at any depth.
    #[error("there is no trace in this folder")]
    NoTraces,
    /// An entry of a folder is a pipe, a device or a link to nothing.
    #[error("not a regular file")]
    NotAFile,
    /// The gzip stream is cut short or corrupt.
    #[error("the gzip data is damaged or cut short: {0}")]
    Gzip(io::Error),
    /// An archive, document or encoding that the reader does not open.
    #[error("this is {0}, not a trace; a trace is UTF-8 or UTF-16 text, plain or in gzip")]
    Container(&'static str),
    /// There are NUL bytes before the end.
    #[error("this is binary data, not the text of a trace")]
    Binary,
    /// There is nothing but blanks and comments.
    #[error("the file is empty, or has only comments")]
    Empty,
    /// The text does not start like any dialect.
    #[error("not a trace: expected a header, or an operation such as `a 0 16`")]
    NotATrace,
    /// A course header has no body.
    #[error("there are no operations after the header")]
    NoOperations,
    /// A course header has one field, or more than four.
    #[error("a header has two to four numbers, and this one has {0}")]
    HeaderLength(usize),
    /// Our format, from a later release.
    #[error("format version {0} is not one that this release reads (it reads version 1)")]
    Version(u64),
    /// The line does not start with one of the dialect's operations, which are listed.
    #[error("unknown operation; expected {0}")]
    UnknownOperation(&'static str),
    /// The line ends too soon.
    #[error("the {0} is missing")]
    Missing(&'static str),
    /// The line goes on too long.
    #[error("unexpected text after the last field; a comment starts with #")]
    ExtraField,
    /// A number has a minus sign.
    #[error("the {0} is negative")]
    Negative(&'static str),
    /// A number such as `1,024` or `1.5`.
    #[error("the {0} has a separator or a fraction; write a whole number in plain digits")]
    Separator(&'static str),
    /// A field is not decimal digits.
    #[error("the {0} is not a whole decimal number")]
    NotDecimal(&'static str),
    /// A field of an mtrace log is not `0x` and hexadecimal digits.
    #[error("the {0} is not a hexadecimal number such as 0x18")]
    NotHexadecimal(&'static str),
    /// A number needs more than 64 bits.
    #[error("the {0} does not fit in 64 bits")]
    TooLarge(&'static str),
    /// An alignment is not a power of two.
    #[error("the alignment is not a power of two")]
    Alignment,
    /// In an mtrace log, one half of a resize stands alone.
    #[error("a resize is a `<` record and then a `>` record, and one of them is missing")]
    HalfResize,
    /// The sum of live sizes needs more than 64 bits.
    #[error("the live blocks add up to more than 2^64 bytes")]
    PayloadOverflow,
    /// See [`Limits::line_bytes`](crate::Limits::line_bytes).
    #[error("the line is longer than the limit of {0} bytes")]
    LineTooLong(usize),
    /// See [`Limits::operations`](crate::Limits::operations).
    #[error("there are more operations than the limit of {0}")]
    TooManyOperations(u64),
    /// See [`Limits::text_bytes`](crate::Limits::text_bytes).
    #[error("the text is larger than the limit of {0} bytes")]
    TooMuchText(u64),
    /// See [`Limits::filler_bytes`](crate::Limits::filler_bytes).
    #[error("blanks, comments and padding pass the limit of {0} bytes")]
    TooMuchFiller(u64),
    /// This process cannot get the memory to hold the trace.
    #[error("there is not enough memory to hold the trace")]
    OutOfMemory,
}

impl From<TryReserveError> for Cause {
    fn from(_: TryReserveError) -> Self {
        Self::OutOfMemory
    }
}

/// A file that could not be read. It displays as ``FILE:LINE: `TEXT`: CAUSE``.
#[derive(Debug, thiserror::Error)]
#[error("{}{}: {cause}", printable(.file), .place.as_ref().map(Place::to_string).unwrap_or_default())]
pub struct Error {
    file: String,
    place: Option<Place>,
    cause: Cause,
    foreign: bool,
}

#[derive(Debug)]
struct Place {
    line: u64,
    text: String,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.text.as_str() {
            "" => write!(f, ":{}", self.line),
            text => write!(f, ":{}: `{text}`", self.line),
        }
    }
}

impl From<Cause> for Error {
    fn from(cause: Cause) -> Self {
        Self {
            file: String::new(),
            place: None,
            cause,
            foreign: false,
        }
    }
}

impl Error {
    /// The path or name as it was given.
    pub fn file(&self) -> &str {
        &self.file
    }

    /// The line at fault, counting from 1, unless the fault is the whole file's.
    pub fn line(&self) -> Option<u64> {
        self.place.as_ref().map(|place| place.line)
    }

    /// What is wrong.
    pub fn cause(&self) -> &Cause {
        &self.cause
    }

    /// Whether the file is something else altogether, as opposed to a trace with a fault.
    pub fn is_not_a_trace(&self) -> bool {
        self.foreign
    }

    pub(crate) fn named(mut self, file: &str) -> Self {
        file.clone_into(&mut self.file);
        self
    }

    pub(crate) fn at(mut self, line: u64, text: &[u8]) -> Self {
        const SHOWN_CHARS: usize = 100;
        let text = String::from_utf8_lossy(text.trim_ascii());
        let text = match text.char_indices().nth(SHOWN_CHARS) {
            Some((end, _)) => printable(&text[..end]) + "...",
            None => printable(&text),
        };
        self.place = Some(Place { line, text });
        self
    }

    pub(crate) fn foreign(mut self) -> Self {
        self.foreign = true;
        self
    }
}

/// Keeps a file's control characters from acting on the terminal.
fn printable(text: &str) -> String {
    let mut shown = String::new();
    for character in text.chars() {
        match character {
            '\t' => shown.push(' '),
            _ if character.is_control() => shown.extend(character.escape_default()),
            _ => shown.push(character),
        }
    }
    shown
}
