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
    /// A device made calls whose lines are not in its log.
    Lost {
        /// How many, in the whole log.
        calls: u64,
    },
    /// The recorder says that it left calls out, and not how many.
    Incomplete,
    /// A log has no first line.
    StartsMidway,
    /// A log goes on with another run of the program.
    Restart,
    /// A record of a log cannot be read.
    DamagedLine,
    /// A free or resize of an address that the log never allocated.
    UnknownBlock,
    /// A log gives out the memory of a block that it never freed.
    MissingFree,
    /// A log has the calls of more than one process.
    OtherProcess,
    /// ltrace does not show where `posix_memalign` put its block.
    HiddenAddress,
    /// ESP-IDF says which blocks were freed, and not when.
    UntimedFrees,
    /// ESP-IDF listed only the blocks that were never freed.
    LeaksOnly,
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
            Self::Lost { calls } => {
                let lines = if *calls == 1 { "line was" } else { "lines were" };
                return write!(
                    f,
                    "{calls} {lines} lost, so the program may need more or less memory than the trace"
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
            Self::Incomplete => "the recorder left calls out, so the trace is incomplete",
            Self::StartsMidway => "the log starts midway; blocks older than it are not counted",
            Self::Restart => "the program starts again; the blocks of the run before are freed",
            Self::DamagedLine => "a damaged record is left out",
            Self::UnknownBlock => "a block that the log never allocated is taken for null",
            Self::MissingFree => "a live block's memory is given out again, so it is freed here",
            Self::OtherProcess => "a call of another process than the first is left out",
            Self::HiddenAddress => "posix_memalign is left out, as ltrace does not show its block",
            Self::UntimedFrees => {
                "ESP-IDF does not say when a block was freed; each is kept until its memory is \
                 used again, so the peak is an upper bound"
            }
            Self::LeaksOnly => {
                "this dump has only the blocks that were never freed; trace with HEAP_TRACE_ALL"
            }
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
