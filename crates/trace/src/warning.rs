//! Oddities that have a right reading but deserve a mention.

use std::fmt;

/// A kind of oddity, which displays with the reading that it was given.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Oddity {
    /// Text above the header or the first operation.
    Title,
    /// A header of three fields.
    ShortHeader,
    /// The header's count of operations is not the body's.
    CountMismatch {
        /// What the header says.
        declared: u64,
        /// What the body has.
        found: u64,
    },
    /// `a ID` with no size.
    MissingSize,
    /// A second free of a block.
    DoubleFree,
    /// An allocation under the name of a live block.
    Leak,
    /// A write that is not inside a live block.
    StrayWrite,
    /// A request that failed in the program that was logged.
    FailedRequest,
    /// The file ends in the middle of a record.
    CutLine,
    /// A log's last line can be read, but has no line end to show that it is whole.
    UnendedLine,
}

impl fmt::Display for Oddity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::CountMismatch { declared, found } => {
                return write!(
                    f,
                    "the header says {declared} operations and the body has {found}; using the body"
                );
            }
            Self::Title => "text above the trace is skipped as a title",
            Self::ShortHeader => "the header has three fields and is ignored; using the body",
            Self::MissingSize => "an allocation has no size and takes the previous request's",
            Self::DoubleFree => "a second free of a block is read as a free of null",
            Self::Leak => "an allocation reuses a live id; the old block leaks and stays live",
            Self::StrayWrite => "a write outside a live block is cut to fit",
            Self::FailedRequest => "a request that failed in the logged program is left out",
            Self::CutLine => "the last record is cut short and is dropped",
            Self::UnendedLine => "the last line has no line end; it is taken as complete",
        })
    }
}

/// Every occurrence of one oddity in a file. It displays as one line, without the file's name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Warning {
    pub(crate) oddity: Oddity,
    pub(crate) line: u64,
    pub(crate) count: u64,
}

impl Warning {
    /// What was odd.
    pub fn oddity(&self) -> Oddity {
        self.oddity
    }

    /// The line of the first occurrence, counting from 1.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// The number of occurrences.
    pub fn count(&self) -> u64 {
        self.count
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "line {}: {}", self.line, self.oddity)?;
        if self.count > 1 {
            write!(f, " ({} times in all)", self.count)?;
        }
        Ok(())
    }
}
